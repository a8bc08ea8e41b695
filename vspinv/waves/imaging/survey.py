"""From traces and their picks to the `Recordings` that imaging sums."""

import logging
from dataclasses import dataclass

import numpy as np

from vspinv.arrays import Bools, Floats, Ints, thinned
from vspinv.errors import InputError
from vspinv.rays.bent.tolerances import COARSE
from vspinv.rays.earth import Earth
from vspinv.rays.forward import TabulatedModel, Tracing, traveltimes
from vspinv.rays.stack import Stack
from vspinv.rays.tracer import arrivals_in
from vspinv.survey.layout import find_shots, find_stations
from vspinv.survey.places import label_rows
from vspinv.survey.records import Survey
from vspinv.waves.imaging.amplitudes import Amplitudes
from vspinv.waves.imaging.scattering import Recordings
from vspinv.waves.imaging.section import Plane
from vspinv.waves.imaging.sensors import Sensors
from vspinv.waves.processing.signals import dominant_period
from vspinv.waves.traces import Traces, TraceStore

log = logging.getLogger("vspinv")

# A typical static over this share of the traveltime is no static, but a wrong model.
_LARGEST_STATIC = 0.1
# Up to this share of traces that cannot be used is ordinary, and draws no warning.
_ORDINARY_SHARE = 0.25
_SAMPLED_TRACES = 300


@dataclass(frozen=True, eq=False)
class ImagedSurvey:
    """The traces that can be imaged.

    rows: theirs in the store.
    shots, stations: (n, 3) the positions to which `recordings` refer.
    period: their dominant period, in seconds.
    """

    rows: Ints
    recordings: Recordings
    shots: Floats
    stations: Floats
    period: float

    @classmethod
    def of(
        cls,
        store: TraceStore,
        geometry: Traces,
        model: Stack | Earth | TabulatedModel,
        plane: Plane,
        picked: Floats | None,
        frame: str | None,
        components: str | None,
        sensor: str | None,
    ) -> "ImagedSurvey":
        """`geometry` has the true positions of the store's traces, and `picked` their picks' times.

        A trace's static is its pick less the model's first arrival. It holds the shot's static,
        the recorder's delay, and what the model lacks on the way down, all of which the trace's
        reflections share.
        """
        rows = np.flatnonzero(geometry.live)
        live = geometry.survey.take(rows)
        (shots, shot), (stations, station) = find_shots(live), find_stations(live)
        pairs, pair = np.unique(shot * len(stations) + station, return_inverse=True)
        rays = Survey.between(shots[pairs // len(stations)], stations[pairs % len(stations)])
        direct, motion = (each[pair] for each in _first_arrivals(model, rays))
        static = 0 * direct if picked is None else picked[rows] - direct
        sensors = Sensors.of(geometry, motion, frame, components, sensor)
        used = np.flatnonzero(sensors.is_known)
        used = used[_timed(static[used], direct[used])]

        rows, sensors, direct = rows[used], sensors.take(used), direct[used]
        (own_shots, shot), (own_stations, station) = (
            np.unique(each[used], return_inverse=True) for each in (shot, station)
        )
        shots, stations = shots[own_shots], stations[own_stations]
        start = geometry.delay[rows] - static[used]
        period = dominant_period(store.take(rows[thinned(len(rows), _SAMPLED_TRACES)]).samples)
        period *= geometry.interval
        amplitudes = Amplitudes.of(store, rows, direct - start, period)
        amplitudes.warn_of_direct_wave()
        recordings = Recordings(
            *(shot, station, start, direct),
            *(sensors.axis @ plane.axes.T, sensors.power, sensors.well @ plane.axes.T),
            *(_spacing(shots, shot, station), _spacing(stations, station, shot)),
            amplitudes.weights(label_rows(np.column_stack([shot, sensors.component]))),
        )
        return cls(rows, recordings, shots, stations, period)


def _first_arrivals(model: Stack | Earth | TabulatedModel, rays: Survey) -> tuple[Floats, Floats]:
    """Their times and polarisations, with head waves wherever the model's fit had them."""
    if isinstance(model, Stack) or model.is_flat:
        straight = traveltimes(model, rays, Tracing(polarisation=True))
        return straight.time, straight.polarisation
    bent = arrivals_in(model if isinstance(model, Earth) else model.earth(), rays, COARSE)
    return bent.time, bent.polarisation


def _timed(static: Floats, time: Floats) -> Bools:
    """Which traces have a static, after a word on those that lack one, and on its size."""
    is_timed: Bools = np.isfinite(static) & (time > 0)
    if not is_timed.any():
        raise InputError(
            "no trace has both a pick and a direct ray through the model; check the positions with "
            "vsp-geometry, and the model with vsp-forward --residuals"
        )
    if lost := int((~is_timed).sum()):
        level = logging.WARNING if lost > _ORDINARY_SHARE * len(time) else logging.INFO
        log.log(level, "%d of %d traces lack a pick or a ray, and are not used", lost, len(time))
    static, time = static[is_timed], time[is_timed]
    log.info("the statics are %.3g ± %.2g ms", 1e3 * static.mean(), 1e3 * static.std())
    if (share := np.median(np.abs(static) / time)) > _LARGEST_STATIC:
        log.warning(
            "the picks differ from the model's times by %.0f %%, so depths away from the receivers "
            "may be wrong; fit the model to these picks with vsp-interval",
            100 * share,
        )
    return is_timed


def _spacing(places: Floats, place: Ints, gather: Ints) -> Floats:
    """Metres from each trace's place to the nearest other one in its gather; 0 if it is alone."""
    from scipy.spatial import KDTree

    pair = label_rows(np.column_stack([gather, place]))
    first = np.unique(pair, return_index=True)[1]
    # A fourth coordinate keeps the gathers farther apart than any two places.
    apart = 2 * float(np.linalg.norm(np.ptp(places, axis=0))) + 1
    points = np.column_stack([places[place[first]] - places[0], apart * gather[first]])
    nearest = KDTree(points).query(points, [2], distance_upper_bound=0.75 * apart)[0][:, 0]
    return np.asarray(np.nan_to_num(nearest, posinf=0)[pair])

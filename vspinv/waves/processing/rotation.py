"""Rotating three components into the earth's frame or the ray's."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from vspinv.arrays import Bools, Floats, Ints, Samples
from vspinv.errors import InputError, SettingError
from vspinv.survey.deviation import Deviation
from vspinv.survey.places import scatter_limit
from vspinv.survey.records import Picks
from vspinv.waves.components import ROTATED_KINDS, XYZ_KINDS, group_components
from vspinv.waves.polarisation import principal_direction, unit
from vspinv.waves.processing.arrivals import picks_of
from vspinv.waves.processing.attitude import DOWN, ray_frames
from vspinv.waves.processing.choices import FRAMES
from vspinv.waves.processing.gathers import BLOCK_SAMPLES, Placed, collected
from vspinv.waves.processing.orientation import Orientations, tool_axes
from vspinv.waves.processing.signals import dominant_period, shifted
from vspinv.waves.traces import DEAD_KIND, Traces, TraceStore

log = logging.getLogger("vspinv")

# The window in which P's motion is measured, in dominant periods from its pick.
WINDOW = (-0.25, 1.0)
_NOISELESS = 1e-6
_KINDS = {"enz": XYZ_KINDS, "rtz": ROTATED_KINDS, "ray": np.roll(ROTATED_KINDS, 1).tolist()}


def rotate(
    traces: Traces,
    picks: Picks,
    to: str = FRAMES[0],
    deviation: Deviation | None = None,
    components: str | None = None,
) -> Traces:
    """Three-component traces in another frame, with the tool oriented by the direct P waves.

    The three traces of a recording keep their places and headers, and take the new components in
    the order below, with the trace kinds that name them. Other sensors pass unchanged. A component
    that cannot be formed, for want of a live trace or of picks, is dead.

    traces: of any number of shots, in any order.
    picks: the times of P.
    to: "enz" for east, north and down; "rtz" for radial (away from the source), transverse (90°
        clockwise from it) and down; or "ray" for P (along its measured motion), SV and SH.
    deviation: the path of a well along which the tool lies. Where the receivers' positions do not
        follow it, their depths are taken as measured along it.
    components: the order of each recording's traces, such as "zxy", if their kinds do not tell.

    >>> survey = vspinv.Survey.walkaway(offsets=[-300, 200, 400], depths=[400])
    >>> time, motion = survey.distance / 2000, survey.chord / survey.distance[:, None]
    >>> (traces,) = vspinv.synthesise(survey, time, motion[:, [1, 0, 2]] * [-1, 1, 1], snr=1e4)
    >>> turned = vspinv.rotate(traces, vspinv.Picks(survey, time), "rtz")
    >>> turned.samples[:3].max(axis=1).round(1)
    array([0.6, 0. , 0.8], dtype=float32)
    """
    return collected(Rotation.of(traces, picks, to, deviation, components).apply(traces))


def orient(
    traces: Traces, picks: Picks, deviation: Deviation | None = None, components: str | None = None
) -> Orientations:
    """How the tool lay at each station and tool setting, as `rotate` finds it.

    traces, picks, deviation, components: as for `rotate`.

    >>> survey = vspinv.Survey.walkaway(offsets=[-300, 200, 400], depths=[400, 500])
    >>> time, motion = survey.distance / 2000, survey.chord / survey.distance[:, None]
    >>> (traces,) = vspinv.synthesise(survey, time, motion, snr=1e4)
    >>> vspinv.orient(traces, vspinv.Picks(survey, time)).azimuth.round()
    array([90., 90.])
    """
    return Rotation.of(traces, picks, FRAMES[0], deviation, components).orientations


@dataclass(frozen=True, eq=False)
class Rotation:
    """What is done to each three-component recording of a survey.

    triples: (m, 3) the rows of its x, y and z traces.
    matrices: (m, 3, 3) from those to the new components; NaN in a row that cannot be formed.
    """

    triples: Ints
    matrices: Floats
    to: str
    orientations: Orientations

    @classmethod
    def of(
        cls,
        store: TraceStore,
        picks: Picks,
        to: str,
        deviation: Deviation | None,
        components: str | None,
    ) -> "Rotation":
        if to not in FRAMES:
            raise SettingError(f"`to` is one of {', '.join(FRAMES)}")
        geometry = store.geometry
        triples = group_components(geometry, components).triples
        if not len(triples):
            raise InputError(
                "no recording has three components; they need trace kinds 12, 13 and 14 at byte "
                "29, or give their order, as in `components='zxy'`"
            )
        time = np.fmax.reduce(picks_of(geometry, picks).time[triples], axis=1)
        motion, error = p_motion(store, triples, time)
        survey, well = geometry.survey.take(triples[:, 0]), None
        if deviation is not None:
            receiver, well = along_well(deviation, survey.receiver, scatter_limit(survey.distance))
            survey = replace(survey, receiver=receiver)
        tool = tool_axes(motion, survey, geometry.shot[triples[:, 0]], error, well)
        ray, matrices = unit(survey.chord), tool.matrices
        if to == "rtz":
            matrices = ray_frames(ray, DOWN).swapaxes(1, 2) @ matrices
        elif to == "ray":
            transverse = ray_frames(ray, DOWN)[..., 1]
            along = np.einsum("nij,nj->ni", matrices, motion)
            along = unit(along - transverse * np.vecdot(along, transverse)[:, None])
            along *= np.where(np.vecdot(along, ray) < 0, -1, 1)[:, None]
            matrices = np.roll(ray_frames(ray, along), 1, axis=2).swapaxes(1, 2) @ matrices
            matrices[np.isnan(motion[:, 0])] = np.nan
        # With no pick at all, only a component along the tool's axis is known.
        needs_roll = np.abs(matrices[..., :2]).max(axis=2) > 1e-9
        matrices[needs_roll & ~tool.is_fitted[:, None]] = np.nan
        return cls(triples, matrices, to, tool.orientations)

    def apply(self, store: TraceStore) -> Iterator[Placed]:
        """The rotated traces, and then those of other sensors, a block at a time."""
        step = max(1, BLOCK_SAMPLES // store.length)
        for start in range(0, len(self.triples), step):
            triples, matrices = (
                self.triples[start : start + step],
                self.matrices[start : start + step],
            )
            traces = store.take(np.sort(triples, axis=1).ravel())
            recorded, is_live = _recordings(traces, triples.argsort(axis=1).argsort(axis=1))
            is_lost = ~(np.abs(matrices) * ~is_live[:, None] < 1e-9).all(axis=2)
            samples = np.nan_to_num(matrices).astype(np.float32) @ recorded
            kind = np.tile(_KINDS[self.to], len(triples))
            turned = replace(
                traces,
                samples=samples.reshape(len(traces), -1),
                delay=traces.delay[::3].repeat(3),
                kind=kind,
                live=np.ones(len(kind), bool),
            )
            yield np.sort(triples, axis=1).ravel(), turned.killed(is_lost.ravel())
        others = np.setdiff1d(np.arange(len(store.geometry)), self.triples)
        for start in range(0, len(others), step):
            traces = store.take(rows := others[start : start + step])
            # A component whose partners are missing would pass for a rotated one.
            yield rows, traces.killed(np.isin(traces.kind, XYZ_KINDS[:2] + ROTATED_KINDS[:2]))


def p_motion(store: TraceStore, triples: Ints, time: Floats) -> tuple[Floats, Floats]:
    """The direction (m, 3) of the motion that follows each pick, and its error in radians.

    It is NaN for a recording that lacks a component, or whose `time` is NaN or off its traces.
    """
    motion, error = np.full((len(triples), 3), np.nan), np.full(len(triples), np.nan)
    geometry = store.geometry
    onset = (time - geometry.delay[triples.min(axis=1)]) / geometry.interval
    picked = np.flatnonzero((onset >= -0.5) & (onset < store.length))
    step = max(1, BLOCK_SAMPLES // store.length)
    for start in range(0, len(picked), step):
        rows = picked[start : start + step]
        traces = store.take(np.sort(triples[rows], axis=1).ravel())
        samples, is_live = _recordings(traces, triples[rows].argsort(axis=1).argsort(axis=1))
        samples -= samples.mean(axis=2, keepdims=True)
        # Later waves may be longer than P, so its period is measured again around the pick.
        rough = dominant_period(samples)
        around = _windows(samples, onset[rows] - rough, 3 * rough)
        period = dominant_period(around * np.hanning(around.shape[2]))
        window = _windows(samples, onset[rows] + WINDOW[0] * period, np.ptp(WINDOW) * period)
        motion[rows], error[rows] = principal_direction(window)
        motion[rows[~is_live.all(axis=1)]] = np.nan
    return motion, error


def _windows(samples: Samples, start: Floats, length: float) -> Samples:
    return shifted(samples, -np.rint(start)[:, None], max(round(length), 4))


def _recordings(traces: Traces, place: Ints) -> tuple[Samples, Bools]:
    """Samples (m, 3, length) in the order x, y, z, on the clock of each recording's first trace,
    and which are live. `place` (m, 3) is where each axis comes among its recording's traces."""
    rows = 3 * np.arange(len(place))[:, None] + place
    samples, is_live = traces.samples[rows], traces.live[rows]
    # A trace of zeros is a dead channel, unless the rest of its recording has no noise either.
    is_still = ~samples.any(axis=2) & (traces.kind[rows] != DEAD_KIND)
    samples[~is_live] = 0
    if is_still.any():
        size = np.abs(samples).max(axis=1)
        is_live |= is_still & (np.median(size, axis=1) < _NOISELESS * size.max(axis=1))[:, None]
    late = (traces.delay[rows] - traces.delay[::3, None]) / traces.interval
    return shifted(samples, late) if late.any() else samples, is_live


def along_well(deviation: Deviation, receiver: Floats, scatter: float) -> tuple[Floats, Floats]:
    """The receivers' true positions, and the unit vector down the well at each."""
    stations, station = np.unique(receiver, axis=0, return_inverse=True)
    measured = stations[:, 2]
    if np.ptp(stations[:, :2], axis=0).max() <= scatter:
        drift = deviation.positions(measured)
        drift[:, 2] -= measured
        # A lone station may have been placed already, which only the survey's own map could tell.
        if len(stations) > 1 or not stations[0, :2].any():
            log.info("the receivers' depths are taken as measured along the well")
            stations = stations + drift
        else:
            measured = _nearest_on_path(deviation, stations)
    else:
        measured = _nearest_on_path(deviation, stations)
    tangent = unit(deviation.positions(measured + 0.5) - deviation.positions(measured - 0.5))
    return stations[station.ravel()], tangent[station.ravel()]


def _nearest_on_path(deviation: Deviation, stations: Floats) -> Floats:
    """The measured depth of each station, though the wellhead's place on the map is unknown."""
    from scipy.spatial import KDTree

    depths = np.linspace(0, max(deviation.measured_depth[-1], 2 * stations[:, 2].max()), 20_000)
    path = deviation.positions(depths)
    top = stations[stations[:, 2].argmin()]
    level = np.searchsorted(np.maximum.accumulate(path[:, 2]), top[2]).clip(max=len(path) - 1)
    wellheads = [np.zeros(2), top[:2] - path[level, :2], deviation.wellhead]
    tree = KDTree(path)
    trials = [tree.query(stations - np.r_[head, 0]) for head in wellheads if head is not None]
    apart, nearest = min(trials, key=lambda trial: trial[0].mean())
    if apart.max() > 0.02 * np.linalg.norm(path[nearest], axis=1).max() + 1:
        raise InputError(
            f"the receivers lie up to {apart.max():.0f} m from the path of `deviation`; check that "
            "it is this well's, and compare it with the positions that vsp-geometry shows"
        )
    return np.asarray(depths[nearest])

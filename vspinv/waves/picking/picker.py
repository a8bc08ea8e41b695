"""Picking a survey, a panel of neighbouring stations at a time."""

from dataclasses import dataclass, replace

import numpy as np

from vspinv.arrays import Bools, Floats, Ints, RowRecord, Strings
from vspinv.errors import InputError
from vspinv.survey.records import Picks, Survey
from vspinv.waves.picking.each_wave import pick_waves
from vspinv.waves.picking.panels import Loader, plan_panels
from vspinv.waves.picking.settings import Settings
from vspinv.waves.picking.stations import group_stations
from vspinv.waves.picking.timing import Timing
from vspinv.waves.traces import Traces

__all__ = ["Arrivals", "Settings", "pick", "pick_stored"]

STATUSES = np.array(["ok", "dead", "no_arrival", "outlier", "incomplete"])
_OK, _DEAD, _NO_ARRIVAL, _OUTLIER, _INCOMPLETE = range(len(STATUSES))

_FEWEST_SAMPLES = 32


@dataclass(frozen=True, eq=False)
class Arrivals(RowRecord):
    """A row a station and wave, in the order of the input. NaN where there is no pick.

    row: the index of the station's first trace.
    time, sigma: seconds.  snr: the wavelet's peak over the noise's standard deviation.
    code: the index in `STATUSES` of the row's `status`.
    polarisation (n, 3), linearity: None unless some station has several components.
    """

    row: Ints
    wave: Strings
    time: Floats
    sigma: Floats
    snr: Floats
    code: Ints
    polarisation: Floats | None
    linearity: Floats | None

    def __len__(self) -> int:
        return len(self.row)

    @property
    def status(self) -> Strings:
        return STATUSES[self.code]

    def picks(self, traces: Traces) -> Picks:
        """What the inversions take, with the geometry of the traces that were picked."""
        survey = Survey.between(traces.source[self.row], traces.receiver[self.row], self.wave)
        return Picks(survey, self.time, self.sigma, self.polarisation)


def pick(traces: Traces, settings: Settings | None = None) -> Arrivals:
    """Arrival times, their errors and polarisations. The traces' order does not change them."""
    headers = replace(traces, samples=traces.samples[:, :0])
    return pick_stored(headers, traces.samples.__getitem__, traces.samples.shape[1], settings)


def pick_stored(
    headers: Traces, load: Loader, length: int, settings: Settings | None = None
) -> Arrivals:
    """`pick` for traces of `length` samples that `load(rows)` copies in, a panel at a time."""
    settings = settings or Settings()
    stations = group_stations(headers, settings.components, settings.stack)
    first, waves = stations.first, len(settings.waves)
    has_axes = bool((stations.axis >= 0).any())
    if not has_axes and waves > 1:
        raise InputError(
            "one component cannot tell waves apart; give `components` if each station has three "
            "traces, or one of `waves` to name the first arrival"
        )
    arrivals = _blank(first, settings.waves, has_axes)
    start, precedent = headers.delay / headers.interval, None
    for plan in plan_panels(headers, stations, length):
        rows = plan.stations * waves
        if length < _FEWEST_SAMPLES:
            arrivals.code[rows[:, None] + np.arange(waves)] = _NO_ARRIVAL
            continue
        own = headers.take(first[plan.stations])
        # Beside three-component stations, a lone trace such as a hydrophone's has only P.
        asked = replace(settings, waves=("P",)) if has_axes and plan.components == 1 else settings
        timings, whole = pick_waves(*plan.assemble(load, start), own, asked, precedent)
        precedent = next(iter(timings.values()))
        for column, wave in enumerate(settings.waves):
            arrivals.code[rows + column] = _INCOMPLETE
            if wave in timings:
                able = whole | (wave == "P") | (plan.components == 1)
                _fill(arrivals, rows + column, timings[wave], able, whole, headers.interval)
    return arrivals


def _fill(
    arrivals: Arrivals, rows: Ints, timing: Timing, able: Bools, whole: Bools, interval: float
) -> None:
    """Enter a wave at the stations `able` to show it, with its motion where they are `whole`."""
    cases = [~able, timing.good, timing.astray]
    arrivals.code[rows] = np.select(cases, [_INCOMPLETE, _OK, _OUTLIER], _NO_ARRIVAL)
    good = timing.good & able
    arrivals.time[rows[good]] = timing.time[good] * interval
    arrivals.sigma[rows[good]] = timing.sigma[good] * interval
    arrivals.snr[rows[good]] = timing.snr[good]
    if arrivals.polarisation is not None and arrivals.linearity is not None:
        arrivals.polarisation[rows[good & whole]] = timing.motion[good & whole]
        arrivals.linearity[rows[good & whole]] = timing.linearity[good & whole]


def _blank(first: Ints, waves: tuple[str, ...], has_axes: bool) -> Arrivals:
    count = len(first) * len(waves)
    time, sigma, snr = np.full((3, count), np.nan)
    return Arrivals(
        row=first.repeat(len(waves)),
        wave=np.tile(waves, len(first)),
        time=time,
        sigma=sigma,
        snr=snr,
        code=np.full(count, _DEAD),
        polarisation=np.full((count, 3), np.nan) if has_axes else None,
        linearity=np.full(count, np.nan) if has_axes else None,
    )

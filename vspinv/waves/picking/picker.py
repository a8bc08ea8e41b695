"""Picking a survey, a panel of gathers at a time."""

import logging
from dataclasses import dataclass, replace

import numpy as np

from vspinv.arrays import Floats, Ints, RowRecord, Strings, joined
from vspinv.errors import InputError
from vspinv.survey.records import Picks, Survey
from vspinv.waves.components import group_components
from vspinv.waves.picking.checks import moves_across_ray
from vspinv.waves.picking.detection import Search
from vspinv.waves.picking.gathers import Gathers
from vspinv.waves.picking.guide import guided
from vspinv.waves.picking.panels import Loader, Panel, panels
from vspinv.waves.picking.reasons import CODES, REASONS, STATUSES, Reason
from vspinv.waves.picking.settings import Settings
from vspinv.waves.picking.shear import pick_shear
from vspinv.waves.picking.stages import WavePicker
from vspinv.waves.picking.timing.arrivals import Timing
from vspinv.waves.picking.windows import median
from vspinv.waves.processing.orientation import tool_axes
from vspinv.waves.processing.stacking import stack_repeats
from vspinv.waves.traces import Traces

__all__ = ["Arrivals", "Picker", "Settings", "pick"]

log = logging.getLogger("vspinv")

_SHEAR_FAMILIES = ("SV", "SH"), ("S1", "S2", "S")


@dataclass(frozen=True, eq=False)
class Arrivals(RowRecord):
    """A row a recording and wave, in the order of the input. NaN where there is no pick.

    row: the index of the recording's first trace.
    time, sigma: seconds.  snr: the wavelet's peak over the noise's standard deviation.
    code: the index in `STATUSES` of the row's `status`.
    polarisation (n, 3), linearity: None unless some recording has several components.
    cause: the index in `REASONS` of the row's `reason`.
    """

    row: Ints
    wave: Strings
    time: Floats
    sigma: Floats
    snr: Floats
    code: Ints
    polarisation: Floats | None
    linearity: Floats | None
    cause: Ints | None = None

    def __len__(self) -> int:
        return len(self.row)

    @property
    def status(self) -> Strings:
        return STATUSES[self.code]

    @property
    def reason(self) -> Strings:
        """The check that declined each row; empty where it is a pick."""
        return np.full(len(self), "") if self.cause is None else REASONS[self.cause]

    def picks(self, traces: Traces) -> Picks:
        """What the inversions take, with the geometry of the traces that were picked."""
        survey = Survey.between(traces.source[self.row], traces.receiver[self.row], self.wave)
        return Picks(survey, self.time, self.sigma, self.polarisation)


def pick(traces: Traces, settings: Settings | None = None) -> Arrivals:
    """The arrivals on traces: times, their errors and polarisations, a row a recording and wave.

    traces: of one shot or many. Their order does not change the result.
    settings: which waves, and where to look; by default the first arrival of P.

    >>> survey = vspinv.Survey.walkaway(offsets=[300], depths=range(400, 520, 10))
    >>> (traces,) = vspinv.synthesise(survey, survey.distance / 2000, snr=50)
    >>> vspinv.pick(traces).picks(traces).time[:1].round(3)
    array([0.25])
    """
    rows = np.arange(len(traces))
    if settings is not None and settings.stack:
        traces = stack_repeats(replace(traces, number=rows + 1), **settings.stacking)
        rows = traces.number - 1
    arrivals = Picker(settings).pick(traces.geometry, traces.samples.__getitem__, traces.length)
    return replace(arrivals, row=rows[arrivals.row])


class Picker:
    """Picks a survey batch by batch, and keeps its wavelets so that all share one onset."""

    def __init__(self, settings: Settings | None = None) -> None:
        self.settings = settings or Settings()
        # Whether some pick of the guide has met its recording.
        self.is_steered = False
        self._mode: str = self.settings.mode
        self._pickers: dict[tuple[str, float], WavePicker] = {}

    def pick(self, headers: Traces, load: Loader, length: int) -> Arrivals:
        """`pick` for traces of `length` samples that `load(rows)` copies in, a panel at a time."""
        waves, grouped = self.settings.waves, group_components(headers, self.settings.components)
        components = 3 if (grouped.axis >= 0).any() else 1
        if components == 1 and len(waves) > 1:
            raise InputError(
                "one component cannot tell waves apart; give `components` if each recording has "
                "three traces, or one of `waves` to name the first arrival"
            )
        if self._mode == "auto" and headers.correlated[headers.live].sum() > headers.live.sum() / 2:
            log.warning("the headers say that the traces are correlated, so their peaks are picked")
            self._mode = "peak"
        own, name = headers.take(grouped.first), "P" if components == 3 else waves[0]
        first, whole = Timing.none(len(own), components, Reason.DEAD), np.zeros(len(own), bool)
        vectors = []
        for panel in panels(headers, grouped, load, length):
            whole[panel.rows] = np.count_nonzero(panel.samples.any(axis=2), axis=1) == 3
            first.put(panel.rows, self._wave(name, panel, self._search(own, panel, name)))
            if panel.samples.shape[1] == 3:
                vectors.append((panel.rows, panel.gathers))
        frequency = 1 / (median(first.period) * own.interval)
        log.info("%d of %d first arrivals, of about %.3g Hz", first.good.sum(), len(own), frequency)
        timings = {name: first}
        if components == 3:
            first.motion[~whole] = first.linearity[~whole] = np.nan
            axes = self._orient(first, own, vectors)
            timings |= {
                wave: Timing.none(len(own), 3, Reason.NOT_DETECTED) for wave in waves if wave != "P"
            }
            if len(timings) > 1:
                for panel in panels(headers, grouped, load, length, by_level=True):
                    if panel.samples.shape[1] == 3:
                        turned = axes[panel.rows].astype(np.float32) @ panel.samples
                        self._shear(timings, replace(panel, samples=turned), own)
            lacking = np.where(first.reason == Reason.DEAD, Reason.DEAD, Reason.MISSING_COMPONENT)
            for wave in set(waves) - {"P"}:
                timings[wave].reason[~whole] = lacking[~whole]
        return _arrivals(grouped.first, [timings[wave] for wave in waves], waves, own.interval)

    def _wave(self, wave: str, panel: Panel, search: Search) -> Timing:
        guess = self._pickers["P", panel.interval].period if search.shear else None
        picker = self._pickers.setdefault((wave, panel.interval), WavePicker(self._mode, guess))
        timing = picker.pick(panel, search)
        self._mode = picker.mode
        return timing

    def _search(self, headers: Traces, panel: Panel, wave: str) -> Search:
        earliest, latest, guide, tolerance, steered, corrected = np.full(
            (6, len(panel.rows)), np.nan
        )
        survey = Survey.between(headers.source[panel.rows], headers.receiver[panel.rows], wave)
        if self.settings.window is not None:
            earliest, latest = (each / panel.interval for each in self.settings.window(survey))
        window = np.nan_to_num(earliest, nan=-1e30), np.nan_to_num(latest, nan=1e30)
        search = Search(*window, guide, tolerance, steered, corrected)
        if self.settings.guide is None:
            return search
        search = guided(search, self.settings.guide, survey, panel.gathers, panel.interval)
        self.is_steered |= bool((search.steered > 0).any())
        return search

    def _orient(self, p: Timing, headers: Traces, vectors: list[tuple[Ints, Gathers]]) -> Floats:
        """Turn the first arrivals' motion to x, y and z, and decline any that is S, in place.

        Returns the matrices (n, 3, 3) that turn each recording's components.
        """
        recorded, chord = p.motion.copy(), headers.receiver - headers.source
        axes, is_known = np.tile(np.eye(3), (len(chord), 1, 1)), np.ones(len(chord), bool)
        # A shear wave would set the tool's turn wrongly, so that is found again without any.
        for again in (False, True):
            if not self.settings.oriented:
                motion = np.where(p.good[:, None], recorded, np.nan)
                tool = tool_axes(motion, headers.survey, headers.shot, keep_small_turns=True)
                axes, is_known = tool.matrices, tool.is_known
            p.motion[:] = np.einsum("nij,nj->ni", axes, recorded)
            for rows, gathers in [] if again else vectors:
                across = moves_across_ray(
                    p.take(rows), chord[rows], gathers, self.settings.oriented
                )
                p.reason[rows[across]] = Reason.ACROSS_RAY
            if Reason.ACROSS_RAY not in p.reason:
                break
        p.motion[(p.motion * chord).sum(axis=1) < 0] *= -1
        p.motion[p.good & ~is_known] = np.nan
        return axes

    def _shear(self, timings: dict[str, Timing], panel: Panel, headers: Traces) -> None:
        """Enter in `timings` the shear waves of a panel whose components are x, y and z."""
        rows, signatures = panel.rows, self._pickers["P", panel.interval].signatures
        names = [
            name for family in _SHEAR_FAMILIES if set(family) & set(timings) for name in family
        ]
        if signatures:
            searches = {name: self._search(headers, panel, name) for name in names}
            first, chord = timings["P"].take(rows), headers.receiver[rows] - headers.source[rows]
            found = pick_shear(panel, first, chord, signatures[0], searches, self._wave)
            for name in set(timings) & set(found):
                timings[name].put(rows, found[name])


def _arrivals(
    first: Ints, timings: list[Timing], waves: tuple[str, ...], interval: float
) -> Arrivals:
    """The waves' rows interleaved, in seconds, and blank where they are declined."""
    each = joined(timings).take(
        np.arange(len(first) * len(waves)).reshape(len(waves), -1).T.ravel()
    )
    kept, has_motion = np.where(each.good, 1.0, np.nan), each.motion.shape[1] == 3
    return Arrivals(
        row=first.repeat(len(waves)),
        wave=np.tile(waves, len(first)),
        time=kept * each.time * interval,
        sigma=kept * each.sigma * interval,
        snr=kept * each.snr,
        code=CODES[each.reason],
        polarisation=kept[:, None] * each.motion if has_motion else None,
        linearity=kept * each.linearity if has_motion else None,
        cause=each.reason,
    )

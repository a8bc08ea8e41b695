"""The first arrival on each station of a panel: found, then timed, then checked."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from vspinv.arrays import Floats
from vspinv.waves.picking.ahead import is_correlated
from vspinv.waves.picking.checks import check
from vspinv.waves.picking.detection import Detection, detect
from vspinv.waves.picking.lobes import by_lobes
from vspinv.waves.picking.matching import Match
from vspinv.waves.picking.onset import onset_lead
from vspinv.waves.picking.period import periods
from vspinv.waves.picking.rules import Rules
from vspinv.waves.picking.segments import Segments, thinning
from vspinv.waves.picking.template import by_known_wavelet, by_own_wavelet
from vspinv.waves.picking.timing import Timing, TracePanel
from vspinv.waves.picking.windows import cut, median
from vspinv.waves.polarisation import linearity

_FEWEST_SAMPLES = 32
# Samples. Interpolation is no better than this.
_LEAST_ERROR = 0.01


@dataclass(frozen=True, eq=False)
class Signature:
    """A survey's wavelet and its onset, which every panel that shares them is timed by.

    period, lead: in the traces' samples. The onset is `lead` ahead of the wavelet's time zero.
    shape, mismatch: as in `Wavelet` and `Match`.
    """

    period: float
    shape: Floats
    lead: float
    mismatch: float

    def samples(self) -> Floats:
        """The wavelet at the traces' own sampling."""
        index = np.arange(len(self.shape))
        fine = np.arange(0, index[-1], 1 / thinning(self.period))
        return np.asarray(np.interp(fine, index, self.shape))


class FirstArrivals:
    """Picks one wave on the panels of a survey, by one convention for all that share a wavelet."""

    def __init__(self, rules: Rules) -> None:
        self.rules, self._unalike = rules, replace(rules, preceded=rules.trains)
        self.signatures: list[Signature] = []
        # Some panel was declined for holding a correlated sweep, which has no onset.
        self.correlated = False

    def pick(self, panel: TracePanel, window: Floats) -> Timing:
        """The first event within each station's `window` (n, 2), in samples."""
        if panel.samples.shape[-1] >= _FEWEST_SAMPLES:
            for known in self.signatures[-2:]:
                if timing := self._as_before(panel, window, known):
                    return timing
            if found := detect(panel, window, 0, 0, self.rules):
                return self._afresh(panel, found)
        return Timing.none(*panel.samples.shape[:2])

    def _as_before(self, panel: TracePanel, window: Floats, known: Signature) -> Timing | None:
        """The picks by another panel's signature, if that serves."""
        alike = known.mismatch <= self.rules.unalike
        # Copies of a wavelet have nothing in far higher octaves, which cost the most to search.
        found = detect(panel, window, alike * known.period / 2.8, alike * known.period, self.rules)
        if found is None:
            return None
        found = replace(found, period=known.period)
        segments = Segments.around(panel, found, self.rules if alike else self._unalike)
        if alike:
            match = by_known_wavelet(segments, known.shape, known.mismatch)
            stack = match.stack(match.wavelet.time)[0] @ match.wavelet.directions
            norms = np.linalg.norm([stack, match.wavelet.modes], axis=1)
            if stack @ match.wavelet.modes < self.rules.same_wavelet * norms.prod():
                return None
        elif 0.5 < periods(panel, found, self.rules)[0] / known.period < 2:
            match = by_lobes(segments)
        else:
            return None
        return _timing(panel, segments, match, known)

    def _afresh(self, panel: TracePanel, found: Detection) -> Timing:
        """The picks by the panel's own signature, which is kept for later panels."""
        rules = self.rules
        of_lobes, of_wavelet = periods(panel, found, rules)
        rough = replace(found, period=of_lobes)
        # With the period known, so are the ripples a few periods ahead of an arrival.
        again = detect(panel, found.window, 0, of_wavelet, rules)
        if again and np.mean(again.time - found.time > 1.5 * of_wavelet) > rules.rippled:
            found, (of_lobes, of_wavelet) = again, periods(panel, again, rules)
        timing, signature = _learnt(panel, replace(found, period=of_wavelet), by_own_wavelet, rules)
        if rules.causal:
            # Unalike waveforms may grow for periods on end, so their first lobes are no ripples.
            unalike = signature.mismatch > rules.unalike
            found = rough if unalike else replace(found, period=of_lobes)
            lobes, own = _learnt(panel, found, by_lobes, self._unalike if unalike else rules)
            judged = (timing, found.seen), (lobes, lobes.good)
            if any(is_correlated(panel, *picks, rules) for picks in judged):
                self.correlated = True
                return Timing.none(*panel.samples.shape[:2])
            # A wavelet times better, if the arrivals share one and it begins with them.
            late = median((timing.time - lobes.time)[lobes.good], 0) > rules.astray * of_wavelet
            if unalike or late or timing.good.sum() < rules.served * lobes.good.sum():
                timing, signature = lobes, own
        if timing.good.any():
            self.signatures.append(signature)
        return timing


def _learnt(
    panel: TracePanel, found: Detection, way: Callable[[Segments], Match], rules: Rules
) -> tuple[Timing, Signature]:
    segments = Segments.around(panel, found, rules)
    match = way(segments)
    lead = segments.factor * onset_lead(match, segments)
    signature = Signature(found.period, match.wavelet.shape, lead, match.usual)
    return _timing(panel, segments, match, signature), signature


def _timing(panel: TracePanel, segments: Segments, match: Match, known: Signature) -> Timing:
    """The checked picks, each the signature's lead ahead of its match."""
    time = segments.origin + match.place * segments.factor - known.lead * match.stretch
    time = np.where(np.isfinite(segments.found.time), time, np.nan)
    rules, period = segments.rules, segments.period * segments.factor
    crowding = np.sqrt(np.maximum(match.mismatch**2 - (rules.ordinary * known.mismatch) ** 2, 0))
    good, astray = check(time, crowding, match, segments, panel)
    broadening = rules.broadening * np.log(match.stretch) ** 2
    by_shape = np.hypot(rules.crowding_error * crowding, broadening)
    return Timing(
        time=time,
        sigma=np.hypot(np.hypot(match.error * segments.factor, by_shape * period), _LEAST_ERROR),
        snr=match.amplitude / np.maximum(segments.real_noise, match.amplitude * 1e-6),
        good=good,
        astray=astray,
        motion=match.choice.motion,
        linearity=_linearity(segments, match.place),
        period=period * match.stretch,
    )


def _linearity(segments: Segments, place: Floats) -> Floats:
    if segments.samples.shape[1] == 1:
        return np.full(len(place), np.nan)
    first = place - (0 if segments.rules.causal else segments.period / 2)
    return linearity(cut(segments.samples, first.astype(np.intp), round(segments.period) + 1))

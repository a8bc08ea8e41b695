"""The first arrival on each station of a panel: found, then timed, then checked."""

from dataclasses import dataclass, replace

import numpy as np

from vspinv.arrays import Floats
from vspinv.waves.picking.checks import check
from vspinv.waves.picking.detection import Detection, detect
from vspinv.waves.picking.lobes import by_lobes, period_of_lobes
from vspinv.waves.picking.matching import Match
from vspinv.waves.picking.onset import onset_lead
from vspinv.waves.picking.rules import Rules
from vspinv.waves.picking.segments import Segments, thinning
from vspinv.waves.picking.template import by_known_wavelet, by_own_wavelet
from vspinv.waves.picking.timing import Panel, Timing
from vspinv.waves.picking.windows import cut
from vspinv.waves.polarisation import linearity

_FEWEST_SAMPLES = 32
# Samples. Interpolation is no better than this.
_LEAST_ERROR = 0.01
# A way of timing has served if it keeps this share of the arrivals that were seen; and a known
# wavelet, if it also correlates this well with their stack.
_SERVED, _SAME_WAVELET = 0.6, 0.85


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
        self.rules = rules
        self.signatures: list[Signature] = []

    def pick(self, panel: Panel, window: Floats) -> Timing:
        """The first event within each station's `window` (n, 2), in samples."""
        if panel.samples.shape[-1] >= _FEWEST_SAMPLES:
            for known in self.signatures[-2:]:
                if timing := self._as_before(panel, window, known):
                    return timing
            if found := detect(panel, window, 0, self.rules):
                return self._afresh(panel, window, found)
        return Timing.none(*panel.samples.shape[:2])

    def _as_before(self, panel: Panel, window: Floats, known: Signature) -> Timing | None:
        """The picks by another panel's signature, if that serves."""
        alike = known.mismatch <= self.rules.unalike
        # Copies of a wavelet have nothing in far higher octaves, which cost the most to search.
        found = detect(panel, window, alike * known.period / 2.8, self.rules)
        if found is None or not 0.5 < found.period / known.period < 2:
            return None
        segments = Segments.around(panel, replace(found, period=known.period), self.rules)
        if alike:
            match = by_known_wavelet(segments, known.shape, known.mismatch)
            stack = match.stack(match.wavelet.time)[0] @ match.wavelet.directions
            norms = np.linalg.norm([stack, match.wavelet.modes], axis=1)
            if stack @ match.wavelet.modes < _SAME_WAVELET * norms.prod():
                return None
        else:
            match = by_lobes(segments)
        return _timing(panel, window, found, segments, match, known)

    def _afresh(self, panel: Panel, window: Floats, found: Detection) -> Timing:
        """The picks by the panel's own signature, which is kept for later panels."""
        timing, signature = self._learnt(panel, window, found)
        # The period is one estimate, so if most of what was seen is lost by it, others are tried.
        for period in (3 * found.period, found.period / 3):
            if not _has_served(timing, found) and 5 < period < panel.samples.shape[-1] / 2:
                other = self._learnt(panel, window, replace(found, period=period))
                if other[0].good.sum() > timing.good.sum() and _has_served(other[0], found):
                    timing, signature = other
        if timing.good.any():
            self.signatures.append(signature)
        return timing

    def _learnt(self, panel: Panel, window: Floats, found: Detection) -> tuple[Timing, Signature]:
        segments = Segments.around(panel, found, self.rules)
        match = by_own_wavelet(segments)
        mismatch, lead = match.usual, segments.factor * onset_lead(match, segments)
        if mismatch > self.rules.unalike:
            for _ in range(3):
                found = replace(found, period=period_of_lobes(segments))
                segments = Segments.around(panel, found, self.rules)
            match = by_lobes(segments)
        signature = Signature(found.period, match.wavelet.shape, lead, mismatch)
        return _timing(panel, window, found, segments, match, signature), signature


def _has_served(timing: Timing, found: Detection) -> bool:
    return bool(timing.good.sum() >= _SERVED * np.sum(found.seen & found.loud))


def _timing(
    panel: Panel,
    window: Floats,
    found: Detection,
    segments: Segments,
    match: Match,
    known: Signature,
) -> Timing:
    """The checked picks, each `lead` ahead of its match."""
    time = segments.origin + match.place * segments.factor - known.lead * match.stretch
    time = np.where(np.isfinite(found.time), time, np.nan)
    rules, period = segments.rules, segments.period * segments.factor
    crowding = np.sqrt(np.maximum(match.mismatch**2 - (rules.ordinary * known.mismatch) ** 2, 0))
    good, astray = check(time, match, segments, found, panel, window, crowding)
    by_shape = np.hypot(
        rules.crowding_error * crowding, rules.broadening * np.log(match.stretch) ** 2
    )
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

"""The first arrival on each station of a panel: found, then timed, then checked."""

from dataclasses import dataclass, replace

import numpy as np

from vspinv.arrays import Floats
from vspinv.waves.picking.checks import check, is_correlated
from vspinv.waves.picking.detection import Detection, detect
from vspinv.waves.picking.lobes import by_lobes, period_of_lobes
from vspinv.waves.picking.matching import Match
from vspinv.waves.picking.onset import onset_lead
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
        self.rules = rules
        self.signatures: list[Signature] = []
        # Some panel was declined for holding a correlated sweep, which has no onset.
        self.correlated = False

    def pick(self, panel: TracePanel, window: Floats) -> Timing:
        """The first event within each station's `window` (n, 2), in samples."""
        if panel.samples.shape[-1] >= _FEWEST_SAMPLES:
            for known in self.signatures[-2:]:
                if timing := self._as_before(panel, window, known):
                    return timing
            if found := detect(panel, window, 0, self.rules):
                return self._afresh(panel, found)
        return Timing.none(*panel.samples.shape[:2])

    def _as_before(self, panel: TracePanel, window: Floats, known: Signature) -> Timing | None:
        """The picks by another panel's signature, if that serves."""
        alike = known.mismatch <= self.rules.unalike
        # Copies of a wavelet have nothing in far higher octaves, which cost the most to search.
        found = detect(panel, window, alike * known.period / 2.8, self.rules)
        if found is None or not 0.5 < found.period / known.period < 2 / (alike or self.rules.rise):
            return None
        segments = Segments.around(panel, replace(found, period=known.period), self.rules)
        if alike:
            match = by_known_wavelet(segments, known.shape, known.mismatch)
            stack = match.stack(match.wavelet.time)[0] @ match.wavelet.directions
            norms = np.linalg.norm([stack, match.wavelet.modes], axis=1)
            if stack @ match.wavelet.modes < self.rules.same_wavelet * norms.prod():
                return None
        else:
            match = by_lobes(segments)
        return _timing(panel, found, segments, match, known)

    def _afresh(self, panel: TracePanel, found: Detection) -> Timing:
        """The picks by the panel's own signature, which is kept for later panels."""
        rules, longer = self.rules, replace(found, period=found.period / self.rules.rise)
        # A period beyond the traveltime is more likely that of later events.
        least = rules.rise * min(found.period, median(found.time[found.seen]))
        timing, signature = self._learnt(panel, found, least)
        # The period is one estimate, so if it loses picks a longer one is tried.
        good, seen = timing.good.sum(), np.sum(found.seen & found.loud)
        if good < rules.served * seen and longer.period < panel.samples.shape[-1]:
            other = self._learnt(panel, longer, found.period)
            if rules.served * other[0].good.sum() > max(good, seen / 2):
                timing, signature = other
        if not timing.good.any():
            return timing
        if rules.causal and is_correlated(panel, timing, rules):
            self.correlated = True
            return Timing.none(*panel.samples.shape[:2])
        self.signatures.append(signature)
        return timing

    def _learnt(
        self, panel: TracePanel, found: Detection, least: float
    ) -> tuple[Timing, Signature]:
        """By the arrivals' own wavelet, or else by first lobes of a period from `least` up."""
        segments = Segments.around(panel, found, self.rules)
        match = by_own_wavelet(segments)
        mismatch, lead = match.usual, segments.factor * onset_lead(match, segments)
        if mismatch > self.rules.unalike:
            found = replace(found, period=period_of_lobes(panel, found, least, self.rules))
            segments = Segments.around(panel, found, self.rules)
            match = by_lobes(segments)
        signature = Signature(found.period, match.wavelet.shape, lead, mismatch)
        return _timing(panel, found, segments, match, signature), signature


def _timing(
    panel: TracePanel, found: Detection, segments: Segments, match: Match, known: Signature
) -> Timing:
    """The checked picks, each the signature's lead ahead of its match."""
    time = segments.origin + match.place * segments.factor - known.lead * match.stretch
    time = np.where(np.isfinite(found.time), time, np.nan)
    rules, period = segments.rules, segments.period * segments.factor
    crowding = np.sqrt(np.maximum(match.mismatch**2 - (rules.ordinary * known.mismatch) ** 2, 0))
    good, astray = check(time, crowding, match, segments, found, panel)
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

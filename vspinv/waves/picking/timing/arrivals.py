"""Timing a panel's arrivals: by the wavelet that they share, or else by their first lobes."""

from dataclasses import dataclass, fields

import numpy as np

from vspinv.arrays import Bools, Floats, Ints, RowRecord
from vspinv.waves.picking.detection import Onsets
from vspinv.waves.picking.panels import Panel
from vspinv.waves.picking.reasons import Reason
from vspinv.waves.picking.timing.ahead import is_preceded
from vspinv.waves.picking.timing.lobes import by_first_lobes
from vspinv.waves.picking.timing.matching import UNALIKE, Match
from vspinv.waves.picking.timing.onset import onset_lead
from vspinv.waves.picking.timing.segments import Segments
from vspinv.waves.picking.timing.template import by_known_wavelet, by_own_wavelet
from vspinv.waves.picking.windows import cut, median, project
from vspinv.waves.polarisation import linearity

# Waveforms that differ by less than the first share are copies, whose stack has their true start.
# Beyond the second, its foot is only the spread of their differences.
_COPIES = 0.02, 0.035
# A wavelet fails if it puts this share of the detector's sure first breaks on another lobe.
_DISPUTED = 0.1
# A panel has an earlier one's wavelet if their stacks correlate this well.
_SAME_WAVELET = 0.85
# A mismatch beyond this many times the usual is another wave, which moves the pick by so many
# periods for each share.
_ORDINARY, _OVERLAP_ERROR = 2.5, 0.4
# Broadening is a stretch to first order only: the rest is this many periods times its square.
_BROADENING_ERROR = 0.6
# Periods: the standard deviation of a usual first flank. And the share of the time across a fibre's
# gauge by which the allowance for it may be wrong, since flanks differ.
_FLANK, _GAUGE_ERROR = 0.08, 0.08


@dataclass(frozen=True, eq=False)
class Timing(RowRecord):
    """A row a recording. `time` is a best guess, or NaN, even where there is a `reason` against it.

    significance: the amplitude in standard errors.  motion: (n, components) unit direction.
    overlap: the share of the waveform that is another wave's.
    followed: a stronger wave comes later, and moves at right angles.
    preceded: the neighbours together show a wave ahead of this one.
    """

    time: Floats
    sigma: Floats
    snr: Floats
    significance: Floats
    overlap: Floats
    period: Floats
    linearity: Floats
    motion: Floats
    followed: Bools
    preceded: Bools
    reason: Ints
    by_template: bool = True

    @classmethod
    def none(cls, count: int, components: int, reason: Reason) -> "Timing":
        blanks, motion = np.full((7, count), np.nan), np.full((count, components), np.nan)
        return cls(*blanks, motion, *np.zeros((2, count), bool), np.full(count, reason))  # type: ignore

    @property
    def good(self) -> Bools:
        return np.asarray(self.reason == Reason.NONE)

    def put(self, rows: Ints, part: "Timing") -> None:
        """Enter the timing of some of the recordings."""
        for field in fields(self)[:-1]:
            getattr(self, field.name)[rows] = getattr(part, field.name)


@dataclass(frozen=True, eq=False)
class Signature:
    """A survey's wavelet and its onset, by which every panel that shares them is timed.

    shape: sampled `factor` samples of the traces apart.  mismatch: its usual; inf for first lobes.
    offset, lead: of its time zero from the detector's first break, and from the onset.
    """

    period: float
    shape: Floats
    factor: float
    mismatch: float
    offset: float
    lead: float


def time_arrivals(
    panel: Panel, track: Onsets, period: float, causal: bool, shear: bool, known: list[Signature]
) -> tuple[Timing, Signature]:
    """The times of the tracked arrivals, by one of the `known` signatures if it suits them."""
    for signature in known[-2:]:
        if not 0.7 < period / signature.period < 1.4:
            continue
        if signature.mismatch == np.inf:
            return _timing(
                panel, *by_first_lobes(panel, track, period, shear), signature
            ), signature
        segments = Segments.around(panel, track, signature.period, causal, shear)
        match = by_known_wavelet(segments, signature.shape, signature.mismatch, signature.offset)
        stack, modes = (
            match.stack(match.wavelet.time)[0] @ match.wavelet.directions,
            match.wavelet.modes,
        )
        if stack @ modes > _SAME_WAVELET * np.linalg.norm(stack) * np.linalg.norm(modes):
            return _timing(panel, segments, match, signature), signature
    segments = Segments.around(panel, track, period, causal, shear)
    match = by_own_wavelet(segments)
    late = ((match.place - segments.detected) / segments.period)[track.probability > 0.8]
    disputed = int(np.sum(np.abs(late - median(late)) > 0.25)) > _DISPUTED * len(track.time)
    # The stack of copies shows their first lobe better than the detector can.
    disputed = (disputed or median(late, 0) > 0.25) and match.usual > _COPIES[0]
    if causal and (match.usual > UNALIKE or disputed or not -0.8 < median(late, 0) < 0.6):
        segments, match = by_first_lobes(panel, track, period, shear)
    trust = causal * float(np.interp(match.usual, _COPIES, [1, 0]))
    lead = onset_lead(match, segments) + median(_gauge_lead(segments)) if trust else 0.0
    lead *= trust * segments.factor
    offset = median((match.place - segments.detected)[segments.seen])
    signature = Signature(period, match.wavelet.shape, segments.factor, match.usual, offset, lead)
    return _timing(panel, segments, match, signature), signature


def _gauge_lead(segments: Segments) -> Floats:
    """How much sooner a flank rises by a quarter when a gauge's boxcar has widened it."""
    width = _FLANK * segments.period
    return np.asarray(0.67 * (np.sqrt(width**2 + segments.crossing**2 / 12) - width))


def _timing(panel: Panel, segments: Segments, match: Match, signature: Signature) -> Timing:
    place = match.place + segments.causal * _gauge_lead(segments)
    time = segments.origin + place * segments.factor - signature.lead * match.stretch
    overlap = np.sqrt(np.maximum(match.mismatch**2 - (_ORDINARY * signature.mismatch) ** 2, 0))
    by_shape = np.hypot(_OVERLAP_ERROR * overlap, _BROADENING_ERROR * np.log(match.stretch) ** 2)
    error = np.hypot(match.error, _GAUGE_ERROR * segments.crossing) * segments.factor
    # Interpolation is no better than a hundredth of a sample.
    sigma = np.hypot(np.hypot(error, by_shape * signature.period), 0.01)
    linear, followed = np.full(len(time), np.nan), np.zeros(len(time), bool)
    if panel.samples.shape[1] == 3:
        first = (match.place - (0 if segments.causal else segments.period / 2)).astype(np.intp)
        linear = linearity(cut(segments.samples, first, round(segments.period) + 1))
        along = project(panel.samples, match.motion) ** 2
        across = np.einsum("nct,nct->nt", panel.samples, panel.samples) - along
        later = np.arange(along.shape[1]) > (1.25 * time + signature.period - panel.start)[:, None]
        followed = (across * later).max(axis=1) > (along * ~later).max(axis=1) / 2
    return Timing(
        time=time,
        sigma=sigma,
        snr=match.amplitude / np.maximum(segments.real_noise, match.amplitude * 1e-6),
        significance=match.significance,
        overlap=overlap,
        period=signature.period * match.stretch,
        linearity=linear,
        motion=match.motion,
        followed=followed,
        preceded=is_preceded(segments, match) & (segments.causal and not segments.leak),
        reason=np.zeros(len(time), np.intp),
        by_template=match.usual < np.inf,
    )

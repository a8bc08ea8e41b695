"""Timing each arrival to a fraction of a sample, by generalised least squares on the wavelet."""

from dataclasses import dataclass

import numpy as np

from vspinv.arrays import Floats, RowRecord, Samples
from vspinv.waves.picking.neighbours import Neighbours
from vspinv.waves.picking.wavelet import Wavelet
from vspinv.waves.picking.windows import interpolate, median

_SQUEEZES = -0.6, 1.2


@dataclass(frozen=True, eq=False)
class Match(RowRecord):
    """Each arrival as amplitude × wavelet((t − place) × (1 + squeeze)), in samples.

    error: standard error of `place`.  significance: the amplitude over what noise would give.
    likeness: the share of the window's weighted energy that the wavelet explains.
    """

    place: Floats
    squeeze: Floats
    amplitude: Floats
    error: Floats
    significance: Floats
    likeness: Floats

    def at(self, time: float) -> Floats:
        """Where a time of the wavelet falls on each station."""
        return self.place + time / (1 + self.squeeze)


def aligned(segments: Samples, place: Floats, squeeze: Floats, time: Floats) -> Samples:
    """Segments (n, time) on the wavelet's own time axis."""
    times = np.outer((1 / (1 + squeeze)).astype(np.float32), time.astype(np.float32))
    times += place.astype(np.float32)[:, None]
    return interpolate(segments, times)


def refine(
    segments: Samples,
    wavelet: Wavelet,
    place: Floats,
    squeeze: Floats,
    neighbours: Neighbours | None = None,
) -> Match:
    """One Gauss-Newton step in amplitude, time and, with `neighbours` to steady it, squeeze.

    The squeeze lets the wavelet broaden along a gather without its onset seeming to move.
    """
    time = wavelet.frame.time
    slope = np.gradient(wavelet.shape)
    slope[1:-1] -= np.diff(slope, 2) / 6
    basis = (np.stack([wavelet.shape, slope, slope * time]) @ wavelet.directions).astype(np.float32)
    modes = aligned(segments, place, squeeze, time) @ wavelet.directions.astype(np.float32)
    along = (modes @ basis[0]).astype(float)
    weight = wavelet.weights((along / (basis[0] @ basis[0] + 1e-30)) ** 2)
    weighted = weight * modes
    normal = ((basis[:, None] * basis) @ weight.T).astype(float) + 1e-30 * np.eye(3)[..., None]
    (aa, at, aq), (_, tt, tq), (_, _, qq) = normal
    a, t, q = (basis @ weighted.T).astype(float)
    # Eliminate the amplitude from the equations of time and squeeze.
    tt, tq, qq = np.maximum(tt - at**2 / aa, 1e-30), tq - at * aq / aa, qq - aq**2 / aa
    t, q = t - at * a / aa, q - aq * a / aa
    amplitude = np.maximum(a / aa, 1e-6)
    energy = np.einsum("nm,nm->n", weighted, modes).astype(float) + 1e-30
    left = np.maximum(energy - a**2 / aa - t**2 / tt, 0)
    response = weight * (basis[1] - np.outer((at / aa).astype(np.float32), basis[0]))
    scale = _variance_scale(wavelet, weight, response, tt, left)
    change, doubt = np.zeros(len(place)), 0.0
    if neighbours is not None:
        information = np.maximum(qq - tq**2 / tt, 1e-30)
        own = np.clip(squeeze + (q - tq * t / tt) / information / amplitude, *_SQUEEZES)
        steady, scatter = _steadied(own, information * amplitude**2 / scale, neighbours)
        # A squeeze that jumps from station to station is as likely some other change of shape.
        change, doubt = steady - squeeze, scatter * median(tq / tt) ** 2 / 2
    limit = wavelet.frame.period / 8
    advance = np.clip((t / amplitude - tq * change) / tt, -limit, limit)
    by_chance = np.sqrt(abs(basis[0] @ wavelet.noise @ basis[0]) + 1e-30)
    return Match(
        place=place - advance / (1 + squeeze),
        squeeze=squeeze + change,
        amplitude=amplitude,
        error=np.sqrt(scale / tt / amplitude**2 + doubt) / (1 + squeeze),
        significance=np.maximum(along / by_chance, a / np.sqrt(aa)),
        likeness=1 - left / energy,
    )


def _variance_scale(
    wavelet: Wavelet, weight: Samples, response: Samples, information: Floats, left: Floats
) -> Floats:
    """The variance of a time over what the weights imply.

    They assume more noise than there is in quiet bands, and less than in a disturbed window.
    """
    assumed = (np.eye(weight.shape[1]) - wavelet.noise).astype(np.float32)
    real = 1 - np.einsum("nm,nm->n", response @ assumed, response) / information
    expected = np.maximum(weight.shape[1] - weight @ np.diag(assumed) - 2, 1)
    scale: Floats = np.maximum(real, 0.005) * (1 + left / expected) / 2
    return scale


def _steadied(own: Floats, precision: Floats, neighbours: Neighbours) -> tuple[Floats, float]:
    """Values shrunk toward their neighbours', and those toward 0, unless the spread is real.

    Also the real variance of the values about their neighbours'.
    """
    weight = 1 / (1 / precision + 1e-8)
    weight = np.minimum(weight, 4 * median(weight))
    chain = neighbours.main
    weights, values = chain.of(weight, 0), chain.of(own, 0)
    total = weights.sum(axis=1) + 1e-12
    local = (weights * values).sum(axis=1) / total
    trend = _real_variance(local, 1 / total)
    if trend:
        # At a gather's end all the neighbours lie on one side, so their slope counts too.
        centre = (weights * chain.along).sum(axis=1) / total
        along = chain.along - centre[:, None]
        spread = (weights * along**2).sum(axis=1) + 4 * centre**2 / trend + 1e-30
        local -= centre * (weights * along * values).sum(axis=1) / spread
    local = np.clip(local * trend / (trend + 1 / total), *_SQUEEZES)
    scatter = _real_variance(own - local, 1 / weight + 1 / total)
    return local + (own - local) * scatter / (scatter + 1 / weight), scatter


def _real_variance(values: Floats, variance: Floats) -> float:
    """The variance of values about 0 beyond what their errors, generously taken, explain."""
    return max(0.0, 2.2 * median(values**2) - 2.5 * median(variance))

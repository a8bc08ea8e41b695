"""Timing each arrival to a fraction of a sample, by generalised least squares on the wavelet.

The wavelet is stretched to suit a trace's neighbours, so broadening does not move the onset. How
far the waveform departs from it is measured from place to place, and sets weights and errors.
"""

from dataclasses import dataclass

import numpy as np

from vspinv.arrays import Floats, Samples
from vspinv.waves.picking.timing.segments import Segments, aligned
from vspinv.waves.picking.timing.wavelet import Wavelet
from vspinv.waves.picking.windows import median, project

# Waveforms that differ by more than this share have no one wavelet.
UNALIKE = 0.13
_STRETCHES = 0.45, 2.4
# Recordings to either side that tell a trace's stretch, and its mismatch.
_STRETCH_REACH, _MISMATCH_REACH = 16, 4
_MISMATCHES = np.geomspace(0.002, 1.0, 13)


@dataclass(frozen=True, eq=False)
class Match:
    """Each arrival as amplitude × wavelet((t − place) / stretch), in samples and units of noise.

    rows: (n, time) the segments along their unit `motion` (n, components).
    error: standard error of `place`.  significance: the amplitude over what noise would give.
    weight: in a stack of the arrivals scaled to 1.
    mismatch: the share by which each waveform differs from the wavelet.  usual: its typical value.
    """

    wavelet: Wavelet
    motion: Floats
    rows: Samples
    place: Floats
    stretch: Floats
    amplitude: Floats
    error: Floats
    significance: Floats
    weight: Floats
    mismatch: Floats
    usual: float

    def windows(self, time: Floats) -> Samples:
        """The arrivals on the wavelet's own `time`."""
        return aligned(self.rows, self.place, self.stretch, time)

    def stack(self, time: Floats) -> tuple[Floats, float]:
        """Their mean with an amplitude of 1, and the standard deviation of its noise."""
        weight = self.weight / self.weight.sum() / self.amplitude
        # Noise that the traces share does not stack out, but shows well ahead of the arrival.
        ahead = weight @ self.windows(np.arange(4 * self.wavelet.time[0], 2 * self.wavelet.time[0]))
        return weight @ self.windows(time), float(max(np.linalg.norm(weight), ahead.std()))

    def again(self, segments: Segments) -> "Match":
        """After another step."""
        return refine(segments, self.wavelet, self.place, self.motion, self.stretch, self.mismatch)


def refine(
    segments: Segments,
    wavelet: Wavelet,
    place: Floats,
    motion: Floats,
    stretch: Floats,
    mismatch: Floats | float,
) -> Match:
    """One Gauss-Newton step in amplitude, time and stretch, from `place`."""
    rows, basis, seen = project(segments.samples, motion), wavelet.basis(), segments.seen
    modes = aligned(rows, place, stretch, wavelet.time) @ wavelet.directions.astype("f4")
    along, energy = modes @ basis[0], (modes**2).sum(axis=1) + 1e-9
    norm = basis[0] @ basis[0] + 1e-9
    weight = wavelet.weights(norm / energy, mismatch) * basis[0]
    amplitude = (weight * modes).sum(axis=1) / (weight @ basis[0] + 1e-30)
    # The floor keeps a window without the wavelet from being scaled beyond all bounds.
    amplitude = np.maximum(amplitude, np.maximum(0.2 * np.sqrt(energy / norm), 0.3))
    residual, noise = modes / amplitude[:, None] - basis[0], amplitude**-2
    likeness = (np.maximum(along, 0) ** 2 / (energy * norm)).astype(float)
    # No few traces dominate a stack, and one that shows no arrival adds next to nothing.
    trust = seen * likeness / (noise + np.square(mismatch) + 1e-3)
    trust = np.minimum(trust, 2 * median(trust[seen], 1))
    trust += 1e-4 * trust.max() + 1e-9

    filters = _filters(basis, wavelet.weights(noise, mismatch))
    change = (filters @ residual[..., None])[..., 0]
    left = residual - change @ basis
    # What all share is the wavelet's change from panel to panel, and no other wave.
    left -= (trust / trust.sum()).astype(np.float32) @ left
    mismatch, usual = _mismatches(left, noise, wavelet, segments)
    errors = np.tensordot(filters, wavelet.noise.astype(np.float32), 1) * noise[:, None, None]
    by_noise = (errors @ filters.swapaxes(1, 2)).astype(float) + 1e-20 * np.eye(3)
    by_shape = (filters * wavelet.departure.astype(np.float32)) @ filters.swapaxes(1, 2)
    covariance = by_noise + mismatch[:, None, None] ** 2 * by_shape

    own, spread = np.log(stretch) + change[:, 2].clip(-0.5, 0.5), covariance[:, 2, 2]
    steady, variance = _steadied(own, by_noise[:, 2, 2], spread, trust, segments)
    # A stretch other than the trace's best is made up for by a shift.
    lever = covariance[:, 1, 2] / spread
    shift = change[:, 1] + lever * (steady - np.log(stretch) - change[:, 2])
    by_chance = np.sqrt(abs(basis[0] @ wavelet.noise @ basis[0]) + 0.01 * norm)
    return Match(
        wavelet,
        motion,
        rows,
        place=place + shift.clip(-segments.period / 7, segments.period / 7) * stretch,
        stretch=np.clip(np.exp(steady), *_STRETCHES),
        amplitude=amplitude.astype(float),
        error=np.sqrt(np.abs(covariance[:, 1, 1] - lever**2 * (spread - variance))) * stretch,
        significance=np.asarray(along / by_chance, float),
        weight=trust,
        mismatch=mismatch,
        usual=usual,
    )


def _mismatches(
    left: Samples, noise: Samples, wavelet: Wavelet, segments: Segments
) -> tuple[Floats, float]:
    """The mismatch that explains what is `left` (n, modes) at and near each trace; and the
    midmean over the traces.
    """
    cost, square = np.empty((len(left), len(_MISMATCHES))), left**2
    for column, mismatch in enumerate(_MISMATCHES):
        weight = wavelet.weights(noise, mismatch)
        cost[:, column] = (weight * square - np.log(weight)) @ np.full(left.shape[1], 0.5, "f4")
    cost -= cost.min(axis=1, keepdims=True)
    logs = np.log(_MISMATCHES)
    best = np.sort(logs[cost[segments.seen].argmin(axis=1)])
    usual = best[len(best) // 4 : len(best) - len(best) // 4].mean()
    # One bad trace is no evidence against its neighbours.
    told = np.minimum(cost, 30)
    cost = cost - told + segments.gathers.smoothed(told, _MISMATCH_REACH) + (logs - usual) ** 2 / 4
    chance = np.exp(cost.min(axis=1, keepdims=True) - cost)
    return np.exp(chance @ logs / chance.sum(axis=1)), float(np.exp(usual))


def _steadied(
    own: Floats, by_noise: Floats, whole: Floats, trust: Floats, segments: Segments
) -> tuple[Floats, Floats]:
    """The neighbours' mean of each trace's `own` log stretch, drawn to the trend with age as far
    as errors explain the scatter about it; and its variance. Of the `whole` variance of one trace,
    only that `by_noise` averages out.
    """
    age = segments.origin
    each = np.column_stack([np.ones(len(age)), own, age, whole - by_noise, trust * by_noise])
    sums = segments.gathers.smoothed(trust[:, None] * each, _STRETCH_REACH)
    measured, measured_age, shared, noise = sums[:, 1:].T / sums[:, 0]
    # The squares of triangular weights sum to two thirds of what the weights do.
    variance = np.abs(shared + noise / sums[:, 0] * 2 / 3) + 1e-20
    weight = 1 / (variance + median(variance))
    centre, mean = (np.average(values, weights=weight) for values in (measured_age, measured))
    spread = weight @ (measured_age - centre) ** 2 + 0.05 * weight @ (age - centre) ** 2 + 1e-9
    slope = weight @ ((measured_age - centre) * (measured - mean)) / spread
    off = measured - mean - slope * (measured_age - centre)
    real = max(0.0, np.average(off**2 - variance, weights=weight**2))
    share = real / (real + variance)
    return mean + slope * (age - centre) + share * off, share * variance


def _filters(basis: Samples, weight: Samples) -> Samples:
    """(n, terms, modes): what takes each row to its weighted least-squares coefficients."""
    terms = len(basis)
    normal = (weight @ (basis[:, None] * basis).reshape(terms**2, -1).T).reshape(-1, terms, terms)
    inverse = np.linalg.inv(normal * (1 + 1e-5 * np.eye(terms)) + 1e-9 * np.eye(terms))
    filters: Samples = np.tensordot(inverse.astype(np.float32), basis, 1) * weight[:, None]
    return filters

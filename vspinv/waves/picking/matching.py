"""Timing each arrival to a fraction of a sample, by generalised least squares on the wavelet.

It is done in two steps. A trace is timed against the stack of its neighbours, its pilot, which has
nearly its waveform; that gives the times between levels. The pilot, which has little noise, is
timed against the survey's wavelet with a stretch, so broadening does not move the onset.
"""

from dataclasses import dataclass, replace

import numpy as np

from vspinv.arrays import Bools, Floats, Samples
from vspinv.waves.picking.cycles import Choice
from vspinv.waves.picking.segments import Segments, aligned
from vspinv.waves.picking.wavelet import Wavelet
from vspinv.waves.picking.windows import median, project, spread_out

_STRETCHES = 0.45, 2.4
# A pilot reaches this many stations to either side, with weights that fall to its ends.
_PILOT = 16


@dataclass(frozen=True, eq=False)
class Match:
    """Each arrival as amplitude × wavelet((t − place) / stretch), in samples and units of noise.

    rows: (n, time) the segments along the motion of their `choice`.
    error: standard error of `place`.  significance: the amplitude over what noise would give.
    likeness: the share of the window's energy that the pilot explains.
    weight: in a stack of the arrivals scaled to 1.  mismatch: between them and the wavelet.
    """

    wavelet: Wavelet
    choice: Choice
    rows: Samples
    place: Floats
    stretch: Floats
    amplitude: Floats
    error: Floats
    significance: Floats
    likeness: Floats
    weight: Floats
    mismatch: float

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
        choice = replace(self.choice, place=self.place)
        return refine(segments, self.wavelet, choice, self.stretch, self.mismatch)


def refine(
    segments: Segments, wavelet: Wavelet, choice: Choice, stretch: Floats, mismatch: float
) -> Match:
    """One Gauss-Newton step in amplitude, time and stretch, from the place of a `choice`."""
    chain, seen, age = segments.chain, segments.seen, segments.origin
    rows, basis = project(segments.samples, choice.motion), wavelet.basis()
    modes = aligned(rows, choice.place, stretch, wavelet.time) @ wavelet.directions.astype("f4")
    along, energy, norm = (
        modes @ basis[0],
        (modes**2).sum(axis=1) + 1e-9,
        basis[0] @ basis[0] + 1e-9,
    )
    weight = wavelet.weights(norm / energy, mismatch) * basis[0]
    amplitude = (weight * modes).sum(axis=1) / (weight @ basis[0] + 1e-30)
    # The floor keeps a window without the wavelet from being scaled beyond all bounds.
    amplitude = np.maximum(amplitude, np.maximum(0.2 * np.sqrt(energy / norm), 0.3))
    residual, noise = modes / amplitude[:, None] - basis[0], amplitude.astype(float) ** -2

    # No few stations dominate a pilot, and one that shows no arrival adds next to nothing.
    trust = seen * np.maximum(along, 0) ** 2 / (energy * norm) / (noise + mismatch**2 + 1e-3)
    trust = np.minimum(trust, 2 * median(trust[seen], 1))
    trust += 1e-4 * trust.max() + 1e-9
    each = np.column_stack([np.ones(len(age)), trust * noise, np.log(stretch), age, residual])
    sums = chain.blurred(trust[:, None] * each, _PILOT)
    total, means = sums[:, 0], sums[:, 1:] / sums[:, :1]
    # The squares of triangular weights sum to two thirds of what the weights do.
    pilot, pilot_noise = means[:, 3:].astype(np.float32), means[:, 0] / total * 2 / 3
    own = _Fit.of(residual - pilot, basis[:2], noise, wavelet, mismatch, seen)
    shared = _Fit.of(pilot, basis, pilot_noise, wavelet, mismatch, seen)

    measured, spread = means[:, 1] + shared.change[:, 2].clip(-0.2, 0.2), shared.covariance[:, 2, 2]
    steady, doubt = _steadied(measured, spread, means[:, 2], age)
    # A stretch other than the pilot's best is made up for by a shift.
    lever = shared.covariance[:, 1, 2] / spread
    shift = own.change[:, 1] + shared.change[:, 1]
    shift += lever * (steady - np.log(stretch) - shared.change[:, 2])
    variance = own.covariance[:, 1, 1] + shared.covariance[:, 1, 1] - lever**2 * (spread - doubt)
    expected = basis[0] + pilot
    explained = np.maximum((modes * expected).sum(axis=1), 0) ** 2 / (
        (expected**2).sum(axis=1) + 1e-30
    )
    by_chance = np.sqrt(abs(basis[0] @ wavelet.noise @ basis[0]) + 0.01 * norm)
    return Match(
        wavelet,
        choice,
        rows,
        place=choice.place + shift.clip(-segments.period / 7, segments.period / 7) * stretch,
        stretch=np.clip(np.exp(steady), *_STRETCHES),
        amplitude=amplitude.astype(float),
        error=np.sqrt(np.abs(variance)) * stretch,
        significance=np.asarray(along / by_chance, float),
        likeness=np.asarray(explained / energy, float),
        weight=trust,
        mismatch=float(np.hypot(own.mismatch, shared.mismatch)),
    )


def _steadied(
    measured: Floats, variance: Floats, measured_age: Floats, age: Floats
) -> tuple[Floats, Floats]:
    """Stretches drawn to their trend with age, as far as noise explains their scatter about it;
    and their variances then.
    """
    weight = 1 / (variance + median(variance))
    centre, mean = (np.average(values, weights=weight) for values in (measured_age, measured))
    spread = weight @ (measured_age - centre) ** 2 + 0.05 * weight @ (age - centre) ** 2 + 1e-9
    slope = weight @ ((measured_age - centre) * (measured - mean)) / spread
    off = measured - mean - slope * (measured_age - centre)
    real = max(0.0, np.average(off**2 - variance, weights=weight**2))
    share = real / (real + variance)
    return mean + slope * (age - centre) + share * off, share * variance


@dataclass(frozen=True, eq=False)
class _Fit:
    """change: (n, terms) of amplitude, time and perhaps stretch, with its `covariance`."""

    change: Floats
    covariance: Floats
    mismatch: float

    @classmethod
    def of(
        cls,
        residual: Samples,
        basis: Samples,
        noise: Floats,
        wavelet: Wavelet,
        mismatch: float,
        usable: Bools,
    ) -> "_Fit":
        """For residuals (n, modes), at the mismatch that is left when the `basis` is fitted."""
        some = np.flatnonzero(usable)[spread_out(int(usable.sum()), 48)]
        filters = _filters(basis, wavelet.weights(noise[some], mismatch))
        left = residual[some] - (filters @ residual[some, :, None])[..., 0] @ basis
        mismatch = wavelet.likeliest_mismatch(left, noise[some])
        weight = wavelet.weights(noise, mismatch)
        filters = _filters(basis, weight)
        change = (filters @ residual[..., None])[..., 0]
        errors = np.tensordot(filters, wavelet.noise.astype(np.float32), 1)
        errors *= noise.astype(np.float32)[:, None, None]
        errors += filters * (mismatch**2 * wavelet.departure).astype(np.float32)
        # A window that fits worse than the others is timed worse, too.
        misfit = (weight * (residual - change @ basis) ** 2).sum(axis=1)
        scale = (1 + misfit.astype(float) / (median(misfit[usable], 1) + 1e-9)) / 2
        covariance = errors @ filters.swapaxes(1, 2) * scale[:, None, None]
        return cls(change.astype(float), covariance + 1e-20 * np.eye(len(basis)), mismatch)


def _filters(basis: Samples, weight: Samples) -> Samples:
    """(n, terms, modes): what takes each row to its weighted least-squares coefficients."""
    terms = len(basis)
    normal = (weight @ (basis[:, None] * basis).reshape(terms**2, -1).T).reshape(-1, terms, terms)
    inverse = np.linalg.inv(normal * (1 + 1e-5 * np.eye(terms)) + 1e-9 * np.eye(terms))
    filters: Samples = np.tensordot(inverse.astype(np.float32), basis, 1) * weight[:, None]
    return filters

"""Parametric separation of three components into upgoing and downgoing P and S.

Over a window of levels the motion is taken as a sum of plane waves, each with one slowness q along
the well and one polarisation u (Leaney 1990):

    d(s, ω) = Σ u exp(−iω q s) w(ω)

Downgoing P follows the picks. The other slownesses, and all polarisations, are found one wave at a
time from what the others leave (the RELAX algorithm), and the spectra w by damped least squares.
"""

from dataclasses import dataclass

import numpy as np

from vspinv.arrays import Complexes, Floats, Samples
from vspinv.waves.processing.attitude import DOWN, ray_frames
from vspinv.waves.processing.signals import fft_length, phasors
from vspinv.waves.processing.wavefields.arrays import ReceiverArray
from vspinv.waves.processing.wavefields.downgoing import Downgoing

# The order of the waves.
WAVES = (("down", "P"), ("up", "P"), ("down", "S"), ("up", "S"))
# The slownesses along the well that each other wave may have, as multiples of that of P along its
# ray. S is at least 1.4 times as slow, and travels nearer the vertical.
_SLOWNESSES = (np.arange(-1.12, -0.2, 0.02), np.arange(1.2, 4.5, 0.03), -np.arange(1.2, 4.5, 0.03))
# Parameters are sought up to this multiple of the dominant frequency, at no more than so many.
_HIGHEST, _MOST_FREQUENCIES = 2.5, 160
_SWEEPS = 4
# P and S of one horizontal slowness move at least this far apart, even where P grazes.
_LEAST_ANGLE = np.radians(35)
# Plane waves miss real ones by at least this share of the strongest's power.
_MODEL_ERROR = 0.03


@dataclass(frozen=True, eq=False)
class _PlaneWaves:
    """delays: (4, m) seconds at each recording. motions: (4, 3) unit polarisations.
    damping: (4,) the power of the noise over that of each wave."""

    delays: Floats
    motions: Floats
    damping: Floats

    def phases(self, omega: Floats) -> Complexes:
        """(f, 4, m)"""
        return phasors(-omega[:, None, None] * self.delays)

    def spectra(self, data: Complexes, phases: Complexes) -> Complexes:
        """(f, 4) the damped least-squares spectrum of each wave in `data` (f, m, 3)."""
        normal = phases.conj() @ phases.swapaxes(1, 2) * (self.motions @ self.motions.T)
        right = ((phases.conj() @ data) * self.motions).sum(axis=2)
        return np.asarray(np.linalg.solve(normal + np.diag(self.damping), right[..., None])[..., 0])


def plane_waves(array: ReceiverArray, found: Downgoing, is_rotated: bool) -> Samples:
    """(4, m, 3, n) the `WAVES` in the components, and at the times, of the array's traces.

    The median's downgoing wave is taken out first and returned with downgoing P, since it is too
    strong for a plane wave to fit.

    is_rotated: the horizontal components are already radial and transverse.
    """
    from scipy import fft

    direct, length = found.as_recorded(array), array.samples.shape[2]
    # Turning x towards the first arrival's motion undoes the roll of the tool at each level.
    motion = found.frames[..., 2].astype(float)
    frames = ray_frames(0 * motion if is_rotated else motion, DOWN)
    size = fft_length(1.25 * length)
    omega = 2 * np.pi * fft.rfftfreq(size, array.interval)
    # Spectra are on the shot's clock, and the direct wave has one amplitude at every level.
    clock = phasors(-omega * (array.time[:, None] - array.onset * array.interval)[..., None])
    scale = np.abs(found.gain)[:, None, None]
    data = frames.swapaxes(1, 2) @ (fft.rfft(array.samples - direct, size) * clock) / scale
    data = data.transpose(2, 0, 1)
    time = array.time + found.lag * array.interval
    along = np.einsum("mij,mi->mj", frames, motion)
    waves, total = np.zeros((len(WAVES), *data.shape), np.complex64), np.zeros(len(time))
    highest = int(np.searchsorted(omega, 2 * np.pi * _HIGHEST / (array.period * array.interval)))
    sought = slice(1, highest, highest // _MOST_FREQUENCIES + 1)
    last = array.levels - found.levels
    for first in np.unique(np.r_[np.arange(0, last, max(found.levels // 3, 1)), last]):
        rows = np.flatnonzero((array.level >= first) & (array.level < first + found.levels))
        place = array.along[rows] - array.along[rows].mean()
        window = data[:, rows] * (array.rows[rows] >= 0).all(axis=1, keepdims=True)
        slowness = _p_slowness(place, time[rows], along[rows], 1 / array.velocity)
        model = _fitted(window[sought], omega[sought], place, time[rows], along[rows], slowness)
        phases = model.phases(omega)
        # Overlapping windows are blended, each counting most at its middle.
        weight = np.sin(np.pi * (array.level[rows] - first + 0.5) / found.levels) ** 2
        parts = model.spectra(window, phases)[..., None] * phases * weight
        waves[:, :, rows] += parts.swapaxes(0, 1)[..., None] * model.motions[:, None, None]
        total[rows] += weight
    turned = frames @ (waves.transpose(0, 2, 3, 1) * scale / total[:, None, None]) / clock
    result: Samples = fft.irfft(turned.astype(np.complex64), size)[..., :length]
    result[0] += direct
    return result


def _p_slowness(place: Floats, time: Floats, motion: Floats, average: float) -> float:
    """The slowness of P along its ray: that along the well over the cosine of its polarisation."""
    along = abs(float(place @ (time - time.mean()) / (place @ place)))
    cosine = float(np.median(np.abs(motion[:, 2])))
    # A ray nearly across the well says nothing of it, so the average from the source stands in.
    return max(along / cosine, 0.3 * average) if cosine > 0.4 else max(along, 0.8 * average)


def _fitted(
    data: Complexes, omega: Floats, place: Floats, time: Floats, motion: Floats, slowness: float
) -> _PlaneWaves:
    """The plane waves of one window, from its spectra `data` (f, m, 3)."""
    count = len(place)
    delays, motions = np.zeros((len(WAVES), count)), np.zeros((len(WAVES), 3))
    delays[0], motions[0] = time - time.mean(), np.linalg.eigh(motion.T @ motion)[1][:, -1]
    model = _PlaneWaves(delays, motions, np.full(len(WAVES), 0.01 * count))
    trials = [slowness * each[:, None] * place for each in _SLOWNESSES]
    steering = [phasors(omega[:, None, None] * each) for each in trials]
    for _ in range(_SWEEPS):
        for wave in (2, 1, 3):
            phases = model.phases(omega)
            parts = (model.spectra(data, phases)[..., None] * phases).swapaxes(1, 2)
            others = np.delete(parts, wave, axis=2) @ np.delete(motions, wave, axis=0)
            beams = (steering[wave - 1] @ (data - others).astype(np.complex64)).swapaxes(0, 1)
            covariance = (beams.conj().swapaxes(1, 2) @ beams).real.astype(float)
            # S may not move as P of its direction does, or it would fit the errors of that wave.
            directions = _main_directions(covariance, motions[wave - 2] * (wave >= 2))
            best = np.einsum("ki,kij,kj->k", directions, covariance, directions).argmax()
            delays[wave], motions[wave] = trials[wave - 1][best], directions[best]
        # A wave that adds little to the fit is damped more at each sweep, until it takes nothing.
        phases = model.phases(omega)
        spectra = model.spectra(data, phases)
        misfit = data - (spectra[..., None] * phases).swapaxes(1, 2) @ motions
        power = np.mean(np.abs(spectra) ** 2, axis=0)
        noise = max(np.mean(np.abs(misfit) ** 2), _MODEL_ERROR * power.max(), 1e-300)
        model.damping[:] = noise / np.maximum(power, 1e-6 * noise)
    return model


def _main_directions(covariance: Floats, avoided: Floats) -> Floats:
    """The first eigenvector of each (..., 3, 3), or that across `avoided` if it lies too near."""
    across = np.eye(3) - np.outer(avoided, avoided)
    free, held = (
        np.linalg.eigh(it)[1][..., -1] for it in (covariance, across @ covariance @ across)
    )
    return np.where(np.abs(free @ avoided)[..., None] > np.cos(_LEAST_ANGLE), held, free)

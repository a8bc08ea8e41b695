"""Particle motion: its direction, and how linear it is."""

import numpy as np

from vspinv.arrays import Floats, Samples


def linearity(windows: Samples) -> Floats:
    """1 − λ2/λ1 of the covariance of windows (n, components, time): 1 on a line, 0 on a circle."""
    centred = windows - windows.mean(axis=-1, keepdims=True)
    values = np.linalg.eigvalsh((centred @ centred.swapaxes(1, 2)).astype(float))
    ratio: Floats = np.maximum(values[:, -2], 0) / np.maximum(values[:, -1], 1e-300)
    return 1 - ratio


def principal_direction(windows: Samples) -> tuple[Floats, Floats]:
    """The unit vector (n, 3) along which windows (n, 3, time) move, and its error in radians.

    It is the first eigenvector of their covariance, of either sign. The other eigenvalues are
    taken for noise, of which a window of about a period holds three independent samples.
    """
    centred = (windows - windows.mean(axis=-1, keepdims=True)).astype(float)
    values, vectors = np.linalg.eigh(centred @ centred.swapaxes(1, 2))
    noise = np.maximum(values[:, :2].mean(axis=1), 0)
    error = np.sqrt(noise / np.maximum(3 * (values[:, 2] - noise), 1e-300)).clip(max=np.pi / 2)
    return np.where(values[:, 2:] > 0, vectors[..., 2], np.nan), error


def unit(vectors: Floats) -> Floats:
    """Vectors (n, 3) of length 1; a zero vector stays zero."""
    scaled: Floats = vectors / np.maximum(np.linalg.norm(vectors, axis=1, keepdims=True), 1e-300)
    return scaled

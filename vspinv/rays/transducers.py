"""Transducers of finite size, as level discs on the faces of a block (Li 2002, section 5.3).

The first arrival may leave any point of one disc and reach any point of the other. In flat layers
only the difference matters, so it is as if the source were one disc of radius (D1 + D2)/2.
"""

from dataclasses import replace

import numpy as np

from vspinv.arrays import Floats
from vspinv.rays.layered import at_receiver, trace
from vspinv.rays.stack import Stack
from vspinv.survey.records import Survey

_STEPS = 60


def edge_to_edge(survey: Survey, diameters: tuple[float, float]) -> Survey:
    """The offset correction of Li (2002) section 5.3.3, for diameters in metres.

    Each source moves toward its receiver by the mean diameter, or until it is right above it.
    That is exact for isotropic and VTI rock, away from SV cusps.
    """
    shift = _within(survey.chord[:, :2], sum(diameters) / 2)
    overlap = survey.offset[:, None] <= sum(diameters) / 2
    source = survey.source.copy()
    source[:, :2] = np.where(overlap, survey.receiver[:, :2], source[:, :2] + shift)
    return replace(survey, source=source)


def first_to_arrive(
    stack: Stack, survey: Survey, diameters: tuple[float, float], *, head_waves: bool = False
) -> Survey:
    """The rays that are quickest from disc to disc, in rock of any symmetry.

    From the nearest edges it descends the traveltime, whose gradient is the horizontal slowness.
    """
    radius = sum(diameters) / 2
    source = edge_to_edge(survey, diameters).source
    best, trial = np.full(len(survey), np.inf), source.copy()
    gradient, stride = np.zeros((len(survey), 2)), np.ones(len(survey))
    distance, rows = survey.distance, np.arange(len(survey))
    for _ in range(_STEPS):
        tried = replace(survey.take(rows), source=trial[rows])
        rays = trace(stack, tried, head_waves=head_waves)
        better = rays.time < best[rows]
        moved = rows[better]
        best[moved], source[moved] = rays.time[better], trial[moved]
        gradient[moved] = at_receiver(stack, tried, rays)[0][better, :2]
        stride[rows[~better]] /= 2
        rows = rows[np.isfinite(best[rows]) & (best[rows] > 0)]
        # Distance times velocity is the inverse of the curvature of an isotropic traveltime.
        step = gradient[rows] * (stride[rows] * distance[rows] ** 2 / best[rows])[:, None]
        centre = survey.source[rows, :2]
        trial[rows, :2] = centre + _within(source[rows, :2] - centre + step, radius)
        rows = rows[np.linalg.norm(trial[rows] - source[rows], axis=1) > 1e-6 * radius]
        if not rows.size or not radius:
            break
    return replace(survey, source=source)


def _within(vectors: Floats, radius: float) -> Floats:
    """The nearest vectors that are no longer than `radius`."""
    length = np.linalg.norm(vectors, axis=1, keepdims=True)
    shortened: Floats = vectors * (np.minimum(length, radius) / np.where(length, length, 1))
    return shortened

"""Bending of rough paths to the least time: Fermat's principle, Rao and Wang's eq. 6.

A path is (2, rays, points): metres along and down the panel. Its ends may lie out of the plane by
different amounts; that difference, `sideways`, is shared evenly among its segments.
"""

from typing import NamedTuple

import numpy as np

from vspinv.arrays import Floats
from vspinv.rays.grid.slowness import Slowness

_MOST_STEPS = 25
_SETTLED = 3e-5  # a step that promises less than this share of the time is not taken
_TINY = 1e-100
_NEAREST_CREASE = 0.1  # cells


class _Pull(NamedTuple):
    """A path's time, and what Newton's method needs to move its inner points across the path.

    slope: the time's derivative as each point moves along its `normal`.
    tension, trough: second derivatives, from each segment's length and from the slowness.
    """

    time: Floats
    path: Floats
    normal: Floats
    slope: Floats
    tension: Floats
    trough: Floats


def resample(corners: Floats, segments: int) -> Floats:
    """Paths of equal segments along polylines (rays, corners, 2)."""
    lengths = np.linalg.norm(np.diff(corners, axis=1, prepend=corners[:, :1]), axis=2)
    reached = np.cumsum(lengths, axis=1)
    # One interpolation serves all rays: ray k runs from 2k to 2k + 1.
    lane = 2.0 * np.arange(len(corners))[:, None]
    known = (lane + reached / (reached[:, -1:] + _TINY)).ravel()
    wanted = lane + np.linspace(0, 1, segments + 1)
    path = np.stack([np.interp(wanted, known, corners[..., axis].ravel()) for axis in (0, 1)])
    path[:, reached[:, -1] == 0] = corners[reached[:, -1] == 0, :1].transpose(2, 0, 1)
    return path


def segment_times(slowness: Floats, path: Floats, sideways: Floats) -> tuple[Floats, Floats]:
    """Each segment's time, and its derivatives by the two slownesses at either of its ends."""
    squares = np.diff(path) ** 2
    squares[0] += (sideways[:, None] / squares.shape[2]) ** 2
    mean = (slowness[..., 1:] + slowness[..., :-1]) / 2
    squares *= mean
    time = np.sqrt(squares[0] * mean[0] + squares[1] * mean[1] + _TINY)
    return time, squares * (0.5 / time)


def at_points(by_segment: Floats) -> Floats:
    """The sum at each point of the values of the segments that meet there."""
    total = np.zeros((*by_segment.shape[:-1], by_segment.shape[-1] + 1))
    total[..., 1:] = by_segment
    total[..., :-1] += by_segment
    return total


def bend(slowness: Slowness, path: Floats, sideways: Floats) -> Floats:
    """The least-time paths near `path`, inside the panel, by damped Newton steps."""
    bent, rays = path.copy(), np.arange(path.shape[1])
    limit = slowness.panel.extent[:, None, None]
    # `caution` grows after a step that fails and shrinks after one that works (Marquardt 1963).
    pull, caution = _pull(slowness, path, sideways), np.full(len(rays), 2.0)
    for _ in range(_MOST_STEPS):
        shift = _newton_shift(pull, caution)
        moving = -(shift * pull.slope).sum(axis=1) > _SETTLED * pull.time
        if not moving.any():
            break
        if not moving.all():
            rays, caution, shift = rays[moving], caution[moving], shift[moving]
            pull = _Pull(pull.time[moving], *(part[..., moving, :] for part in pull[1:]))
        trial = pull.path.copy()
        trial[..., 1:-1] = (trial[..., 1:-1] + shift * pull.normal).clip(0, limit)
        tried = _pull(slowness, trial, sideways[rays])
        worse = tried.time >= pull.time
        tried.time[worse] = pull.time[worse]
        for new, old in zip(tried[1:], pull[1:], strict=True):
            new[..., worse, :] = old[..., worse, :]
        pull, caution = tried, caution * np.where(worse, 5, 0.4)
        bent[:, rays] = pull.path
    return bent


def _pull(slowness: Slowness, path: Floats, sideways: Floats) -> _Pull:
    (width, height), inner = slowness.panel.cell, np.s_[..., 1:-1]
    place = slowness.place(*path)
    value, along, down = slowness.with_gradient(place)
    time, by_slowness = segment_times(value, path, sideways)
    weight = by_slowness[..., 1:] + by_slowness[..., :-1]
    step = np.diff(path)
    metric = (value[..., 1:] + value[..., :-1]) ** 2 * (0.25 / time)
    force = -np.diff(metric * step)
    force[0] += (weight * along[inner]).sum(axis=0) / width
    force[1] += (weight * down[inner]).sum(axis=0) / height
    tangent = step[..., 1:] + step[..., :-1]
    span = np.sqrt(tangent[0] ** 2 + tangent[1] ** 2 + _TINY)
    normal = np.stack([-tangent[1], tangent[0]]) / span
    squares = step**2 + _TINY
    tension = (metric[0] * squares[1] + metric[1] * squares[0]) / (squares[0] + squares[1])
    # Slowness has a crease at each row of centres. A parabola that touches the crease's side at
    # the point and has its vertex on the crease lets a ray settle into a fast bed.
    offset = np.stack([place.across[inner], place.down[inner]])
    cell = np.array([width, height])[:, None, None]
    distance = np.maximum(0.5 - np.abs(offset - 0.5), _NEAREST_CREASE + np.abs(tangent) / cell)
    trough = (slowness.troughs(*path[inner]) * (normal / cell) ** 2 / distance).sum(axis=0)
    slope = (force * normal).sum(axis=0)
    return _Pull(time.sum(axis=1), path, normal, slope, tension, trough * span / 4)


def _newton_shift(pull: _Pull, caution: Floats) -> Floats:
    from scipy.linalg.lapack import dptsv

    tension = pull.tension * np.maximum(caution / 10, 1)[:, None]
    diagonal = tension[:, 1:] + tension[:, :-1] + caution[:, None] * pull.trough
    beside = -tension[:, 1:]
    beside[:, -1] = 0
    shift: Floats = dptsv(diagonal.ravel(), beside.ravel()[:-1], -pull.slope.ravel())[2]
    return shift.reshape(diagonal.shape)

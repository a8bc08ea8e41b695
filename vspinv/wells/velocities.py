"""Average, interval and rms velocities of a time-depth curve."""

from dataclasses import dataclass, fields

import numpy as np

from vspinv.arrays import Floats, Ints, RowRecord
from vspinv.wells.outliers import FASTEST_ROCK

# The relative error allowed in an interval velocity. Its square is the bias that noise gives v².
_INTERVAL_ERROR = 0.05
# Between levels this many seconds apart the scatter may be the rock's, so more is allowed.
_SPARSE, _SPARSE_ERROR = 0.02, 0.25
# The share of a shift that is tried, to find its effect.
_SMALL = 1e-4


@dataclass(frozen=True, eq=False)
class CheckshotVelocities(RowRecord):
    """Velocities and their standard errors in m/s, (levels,) each.

    average, rms: from the datum down to the level.
    interval: over `thickness` metres that end at the level.
    """

    average: Floats
    rms: Floats
    interval: Floats
    average_err: Floats
    rms_err: Floats
    interval_err: Floats
    thickness: Floats


def velocities_of(
    depth: Floats, time: Floats, noise: Floats, shifts: list[Floats], interval: float | None = None
) -> CheckshotVelocities:
    """The velocities at the levels that have a time above 0.

    depth, time: metres and seconds from the datum, in order of depth.
    noise: each time's own error in seconds.
    shifts: errors that move all the times together, each as the seconds that it adds.
    interval: the least thickness in metres of an interval. Without it, what the noise allows.
    """
    values = np.full((len(fields(CheckshotVelocities)), len(depth)), np.nan)
    if not len(rows := np.flatnonzero((time > 0) & (depth > 0))):
        return CheckshotVelocities(*values)
    z, t, sigma = (np.r_[0, each[rows]] for each in (depth, time, noise))
    resolved = _resolved_thickness(z, t, sigma)
    first = _interval_tops(z, t, resolved if interval is None else interval)
    thickness, group = z[1:] - z[first], _groups(z, t, resolved)

    def speeds(t: Floats) -> Floats:
        rms = _rms_velocity(z, t, sigma, group)[0]
        return np.array([z[1:] / t[1:], rms, thickness / (t[1:] - t[first])])

    found = speeds(t)
    errors = np.array(
        [
            found[0] * sigma[1:] / t[1:],
            _rms_velocity(z, t, sigma, group)[1],
            found[2] * np.hypot(sigma[1:], sigma[first]) / (t[1:] - t[first]),
        ]
    )
    for shift in shifts:
        errors = np.hypot(errors, (speeds(t + _SMALL * np.r_[0, shift[rows]]) - found) / _SMALL)
    values[:, rows] = *found, *errors, thickness
    return CheckshotVelocities(*values)


def _resolved_thickness(z: Floats, t: Floats, sigma: Floats) -> Floats:
    """For each level after the datum, the metres over which two times give a good velocity."""
    average = z[1:] / t[1:]
    allowed = np.where(np.diff(z) / average > _SPARSE, _SPARSE_ERROR, _INTERVAL_ERROR)
    duration = np.sqrt(2) * np.nan_to_num(sigma[1:]) / allowed
    first = _interval_tops(z, t, duration * average)
    thickness: Floats = duration * (z[1:] - z[first]) / (t[1:] - t[first])
    return thickness


def _interval_tops(z: Floats, t: Floats, least: Floats | float) -> Ints:
    """For each level after the datum, the one at which its interval begins."""
    above = np.searchsorted(z, z[1:] - least * (1 - 1e-9), "right") - 1
    first: Ints = np.clip(above, 0, range(len(above)))
    fastest = np.where(z[1:] / t[1:] < FASTEST_ROCK, FASTEST_ROCK, np.inf)
    while (early := t[1:] - t[first] <= (z[1:] - z[first]) / fastest).any():
        first -= early
    return first


def _groups(z: Floats, t: Floats, resolved: Floats) -> Ints:
    """Number the runs of levels whose mean times give good velocities. The datum is group 0.

    The mean of n levels has 1/√n of their noise, so it resolves 1/√n of the thickness.
    """
    depths, is_first, start = z.tolist(), np.arange(len(z)) == 1, 1
    for level, thickness in enumerate(resolved[1:].tolist(), 2):
        if (depths[level] - depths[start]) * (level - start) ** 0.5 >= thickness:
            is_first[level], start = True, level
    # A last group that is cut short would be noisier than the others.
    is_first[start] &= start == 1 or (
        (z[-1] - z[start - 1]) * (len(z) - start) ** 0.5 >= resolved[-1] / 2
    )
    return np.cumsum(is_first)


def _rms_velocity(z: Floats, t: Floats, sigma: Floats, group: Ints) -> tuple[Floats, Floats]:
    """v_rms = √(∫v dz / t) at each level after the datum, and its error from the noise.

    Noise in v adds to that integral, so v is that of the line through the groups' means. What
    bias remains is a part of the error.
    """
    size = np.bincount(group)
    knots, times = (np.bincount(group, each) / size for each in (z, t))
    error = np.sqrt(np.bincount(group, sigma**2)) / size
    if len(knots) > 2:
        # The line runs on to the last level, and to the first if that is far below the datum.
        is_far = z[1] > knots[2] - knots[1]
        for end, inner, reach in ((-1, -2, z[-1]), (1, 2, z[1] if is_far else knots[1])):
            share = (reach - knots[end]) / (knots[end] - knots[inner])
            knots[end], times[end] = reach, times[end] + share * (times[end] - times[inner])
            error[end] = np.hypot((1 + share) * error[end], share * error[inner])
    first = _interval_tops(knots, times, 0.0)
    thickness = knots[1:] - knots[first]
    speed = thickness / (times[1:] - times[first])
    integral = np.r_[0, np.cumsum(speed * np.diff(knots))]
    # A knot's time moves that integral by the change in v² there.
    inner_errors = np.diff(speed**2) * error[1:-1] * np.diff(knots)[1:] / thickness[1:]
    own_errors = (speed**2 + integral[1:] / times[1:]) * error[1:]
    relative = np.hypot(error[1:], error[first]) * speed / thickness
    bias = np.cumsum(relative**2 * np.diff(integral))
    integral_err = np.sqrt(np.cumsum(np.r_[0, inner_errors**2]) + own_errors**2 + bias**2)
    rms_err = integral_err / (2 * np.sqrt(integral[1:] * times[1:]))
    rms = np.sqrt(np.interp(z[1:], knots, integral) / np.interp(z[1:], knots, times))
    return rms, np.interp(z[1:], knots[1:], rms_err)

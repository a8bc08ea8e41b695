"""Average, interval and rms velocities of a time-depth curve."""

from dataclasses import dataclass, fields

import numpy as np

from vspinv.arrays import Floats, Ints, RowRecord
from vspinv.wells.outliers import FASTEST_ROCK

# An interval takes in more levels until its velocity is possible, and good to about this share.
_WORST_INTERVAL_ERROR = 0.25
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
    depth: Floats, time: Floats, noise: Floats, shifts: list[Floats]
) -> CheckshotVelocities:
    """The velocities at the levels that have a time above 0.

    depth, time: metres and seconds from the datum, in order of depth.
    noise: each time's own error in seconds.
    shifts: errors that move all the times together, each as the seconds that it adds.
    """
    values = np.full((len(fields(CheckshotVelocities)), len(depth)), np.nan)
    if not len(rows := np.flatnonzero((time > 0) & (depth > 0))):
        return CheckshotVelocities(*values)
    z, t, sigma = (np.r_[0, each[rows]] for each in (depth, time, noise))
    first = _interval_tops(z, t, sigma)
    thickness = z[1:] - z[first]

    def speeds(t: Floats) -> Floats:
        interval = thickness / (t[1:] - t[first])
        # ∫v² dt is ∫v dz.
        return np.array(
            [z[1:] / t[1:], np.sqrt(np.cumsum(interval * np.diff(z)) / t[1:]), interval]
        )

    average, rms, interval = found = speeds(t)
    # A level's time moves that integral by the change in v² there.
    inner = np.diff(interval**2) * sigma[1:-1] * np.diff(z)[1:] / thickness[1:]
    integral = np.sqrt(np.cumsum(np.r_[0, inner**2]) + ((interval**2 + rms**2) * sigma[1:]) ** 2)
    errors = np.array(
        [
            average * sigma[1:] / t[1:],
            integral / (2 * rms * t[1:]),
            interval * np.hypot(sigma[1:], sigma[first]) / (t[1:] - t[first]),
        ]
    )
    for shift in shifts:
        errors = np.hypot(errors, (speeds(t + _SMALL * np.r_[0, shift[rows]]) - found) / _SMALL)
    values[:, rows] = *found, *errors, thickness
    return CheckshotVelocities(*values)


def _interval_tops(z: Floats, t: Floats, sigma: Floats) -> Ints:
    """For each level after the datum, the one at which its interval begins."""
    average = z[1:] / t[1:]
    least = np.sqrt(2) * np.nan_to_num(sigma[1:]) * average / _WORST_INTERVAL_ERROR
    first: Ints = np.clip(np.searchsorted(z, z[1:] - least, "right") - 1, 0, range(len(least)))
    fastest = np.where(average < FASTEST_ROCK, FASTEST_ROCK, np.inf)
    while (early := t[1:] - t[first] <= (z[1:] - z[first]) / fastest).any():
        first -= early
    return first

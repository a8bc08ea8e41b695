"""Average, interval and rms velocities of a time-depth curve."""

from dataclasses import dataclass, fields

import numpy as np

from vspinv.arrays import Floats, RowRecord
from vspinv.wells.outliers import FASTEST_ROCK

# An interval takes in more levels until its velocity is possible, and good to about this share.
_WORST_INTERVAL_ERROR = 0.25


@dataclass(frozen=True, eq=False)
class Velocities(RowRecord):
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


def velocities_of(depth: Floats, time: Floats, error: Floats, common: float) -> Velocities:
    """The velocities at the levels that have a time above 0.

    depth, time: metres and seconds from the datum, in order of depth.
    error, common: the times' own errors, and one that they all share, in seconds.
    """
    rows = np.flatnonzero((time > 0) & (depth > 0))
    z, t = np.r_[0, depth[rows]], np.r_[0, time[rows]]
    # An error that all levels share is the datum's.
    sigma, last = np.r_[common, error[rows]], np.arange(1, len(z))
    average = z[1:] / t[1:]
    least = np.sqrt(2) * np.nan_to_num(sigma[1:]) * average / _WORST_INTERVAL_ERROR
    first = np.clip(np.searchsorted(z, z[1:] - least, "right") - 1, 0, last - 1)
    fastest = np.where(average < FASTEST_ROCK, FASTEST_ROCK, np.inf)
    while (early := t[1:] - t[first] <= (z[1:] - z[first]) / fastest).any():
        first -= early
    thickness, taken = z[1:] - z[first], t[1:] - t[first]
    interval = thickness / taken
    # ∫v² dt is ∫v dz. A level's time moves it by the change in v² there.
    rms = np.sqrt(np.cumsum(interval * np.diff(z)) / t[1:])
    inner = np.cumsum(
        np.r_[0, (np.diff(interval**2) * sigma[1:-1] * np.diff(z)[1:] / thickness[1:]) ** 2]
    )
    ends = ((interval**2 + rms**2) * sigma[1:]) ** 2 + ((interval[:1] ** 2 + rms**2) * common) ** 2
    values = np.full((len(fields(Velocities)), len(depth)), np.nan)
    if len(rows):
        values[:, rows] = (
            *(average, rms, interval),
            average * np.hypot(sigma[1:], common) / t[1:],
            np.sqrt(inner + ends) / (2 * rms * t[1:]),
            interval * np.hypot(sigma[1:], sigma[first]) / taken,
            thickness,
        )
    return Velocities(*values)

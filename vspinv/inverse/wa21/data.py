"""Picks as first-order equations in the 21 stiffnesses.

To first order a wave's squared velocity is a_ijkl g_i n_j g_k n_l, where n is the straight path
and g the polarisation in an isotropic background. For P, g is n (Pšenčík and Růžek 2017, eq. 1).
For one shear wave it is the measured polarisation, projected at right angles to n (Soukina,
Gajewski and Kashtan, eqs. 11 and 12). For the common S wave the sum is the mean over all such g
(Pšenčík and Růžek, eq. 2).
"""

from dataclasses import dataclass, replace

import numpy as np

from vspinv.arrays import Bools, Complexes, Floats, Ints, RowRecord
from vspinv.inverse.geometry import find_paths
from vspinv.media.christoffel import stiffness_weights
from vspinv.survey.records import Picks, Survey

_SPLIT = ("S1", "S2", "SV", "SH")


@dataclass(frozen=True, eq=False)
class Equations(RowRecord):
    """Picks, and the motion of each shear wave.

    `motion` is exp(2iφ), where φ turns from the vertical plane of the path to the polarisation,
    whose sign then drops out. It is 0 for P and for a common S wave.
    """

    picks: Picks
    motion: Complexes

    @property
    def is_p(self) -> Bools:
        is_p: Bools = self.picks.survey.wave == "P"
        return is_p

    @property
    def weights(self) -> Floats:
        """(n, 21), such that squared velocities are `weights @ (a11, a12, ... a66)`."""
        along, upright, level = _frames(self.picks.survey)
        half = np.angle(self.motion)[:, None] / 2
        own, other = (
            np.cos(turn) * upright + np.sin(turn) * level for turn in (half, half + np.pi / 2)
        )
        own[self.is_p] = along[self.is_p]
        weights = stiffness_weights(own, along)
        common = ~self.is_p & (self.motion == 0)
        weights[common] = (weights[common] + stiffness_weights(other[common], along[common])) / 2
        return weights


def pairs_merged(picks: Picks) -> Picks:
    """The picks, with each pair of shear picks as one S pick at its mean time."""
    first, second = _pairs(picks.survey)
    time, wave = picks.time.copy(), picks.survey.wave.copy()
    # Scatter in the positions leaves the two paths a little different in length.
    stretch = picks.survey.distance[first] / picks.survey.distance[second]
    time[first], wave[first] = (time[first] + stretch * time[second]) / 2, "S"
    sigma = None if picks.sigma is None else picks.sigma.copy()
    if sigma is not None:
        sigma[first] = np.hypot(sigma[first], sigma[second]) / 2
    merged = Picks(replace(picks.survey, wave=wave), time, sigma)
    return merged.take(np.delete(np.arange(len(picks)), second))


def pairs_by_speed(picks: Picks) -> Picks:
    """The picks, with each SV and SH pair named S1 and S2: a general medium has no axis."""
    first, second = _pairs(picks.survey)
    wave, is_fast = picks.survey.wave.astype("U2"), picks.time[first] <= picks.time[second]
    by_axis = wave[first] == "SV"
    wave[first[by_axis]] = np.where(is_fast, "S1", "S2")[by_axis]
    wave[second[by_axis]] = np.where(is_fast, "S2", "S1")[by_axis]
    return replace(picks, survey=replace(picks.survey, wave=wave))


def common_shear(picks: Picks) -> Equations:
    """P and S picks, and the means of shear pairs."""
    merged = pairs_merged(picks)
    return Equations(merged, np.zeros(len(merged), complex)).take(
        ~np.isin(merged.survey.wave, _SPLIT)
    )


def polarised(picks: Picks) -> Equations:
    """P and S picks, and the split shear picks whose polarisation, or whose pair's, is known."""
    motion = _measured_motion(picks)
    return Equations(picks, motion).take((motion != 0) | ~np.isin(picks.survey.wave, _SPLIT))


def every_pick(picks: Picks) -> Equations:
    """All picks, as a start. Where no motion is known, a lone SV or SH is taken at its name.

    Any other shear pick stands for the common wave, so that a pair of them gives its mean.
    """
    motion, wave = _measured_motion(picks), picks.survey.wave
    by_name = (wave == "SV").astype(float) - (wave == "SH")
    by_name[np.concatenate(_pairs(picks.survey))] = 0
    return Equations(picks, np.where(motion == 0, by_name, motion))


def all_motions(picks: Picks) -> Floats:
    """Weights (rows, 21) that span all that exact times can tell in first order.

    The two times of a split shear wave depend on every polarisation at right angles to its path.
    """
    split = picks.take(np.isin(picks.survey.wave, _SPLIT))
    sets = [Equations(split, np.full(len(split), motion, complex)) for motion in (1, 1j)]
    return np.vstack(
        [each.weights for each in (Equations(picks, np.zeros(len(picks), complex)), *sets)]
    )


def _pairs(survey: Survey) -> tuple[Ints, Ints]:
    """The rows of S1 or SV picks, and of the S2 or SH picks that share their paths."""
    rows = np.flatnonzero(np.isin(survey.wave, _SPLIT))
    wave = survey.wave[rows]
    is_second = np.isin(wave, ("S2", "SH"))
    path = find_paths(survey)[rows] if len(rows) else rows
    label = 4 * path + 2 * np.isin(wave, ("SV", "SH")) + is_second
    # A path may be shot again: its k-th first wave goes with its k-th second wave.
    order = np.argsort(label, kind="stable")
    rows, label = rows[order], label[order]
    repeat = np.arange(len(rows)) - np.searchsorted(label, label)
    partner = np.searchsorted(label, label + 1) + repeat
    paired = (label % 2 == 0) & (partner < np.searchsorted(label, label + 2))
    return rows[paired], rows[partner[paired]]


def _measured_motion(picks: Picks) -> Complexes:
    """The motion of split shear picks; 0 where unknown.

    The two of a pair move at right angles, so each improves the other's estimate.
    """
    if picks.polarisation is None:
        return np.zeros(len(picks), complex)
    _, upright, level = _frames(picks.survey)
    motion = np.sum(np.nan_to_num(picks.polarisation) * (upright + 1j * level), axis=1) ** 2
    motion[~np.isin(picks.survey.wave, _SPLIT)] = 0
    first, second = _pairs(picks.survey)
    motion[first] -= motion[second]
    motion[second] = -motion[first]
    size = np.abs(motion)
    unit: Complexes = motion / np.where(size > 1e-6, size, np.inf)
    return unit


def _frames(survey: Survey) -> tuple[Floats, Floats, Floats]:
    """Unit vectors along each path, across it in its vertical plane, and across it on the level."""
    along = survey.chord / survey.distance[:, None]
    heading = np.arctan2(along[:, 1], along[:, 0])
    level = np.column_stack([-np.sin(heading), np.cos(heading), np.zeros(len(along))])
    return along, np.cross(level, along), level

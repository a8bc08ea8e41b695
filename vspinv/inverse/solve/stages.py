"""Easier problems to solve first, where shear picks give the misfit false minima."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from vspinv.arrays import Bools
from vspinv.inverse.parameters import SHEAR
from vspinv.survey.records import Picks


class Stage(NamedTuple):
    """Which rows to fit, the picks that stand for them, and the parameters that they cannot see."""

    rows: Bools
    picks: Picks
    held: tuple[str, ...]


def easier_stages(picks: Picks) -> Iterator[Stage]:
    """First P and SH, which have one branch each; then S1 and S2, taken as their mean.

    The mean is smooth where they are not: each is SV on one side of a crossing, SH on the other.
    """
    wave = picks.survey.wave
    smooth, split = np.isin(wave, ("P", "SH")), np.isin(wave, ("S1", "S2"))
    if (wave == "P").any() and not smooth.all():
        yield Stage(smooth, picks.take(smooth), () if (wave == "SH").any() else SHEAR)
    if split.any():
        common = replace(picks.survey, wave=np.where(split, "S", wave))
        yield Stage(np.ones_like(split), replace(picks, survey=common), ())

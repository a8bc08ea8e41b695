"""S1, S2 and S in transversely isotropic beds: the sooner, the later and the mean of SV and SH."""

from dataclasses import replace

import numpy as np

from vspinv.arrays import Floats, Ints
from vspinv.survey.records import Survey


def pure_waves(survey: Survey) -> tuple[Survey, Ints]:
    """The survey with those rows as SV, and then again as SH; and which rows they are."""
    is_split = ~np.isin(survey.wave, ("P", "SV", "SH"))
    split = np.flatnonzero(is_split)
    wave = np.r_[np.where(is_split, "SV", survey.wave), np.full(len(split), "SH")]
    return replace(survey.take(np.r_[: len(survey), split]), wave=wave), split


def sh_share(survey: Survey, split: Ints, time: Floats) -> Floats:
    """How much of each `split` row is SH, given the times of `pure_waves`."""
    sv, sh, wave = time[split], time[len(survey) :], survey.wave[split]
    return np.where(wave == "S", 0.5, np.where(wave == "S2", sh > sv, sh < sv))


def mixed(values: Floats, split: Ints, share: Floats) -> Floats:
    """Times or their derivatives for the rows of the survey, from those of `pure_waves`."""
    if not len(split):
        return values
    own, sh = values[: -len(split)].copy(), values[-len(split) :]
    # Where SV alone counts, SH may have no time.
    has_sh = share > 0
    own[split[has_sh]] += ((sh[has_sh] - own[split[has_sh]]).T * share[has_sh]).T
    return own

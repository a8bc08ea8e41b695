"""A least-squares problem and its solution."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vspinv.arrays import Bools, Floats, Ints
from vspinv.inverse.solve.robust import (
    OUTLIER_LIMIT,
    Adjacency,
    broad_scale,
)


class Prediction(NamedTuple):
    """Modelled data, NaN where there are none, and their Jacobian for any run of rows."""

    values: Floats
    jacobian: Callable[[slice], Floats]


@dataclass(frozen=True, eq=False)
class Problem:
    """Data, and the model that is to explain them.

    forward: the prediction for some unknowns, or None if they are not physical.
    observed: the data, best ordered so that neighbours in the survey are neighbours here.
    spread: how far each unknown could plausibly lie from its start. It scales the steps, and is
        a weak prior that keeps unseen unknowns near their start and their errors finite.
    centre: the prior's centre, if it is not the start.
    sigma: standard errors of the data, if known.
    groups: a label from 0 for each datum; each group has its own noise level.
    margins: quantities of order 1 that must stay positive, and their Jacobian.
    delays: a label from 0 for each datum; data with one label share an unknown constant, drawn
        from a distribution with zero mean and heavy tails, whose width is estimated too.
    least_noise: the noise is never below this share of the data, so exact data stay finite.
    neighbours: which data adjoin, so that outliers that agree are not taken for blunders.
    reach: how many spreads a step may cover. It is more than 1 where the prior is not weak.
    """

    forward: Callable[[Floats], Prediction | None]
    observed: Floats
    spread: Floats
    centre: Floats | None = None
    sigma: Floats | None = None
    groups: Ints | None = None
    margins: Callable[[Floats], tuple[Floats, Floats]] | None = None
    delays: Ints | None = None
    least_noise: float = 1e-7
    neighbours: Adjacency | None = None
    reach: float = 1.0


@dataclass(frozen=True, eq=False)
class Solution:
    """The unknowns `x` and what is known of them.

    residual: observed less predicted less delay; NaN where nothing was predicted.
    noise: each datum's standard deviation, judged from the residuals.
    weight: each datum's weight in the fit.
    information: JᵀWJ, the inverse covariance from the data alone. It allows for a stated sigma
        that exceeds `noise`, for few degrees of freedom and for correlated residuals, all of
        which make the errors `inflation` times what the weights alone would give.
    gradient: JᵀWr.
    covariance: of `x`, from the data and the weak prior.
    delay_precision: one over the prior variance of each delay.
    patch: the data that agree with their neighbours and that the model cannot fit.
    """

    x: Floats
    residual: Floats
    noise: Floats
    weight: Floats
    information: Floats
    gradient: Floats
    covariance: Floats
    inflation: float
    delay: Floats
    delay_error: Floats
    delay_precision: Floats
    patch: Bools

    @property
    def error(self) -> Floats:
        return np.sqrt(np.diag(self.covariance))

    @property
    def broad_noise(self) -> Floats:
        """`noise`, widened to take in a part of the survey that a false minimum leaves unfitted."""
        return self.noise * broad_scale(self.residual / self.noise)

    @property
    def is_outlier(self) -> Bools:
        """The data that the model does not explain."""
        return ~(np.abs(self.residual) <= OUTLIER_LIMIT * self.noise)

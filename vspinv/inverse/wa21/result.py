"""A fitted tensor as WA parameters with errors, and the verdict on it."""

import logging
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from vspinv.arrays import BriefRecord, Floats
from vspinv.inverse.estimate import ANISOTROPY_LIMIT, Estimate, Misfit, Status
from vspinv.inverse.parameters import ANGLES
from vspinv.inverse.solve.least_squares import Solution
from vspinv.inverse.solve.rivals import widened
from vspinv.inverse.solve.trust_region import CLEARANCE
from vspinv.inverse.wa21.starts import TensorStart
from vspinv.inverse.wa21.unknowns import SPREAD, Tensor, TiTensor, WeakTensor
from vspinv.media import weak
from vspinv.media.thomsen import Medium, Thomsen, axis_rotation
from vspinv.media.voigt import UPPER, Stiffness, rotate
from vspinv.survey.layout import line_azimuth
from vspinv.survey.records import Picks

log = logging.getLogger("vspinv")

# Media that fit the data, each with its χ² above the best one's.
Rivals = Sequence[tuple[Medium, float]]


@dataclass(frozen=True, eq=False)
class Minimum:
    """One minimum of the misfit."""

    tensor: Tensor
    solution: Solution

    @property
    def start(self) -> TensorStart:
        return TensorStart(self.tensor, self.solution.x)

    @property
    def voigt(self) -> Floats:
        return self.start.medium.voigt


@dataclass(frozen=True, eq=False)
class TensorEstimate(BriefRecord):
    """A fitted medium, with its WA parameters about `alpha` and `beta` (m/s).

    estimate: the medium, its misfit and status; for a TI fit, Thomsen's errors too.
    parameters, errors: by name, with one standard deviation. P alone gives only 15.
    rank, unknowns: how many combinations of the unknowns the data determine, and of how many.
    unresolved: the parameters whose error exceeds 0.05.
    is_determined: whether the data and the symmetry give all 21 stiffnesses.

    >>> rock = vspinv.Stack.homogeneous(vspinv.Thomsen(2000, 1000, epsilon=0.2, delta=0.1))
    >>> picks = vspinv.traveltimes(rock, vspinv.Survey.walkaway(range(0, 1001, 100), [500])).picks()
    >>> one_line = vspinv.fit_tensor(picks, recipe=vspinv.Recipe(method="linear"))
    >>> one_line.rank, one_line.unknowns, one_line.estimate.status
    (5, 15, 'unresolved')
    """

    estimate: Estimate
    alpha: float
    beta: float
    parameters: Mapping[str, float]
    errors: Mapping[str, float]
    rank: int
    unknowns: int
    unresolved: tuple[str, ...]
    is_determined: bool


def judged(
    fits: Sequence[Minimum],
    excess: Floats,
    picks: Picks,
    fixed: tuple[str, ...],
    alpha: float | None,
    beta: float | None,
) -> TensorEstimate:
    """The best of `fits`, with errors that take in the others by their `excess` of χ²."""
    best = fits[int(np.argmin(excess))]
    rivals = [(fit.start.medium, float(more)) for fit, more in zip(fits, excess, strict=True)]
    line = line_azimuth(picks.survey) if best.tensor.free_angles else None
    if line is not None:
        rivals.append((_mirrored(best.start.medium, line), 0.0))
    estimate = _estimate(best, rivals, picks, fixed)
    vp, vs = weak.best_isotropic(best.voigt)
    p_only = bool((picks.survey.wave == "P").all())
    alpha, beta = alpha or vp, vs if p_only else beta or vs
    names = weak.P_NAMES if p_only else weak.NAMES
    values = dict(zip(names, weak.wa_from_voigt(best.voigt, alpha, beta).tolist(), strict=False))
    covariance = _covariance(best, rivals)
    deviations = zip(names, _deviations(covariance, alpha, beta), strict=False)
    errors = {name: error for name, error in deviations if name not in fixed}
    # The verdict must not depend on the choice of reference.
    own = zip(names, _deviations(covariance, vp, vs), strict=False)
    unresolved = tuple(name for name, error in own if error > ANISOTROPY_LIMIT)
    rank, unknowns = _rank(best)
    if len(picks) <= rank and picks.sigma is None:
        # Nothing is left over to tell the noise by.
        errors, unresolved, estimate = {}, names, replace(estimate, errors={})
    # A medium of a higher symmetry than was asked for has no use for some of the angles.
    is_full = rank >= unknowns - best.tensor.free_angles and line is None
    if unresolved or not is_full:
        estimate = estimate.doubted()
    assumed = set(estimate.fixed) - {*fixed, *ANGLES}
    is_determined = is_full and not (p_only or assumed)
    return TensorEstimate(
        estimate, alpha, beta, values, errors, rank, unknowns, unresolved, is_determined
    )


def _estimate(best: Minimum, rivals: Rivals, picks: Picks, fixed: tuple[str, ...]) -> Estimate:
    tensor, solution = best.tensor, best.solution
    misfit = Misfit.of(picks, solution.residual, solution.is_outlier, patch=solution.patch)
    if isinstance(tensor, TiTensor):
        estimate = Estimate.of(
            math.nan, math.nan, tensor.unknowns, solution.x, solution.covariance, misfit
        )
        return widened(
            estimate, [(rival, more) for rival, more in rivals if isinstance(rival, Thomsen)]
        )
    assert isinstance(tensor, WeakTensor)
    wholly_hidden = np.sum(tensor.hidden**2, axis=1) > 1 - 1e-6
    held = (*fixed, *compress(weak.NAMES, wholly_hidden))
    if tensor.shear is not None:
        held += ("beta", *weak.S_NAMES)
        log.info("P alone: the rest of the tensor is taken to be isotropic, with a vs of beta")
    on_edge = tensor.margins(solution.x)[0].min() < 1.5 * CLEARANCE
    status: Status = "poor_fit" if misfit.poor else "unresolved" if on_edge else "ok"
    return Estimate(math.nan, math.nan, Stiffness(best.voigt), status, misfit, fixed=held)


def _mirrored(medium: Medium, line: float) -> Medium:
    """The medium reflected in the vertical plane of a line, on which it gives the same times."""
    if isinstance(medium, Thomsen):
        return replace(medium, azimuth=(2 * line - medium.azimuth) % 360)
    across = axis_rotation(0, line)[:, 0]
    return Stiffness(rotate(medium.voigt, np.eye(3) - 2 * np.outer(across, across)))


def _covariance(best: Minimum, rivals: Rivals) -> Floats:
    """Of a11, a12, ... a66: from the fit, from what is hidden from it, and from its rivals."""
    tensor = best.tensor
    slopes = tensor.slopes(best.solution.x)
    covariance: Floats = slopes @ best.solution.covariance @ slopes.T
    if isinstance(tensor, WeakTensor):
        unseen = SPREAD * weak.stiffness_by_wa(tensor.vp, tensor.vs) @ tensor.hidden
        covariance += unseen @ unseen.T
    likelihood = np.exp([-excess / 2 for _, excess in rivals])
    gaps = np.array([(rival.voigt - best.voigt)[UPPER] for rival, _ in rivals])
    covariance += (gaps.T * likelihood / likelihood.sum()) @ gaps
    return covariance


def _deviations(covariance: Floats, alpha: float, beta: float) -> list[float]:
    chain = np.linalg.inv(weak.stiffness_by_wa(alpha, beta))
    deviations: list[float] = np.sqrt(np.diag(chain @ covariance @ chain.T).clip(0)).tolist()
    return deviations


def _rank(fit: Minimum) -> tuple[int, int]:
    """The number of directions in which the data know more than the prior, and of all of them."""
    spread = fit.tensor.spread
    strength = np.linalg.eigvalsh(fit.solution.information * np.outer(spread, spread))
    hidden = fit.tensor.hidden.shape[1] if isinstance(fit.tensor, WeakTensor) else 0
    return int(np.sum(strength > max(1, 1e-13 * strength.max(initial=0)))), len(spread) + hidden

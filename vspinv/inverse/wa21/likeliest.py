"""The TI medium that best fits a tensor with errors."""

import numpy as np

from vspinv.arrays import Floats
from vspinv.inverse.solve.least_squares import Prediction, Problem, solve
from vspinv.media import weak
from vspinv.media.symmetry import NORM_WEIGHTS, nearest, turning
from vspinv.media.thomsen import vti_voigt
from vspinv.media.voigt import UPPER, Stiffness, rotate

# Added to every stiffness, as a share of α², so that errors of 0 leave the plain distance.
_NEGLIGIBLE_ERROR = 3e-4
_NUDGE = 1e-5
# Five moduli as shares of α², and two angles in radians. The prior is too wide to matter.
_SPREAD = np.full(7, 10.0)


def likeliest_ti(voigt: Floats, errors: Floats, alpha: float, beta: float) -> Floats:
    """The stiffness (6, 6) of the TI medium that best fits a tensor with errors.

    A survey determines some parameters far better than others, and the poor ones would pull the
    nearest medium off its axis. As the errors vanish, this becomes the nearest medium.

    voigt: the tensor, (6, 6) in m²/s².
    errors: of its first 15 or 21 WA parameters.
    alpha, beta: their reference velocities in m/s.
    """
    start = nearest(voigt, "ti")
    by_stiffness = np.linalg.inv(weak.stiffness_by_wa(alpha, beta))[: len(errors)]
    plain = by_stiffness * (_NEGLIGIBLE_ERROR * alpha**2 / NORM_WEIGHTS)
    root = np.linalg.cholesky(np.diag(errors**2) + plain @ plain.T)
    whitening = np.linalg.solve(root, by_stiffness)

    def stiffness(x: Floats) -> Floats:
        upright = start.upright + alpha**2 * vti_voigt(x[..., :5])
        return rotate(upright, start.frame @ turning(x[..., 5:] @ np.eye(3)[:2]))

    def forward(x: Floats) -> Prediction:
        nudges = _NUDGE * np.eye(len(x))
        slopes = (stiffness(x + nudges) - stiffness(x - nudges))[:, *UPPER].T / (2 * _NUDGE)
        return Prediction(whitening @ stiffness(x)[UPPER], (whitening @ slopes).__getitem__)

    problem = Problem(forward, whitening @ voigt[UPPER], _SPREAD)
    fitted = stiffness(solve(problem, np.zeros(len(_SPREAD)), "squares").x)
    if len(errors) < len(weak.NAMES):
        fitted = weak.complete_from_p(fitted, weak.best_isotropic(voigt)[1])
    return start.voigt if Stiffness(fitted).instability() else fitted

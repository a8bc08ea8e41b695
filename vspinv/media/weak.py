"""Weak-anisotropy (WA) parameters: Pšenčík and Růžek (2017), eq. 3.

Despite their name they describe any medium exactly, being a linear map of its 21 stiffnesses
about reference velocities α and β. To first order P waves depend on the first 15 alone. All
three of ε45, ε46 and ε56 are divided by β², which eq. 2 of the paper requires.
"""

import math

import numpy as np

from vspinv.arrays import Floats
from vspinv.media.thomsen import vti_voigt
from vspinv.media.voigt import UPPER, from_upper, to_tensor, to_voigt

# Each parameter is a sum of stiffnesses, less its isotropic value, over α² or β².
_DEFINITIONS: dict[str, dict[str, float]] = {
    "epsilon_x": {"11": 0.5},
    "epsilon_y": {"22": 0.5},
    "epsilon_z": {"33": 0.5},
    "delta_x": {"23": 1, "44": 2},
    "delta_y": {"13": 1, "55": 2},
    "delta_z": {"12": 1, "66": 2},
    "chi_x": {"14": 1, "56": 2},
    "chi_y": {"25": 1, "46": 2},
    "chi_z": {"36": 1, "45": 2},
    "epsilon_15": {"15": 1},
    "epsilon_16": {"16": 1},
    "epsilon_24": {"24": 1},
    "epsilon_26": {"26": 1},
    "epsilon_34": {"34": 1},
    "epsilon_35": {"35": 1},
    "gamma_x": {"44": 0.5},
    "gamma_y": {"55": 0.5},
    "gamma_z": {"66": 0.5},
    "epsilon_45": {"45": 1},
    "epsilon_46": {"46": 1},
    "epsilon_56": {"56": 1},
}
NAMES = tuple(_DEFINITIONS)
P_NAMES, S_NAMES = NAMES[:15], NAMES[15:]

_PAIRS = [f"{row + 1}{column + 1}" for row, column in zip(*UPPER, strict=True)]
_SUMS = np.array([[terms.get(pair, 0) for pair in _PAIRS] for terms in _DEFINITIONS.values()])


def wa_from_voigt(voigt: Floats, alpha: float, beta: float) -> Floats:
    """The weak-anisotropy parameters (..., 21) of a stiffness, in the order of `NAMES`.

    voigt: (..., 6, 6) m²/s².
    alpha, beta: the reference P and S velocities, m/s.

    >>> values = vspinv.wa_from_voigt(vspinv.Thomsen(3000, 1500, epsilon=0.2).voigt, 3000, 1500)
    >>> NAMES[0], values[:1].round(6)
    ('epsilon_x', array([0.2]))
    """
    excess = (voigt - isotropic_voigt(alpha, beta))[..., UPPER[0], UPPER[1]]
    parameters: Floats = excess @ _SUMS.T / _scales(alpha, beta)
    return parameters


def voigt_from_wa(parameters: Floats, alpha: float, beta: float) -> Floats:
    """The stiffness in m²/s² of 21 parameters, or of the 15 of `P_NAMES` alone.

    With 15, what P waves do not see is taken to be isotropic, with a mean shear velocity of β,
    or of half the mean P velocity if β is NaN. See `complete_from_p`.

    parameters: (21,) or (15,), in the order of `NAMES`.
    alpha, beta: their reference P and S velocities, m/s.

    >>> np.sqrt(vspinv.voigt_from_wa(np.zeros(21), 3000, 1500).diagonal())
    array([3000., 3000., 3000., 1500., 1500., 1500.])
    """
    if parameters.shape[-1] == len(P_NAMES):
        rough = voigt_from_wa(np.append(parameters, np.zeros(len(S_NAMES))), alpha, alpha / 2)
        return complete_from_p(rough, best_isotropic(rough)[0] / 2 if math.isnan(beta) else beta)
    return isotropic_voigt(alpha, beta) + from_upper(parameters @ stiffness_by_wa(alpha, beta).T)


def complete_from_p(voigt: Floats, vs: float) -> Floats:
    """The least anisotropic medium with the 15 P parameters of `voigt` and a mean shear velocity.

    Those parameters fix the totally symmetric part of the tensor. The rest is made isotropic,
    which, unlike zeros for the other six, keeps every symmetry and favours no coordinate axes.
    """
    seen = symmetric_part(voigt)
    return seen + (vs**2 - best_isotropic(seen)[1] ** 2) * isotropic_voigt(0, 1)


def symmetric_part(voigt: Floats) -> Floats:
    """The mean of a_ijkl over all orders of its indices, (..., 6, 6)."""
    tensor = to_tensor(voigt)
    return to_voigt(tensor + np.swapaxes(tensor, -3, -2) + np.swapaxes(tensor, -3, -1)) / 3


def stiffness_by_wa(alpha: float, beta: float) -> Floats:
    """∂(a11, a12, ... a66) in rows by the parameters in columns, m²/s²."""
    return np.linalg.inv(_SUMS) * _scales(alpha, beta)


def isotropic_voigt(vp: float, vs: float) -> Floats:
    """The stiffness in m²/s² of an isotropic medium."""
    return vti_voigt(np.array([vp**2, vp**2 - 2 * vs**2, vp**2, vs**2, vs**2]))


def best_isotropic(voigt: Floats) -> tuple[float, float]:
    """vp and vs in m/s of the nearest isotropic medium (Fedorov 1968).

    vp² = (a_iikk + 2 a_ikik)/15 and vs² = (3 a_ikik − a_iikk)/30.
    """
    dilatation = voigt[:3, :3].sum()
    trace = np.trace(voigt) + np.trace(voigt[3:, 3:])
    vp_squared, vs_squared = (dilatation + 2 * trace) / 15, (3 * trace - dilatation) / 30
    return math.sqrt(max(vp_squared, 0)), math.sqrt(max(vs_squared, 0))


def _scales(alpha: float, beta: float) -> Floats:
    return np.repeat([alpha**2, beta**2], [len(P_NAMES), len(S_NAMES)])

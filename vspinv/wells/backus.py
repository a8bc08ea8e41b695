"""The medium that a stack of thin isotropic beds is to a long wave."""

import math

import numpy as np
from numpy.typing import ArrayLike

from vspinv.media.thomsen import Moduli, Thomsen


def backus_average(
    vp: ArrayLike, vs: ArrayLike, density: ArrayLike = 1.0, thickness: ArrayLike = 1.0
) -> Thomsen:
    """The VTI medium equivalent to level isotropic beds much thinner than a wavelength.

    With M = ρ vp², μ = ρ vs², λ = M − 2μ and means ⟨ ⟩ over thickness (Backus 1962):
    c33 = ⟨1/M⟩⁻¹, c13 = ⟨λ/M⟩ c33, c11 = ⟨M − λ²/M⟩ + c13²/c33, c44 = ⟨1/μ⟩⁻¹, c66 = ⟨μ⟩.

    vp, vs: each bed's velocities in m/s, (n,). If every `vs` is 0, the result is a fluid.
    density, thickness: (n,) or one value, in any units.

    >>> medium = vspinv.backus_average([2000, 4000], [1000, 2000])
    >>> round(medium.vp0), round(medium.epsilon, 3), round(medium.gamma, 3)
    (2530, 0.211, 0.281)
    """
    p, s, rho, share = np.broadcast_arrays(*np.atleast_1d(vp, vs, density, thickness))
    share = share / share.sum()
    rho = rho / (share @ rho)
    modulus, rigidity = rho * p**2, rho * s**2
    a33 = 1 / (share @ (1 / modulus))
    if not rigidity.any():
        return Thomsen(math.sqrt(a33), 0.0)
    lame = modulus - 2 * rigidity
    a13 = (share @ (lame / modulus)) * a33
    a11 = share @ (modulus - lame**2 / modulus) + a13**2 / a33
    moduli = (a11, a13, a33, 1 / (share @ (1 / rigidity)), share @ rigidity)
    medium = Thomsen.from_moduli(Moduli(*map(float, moduli)))
    # Rounding leaves one rock exactly isotropic.
    anisotropy = (round(each, 12) + 0.0 for each in (medium.epsilon, medium.delta, medium.gamma))
    return Thomsen(medium.vp0, medium.vs0, *anisotropy)

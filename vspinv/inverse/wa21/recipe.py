"""What a tensor fit can be asked for."""

from dataclasses import dataclass
from typing import Literal

from vspinv.media import weak
from vspinv.media.thomsen import PARAMETERS

Method = Literal["exact", "linear", "polarisation"]
Symmetry = Literal["triclinic", "orthorhombic", "ti", "vti"]

FIXABLE: dict[Symmetry, tuple[str, ...]] = {
    "triclinic": weak.NAMES,
    "orthorhombic": PARAMETERS[5:],
    "ti": PARAMETERS,
    "vti": PARAMETERS[:5],
}


@dataclass(frozen=True)
class Recipe:
    """How to fit a tensor.

    method: "linear" uses P and common-S times, "polarisation" split S times with their
        polarisations, both to first order. "exact" refines either with exact ray velocities.
    symmetry: "triclinic"; "orthorhombic" or "ti", with free axes; or "vti".
    alpha, beta: reference velocities of the WA parameters in m/s; by default those of the
        nearest isotropic medium. With P alone, "exact" takes beta as the mean shear velocity.

    >>> vspinv.Recipe(method="linear", symmetry="orthorhombic")
    Recipe(method='linear', symmetry='orthorhombic', alpha=None, beta=None)
    """

    method: Method = "exact"
    symmetry: Symmetry = "triclinic"
    alpha: float | None = None
    beta: float | None = None


EXACT = Recipe()

"""A medium as a function of the unknowns of a fit: one protocol, and a module a symmetry."""

from vspinv.inverse.parameters.base import (
    ANGLES,
    ANISOTROPIES,
    SHEAR,
    VELOCITIES,
    Notation,
    Parameterisation,
    unseen_names,
)
from vspinv.inverse.parameters.orthorhombic import OrthorhombicUnknowns
from vspinv.inverse.parameters.ti import Unknowns

__all__ = [
    "ANGLES",
    "ANISOTROPIES",
    "SHEAR",
    "VELOCITIES",
    "Notation",
    "OrthorhombicUnknowns",
    "Parameterisation",
    "Unknowns",
    "unseen_names",
]

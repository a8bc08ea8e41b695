"""Earths with structure."""

from dataclasses import replace

import numpy as np

from vspinv.media.orthorhombic import Orthorhombic
from vspinv.media.thomsen import Thomsen, axis_rotation
from vspinv.media.voigt import Stiffness, rotate
from vspinv.rays.earth import Beds, Earth, slope_of
from vspinv.rays.lattice import Lattice
from vspinv.rays.stack import Stack

LAYERS = Stack(
    (
        Thomsen(1900, 900),
        Thomsen(2300, 1150, 0.1, 0.05, 0.1),
        Thomsen(3000, 1600, 0.12, 0.02, 0.05),
        Thomsen(2600, 1300, 0.05, 0.1, 0.0),
        Thomsen(3600, 1900, 0.2, 0.1, 0.15),
    ),
    np.array([200, 700, 1225, 1800.0]),
)

CRACKED = Orthorhombic(3000, 1600, 0.16, 0.08, 0.08, 0.02, 0.04, 0.1, 0.04, 67)
# Isotropic, tilted, orthorhombic, HTI and triclinic.
MIXED = Stack(
    (
        Thomsen(1900, 900),
        Thomsen(2300, 1150, 0.1, 0.05, 0.1, 25, 130),
        CRACKED,
        Thomsen(2900, 1500, 0.08, 0.05, 0.08, 90, 20),
        Stiffness(rotate(replace(CRACKED, vp0=3600, vs0=1900).voigt, axis_rotation(35, 200))),
    ),
    LAYERS.interfaces,
)


def with_beds(stack, lattice=None, **beds):
    lattice = lattice or Lattice()
    flat = Beds.flat(len(stack.media), lattice.size)
    beds = {name: np.zeros_like(vars(flat)[name]) + value for name, value in beds.items()}
    return Earth(stack, replace(flat, **beds), lattice=lattice)


def rotated(stack, dip, azimuth):
    """The flat stack, turned about the origin."""
    turned = Stack(stack.media, stack.interfaces / np.cos(np.radians(dip)))
    return with_beds(turned, slope=slope_of(dip, azimuth), follows=True)


def folded(lines=1, stack=LAYERS):
    """Gradients, a dip that sets in with depth, a fold and a lateral change."""
    lattice, middle = Lattice(90, 500, (13, lines)), np.array([100, 450, 950, 1500, 2100.0])
    along, across = lattice.nodes.T
    return with_beds(
        stack,
        lattice,
        gradient=0.6,
        middle=middle,
        slope=np.outer(middle / 2000, [0.08, 0.03 * (lines > 1)]),
        relief=np.outer(middle / 2000, 40 * (1 - np.cos(along / 900 + across / 1200))),
        lateral=np.outer(np.exp(-middle / 1000), 0.03 * np.sin(along / 1000 - across / 1500)),
        follows=True,
    )

"""Earths with structure."""

from dataclasses import replace

import numpy as np

from vspinv.media.orthorhombic import Orthorhombic
from vspinv.media.thomsen import Thomsen, axis_rotation
from vspinv.media.voigt import Stiffness, rotate
from vspinv.rays.earth import Beds, Earth, slope_of
from vspinv.rays.lattice import Lattice
from vspinv.rays.stack import Stack
from vspinv.survey.records import Survey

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


def barely_bent(stack):
    """The same rock, but with a gradient too small to matter, so that its rays are bent."""
    return with_beds(stack, gradient=1e-12)


def random_stack(random, kinds=("isotropic", "vti", "tti", "orthorhombic", "triclinic")):
    """Two to six layers with epsilon up to 0.25, some of them slower than the one above."""
    count = random.integers(1, 6)
    interfaces = np.sort(random.uniform(100, 2200, count)).round() + np.arange(count)
    speeds = 1800 + 0.7 * np.r_[0, interfaces] + random.normal(0, 300, count + 1)
    return Stack(
        tuple(_random_medium(random, vp, random.choice(kinds)) for vp in speeds), interfaces
    )


def _random_medium(random, vp, kind):
    while True:
        vs, epsilon, gamma = random.uniform([vp / 2.2, 0, 0], [vp / 1.7, 0.25, 0.2])
        delta, (tilt, azimuth) = epsilon - random.uniform(-0.03, 0.13), random.uniform(0, [90, 360])
        less = random.uniform([0, 0, -0.08, 0], [0.1, 0.1, 0.05, 0.08])
        shape = epsilon, epsilon - less[0], delta, delta - less[1], -less[2], gamma, gamma - less[3]
        cracked, shale = (
            Orthorhombic(vp, vs, *shape, azimuth),
            Thomsen(vp, vs, epsilon, delta, gamma),
        )
        if not (cracked.instability() or shale.instability()):
            return {
                "isotropic": Thomsen(vp, vs),
                "vti": shale,
                "tti": replace(shale, tilt=tilt, azimuth=azimuth),
                "orthorhombic": cracked,
                "triclinic": Stiffness(rotate(cracked.voigt, axis_rotation(tilt, 2 * azimuth))),
            }[kind]


def awkward_survey(random, stack, count):
    """Direct and reflected P, with many ends and reflectors exactly on interfaces."""
    tops, anywhere = stack.interfaces, random.uniform(0, 2500, (2, count))
    places = random.uniform(-2500, 2500, (count, 2)) * random.choice([1, 1, 0.3, 0], (count, 1))
    source = np.column_stack([places, random.choice([0, 5, 700, tops[0]], count)])
    depth, reflector = np.where(
        random.random((2, count)) < 0.4, random.choice(tops, (2, count)), anywhere
    )
    # A reflector through both ends would reflect nothing.
    reflects = (random.random(count) < 0.3) & ((reflector != depth) | (reflector != source[:, 2]))
    return Survey.between(
        source, np.outer(depth, [0, 0, 1]), "P", np.where(reflects, reflector, np.nan)
    )

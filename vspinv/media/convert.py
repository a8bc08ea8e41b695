"""From one notation to another, where that takes more than algebra."""

from dataclasses import astuple, replace

from vspinv.errors import InputError
from vspinv.media.orthorhombic import Orthorhombic
from vspinv.media.symmetry import AS_PUBLISHED, classify, nearest, nearest_upright
from vspinv.media.thomsen import Medium, Thomsen, upper_end


def as_thomsen(medium: Medium, tolerance: float = AS_PUBLISHED) -> Thomsen:
    """A medium that is TI about any axis, in Thomsen's notation with its tilt in 0..90.

    It may lie as far from TI as `tolerance`, a fraction of the norm of its stiffness.
    """
    if isinstance(medium, Thomsen):
        return upper_end(medium)
    if isinstance(rock := classify(medium, tolerance), Thomsen):
        return Thomsen(*_rounded(rock))
    if (distance := nearest(medium.voigt, "ti").distance) > tolerance:
        raise InputError(
            f"the medium is not TI, but {100 * distance:.3g} % from the nearest that is; "
            "`symmetry` gives that one"
            + ", and `to='orthorhombic'` keeps it"
            * isinstance(medium, Orthorhombic)
        )
    raise InputError(
        "Thomsen's parameters need c33 > c44 and c13 + c44 > 0 about the axis, which this "
        "medium lacks; use `to='stiffness'` or `to='wa'`"
    )


def as_orthorhombic(medium: Medium, tolerance: float = AS_PUBLISHED) -> Orthorhombic:
    """An orthorhombic solid with a horizontal symmetry plane, in Tsvankin's notation.

    x1 is along the axis of an HTI medium, and otherwise along the slower horizontal P wave.
    It may lie as far from that symmetry as `tolerance`, a fraction of the norm of its stiffness.
    """
    if isinstance(medium, Orthorhombic):
        return replace(medium, azimuth=medium.azimuth % 180)
    ti = classify(medium)
    if isinstance(ti, Thomsen) and ti.is_vti:
        vp0, vs0, epsilon, delta, gamma, *_ = _rounded(ti)
        return Orthorhombic(vp0, vs0, epsilon, epsilon, delta, delta, 0.0, gamma, gamma)
    found = nearest_upright(medium.voigt)
    if found.distance > tolerance:
        raise InputError(
            "the medium is not orthorhombic with a horizontal symmetry plane, but "
            f"{100 * found.distance:.3g} % from the nearest that is; use `to='stiffness'`"
        )
    if (rock := found.orthorhombic()) is None:
        raise InputError(
            "Tsvankin's parameters need P to outrun S along each axis, and sums such as "
            "c13 + c55 to be positive, which this medium lacks; use `to='stiffness'`"
        )
    rock = Orthorhombic(*_rounded(rock.facing(ti.azimuth) if isinstance(ti, Thomsen) else rock))
    return replace(rock, azimuth=rock.azimuth % 180)


def delta_star(medium: Thomsen) -> float:
    """The anisotropy δ* of the exact phase velocities, Li (2002) eq. 2.23."""
    return (2 * medium.delta - medium.epsilon) * (1 - (medium.vs0 / medium.vp0) ** 2)


def _rounded(medium: Thomsen | Orthorhombic) -> list[float]:
    """The last digits are rounding error, which would make an isotropic medium seem otherwise."""
    return [float(f"{round(value, 10):.10g}") for value in astuple(medium)]

"""From one notation to another, where that takes more than algebra."""

from dataclasses import astuple

from vspinv.errors import InputError
from vspinv.media.symmetry import nearest
from vspinv.media.thomsen import Medium, Thomsen, upper_end

# Stiffnesses rounded to three or four digits lie this far from the symmetry that they had.
TI_TOLERANCE = 5e-4


def as_thomsen(medium: Medium, tolerance: float = TI_TOLERANCE) -> Thomsen:
    """A medium that is TI about any axis, in Thomsen's notation with its tilt in 0..90.

    A stiffness may lie as far from TI as `tolerance`, a fraction of its norm.
    """
    if isinstance(medium, Thomsen):
        return upper_end(medium)
    found = nearest(medium.voigt, "ti")
    if found.distance > tolerance:
        raise InputError(
            f"the medium is not TI, but {100 * found.distance:.3g} % from the nearest that is; "
            "`symmetry` gives that one"
        )
    thomsen = found.thomsen()
    if thomsen is None:
        raise InputError(
            "Thomsen's parameters need c33 > c44 and c13 + c44 > 0 about the axis, which this "
            "medium lacks; use `to='stiffness'` or `to='wa'`"
        )
    # The last digits are rounding error, which would make an isotropic medium seem otherwise.
    return Thomsen(*(float(f"{round(value, 10):.10g}") for value in astuple(thomsen)))


def delta_star(medium: Thomsen) -> float:
    """The anisotropy δ* of the exact phase velocities, Li (2002) eq. 2.23."""
    return (2 * medium.delta - medium.epsilon) * (1 - (medium.vs0 / medium.vp0) ** 2)

"""Wells whose answers are known in closed form, and LAS text written without vspinv."""

import numpy as np

V0, GRADIENT = 1700.0, 0.8


def slant_time(offset, depth):
    """Along the circular ray of v = V0 + GRADIENT z, from the surface."""
    square = GRADIENT**2 * (offset**2 + depth**2)
    return np.arccosh(1 + square / (2 * V0 * (V0 + GRADIENT * depth))) / GRADIENT


def vertical_time(depth):
    return np.log1p(GRADIENT * depth / V0) / GRADIENT


def csv_text(**columns):
    rows = zip(*np.broadcast_arrays(*columns.values()), strict=True)
    return "\n".join([",".join(columns), *(",".join(map(str, row)) for row in rows)]) + "\n"


def las_text(curves, well=""):
    """`curves` maps "MNEMONIC.UNIT" or "MNEMONIC.UNIT : description" to values."""
    rows = np.column_stack(np.broadcast_arrays(*curves.values()))
    return "\n".join(
        [
            "~Version\nVERS. 2.0 :\nWRAP. NO :\n~Well\nNULL. -999.25 :",
            *filter(None, [well]),
            "~Curve",
            *(name if ":" in name else f"{name} :" for name in curves),
            "~ASCII",
            *(" ".join(f"{x:.6f}" for x in row) for row in np.nan_to_num(rows, nan=-999.25)),
            "",
        ]
    )

"""The formats and parameters that can be asked for."""

from os import PathLike
from pathlib import Path

SUFFIXES = {
    "segy": (".sgy", ".segy"),
    "npz": (".npz",),
    "las": (".las",),
    "nd": (".nd",),
    "nonlinloc": (".nll", ".in"),
}
FORMATS = tuple(SUFFIXES)
# Each parameter of a SEG-Y file, and its unit.
PARAMETERS = {
    **dict.fromkeys(("vp0", "vs0", "vnmo", "vh"), "m/s"),
    **dict.fromkeys(("epsilon", "delta", "gamma", "eta"), "no unit"),
    **dict.fromkeys(("tilt", "azimuth"), "degrees"),
    "density": "kg/m3",
}
ERRORS = {f"{name}_err": unit for name, unit in PARAMETERS.items() if name != "density"}
# The parameter `quality` is a place in this list.
QUALITIES = ("ok", "unresolved", "poor_fit", "extrapolated")
QUALITY_CODES = ", ".join(f"{code} {name}" for code, name in enumerate(QUALITIES))
SECTIONS = PARAMETERS | ERRORS | {"quality": QUALITY_CODES}
# The grids that each of Devito's solvers takes. Its TTI solver multiplies every speed by the square
# root of a `b`, and its elastic solver fails on a `delta`.
SOLVERS = {
    "acoustic": ("vp",),
    "tti": ("vp", "epsilon", "delta", "theta", "phi"),
    "elastic": ("vp", "vs", "b"),
}


def format_of(path: str | PathLike[str]) -> str | None:
    """The format that a file's suffix names, if any."""
    suffix = Path(path).suffix.lower()
    return next((form for form, known in SUFFIXES.items() if suffix in known), None)

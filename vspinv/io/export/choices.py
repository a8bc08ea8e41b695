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


def format_of(path: str | PathLike[str]) -> str | None:
    """The format that a file's suffix names, if any."""
    suffix = Path(path).suffix.lower()
    return next((form for form, known in SUFFIXES.items() if suffix in known), None)

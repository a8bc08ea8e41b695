"""Warning of a model's columns that seem to describe the rock and are not used, or not surely."""

import logging
import re
from collections.abc import Sequence

import numpy as np

from vspinv.io.notations import Row
from vspinv.io.tables.cells import shortened
from vspinv.io.tables.columns import MODELS, words
from vspinv.io.tables.derived import BETWEEN_ETAS
from vspinv.io.tables.reader import Table
from vspinv.media.orthorhombic import ORTHORHOMBIC_ANISOTROPIES
from vspinv.media.thomsen import Medium, Thomsen
from vspinv.media.voigt import Stiffness

log = logging.getLogger("vspinv")

# Headings, the column that they would set, and how to write that.
_LOOK_ALIKES = (
    (r"(axis )?strike", "azimuth", "give azimuth, the dip direction"),
    (r"(axis )?(theta|plunge|inclination)", "tilt", "give tilt, the axis's angle from vertical"),
    (r"xi|ξ", "gamma", "give gamma, which is (xi - 1)/2"),
    (r"e$", "epsilon", "name it epsilon"),
    (r"d$", "delta", "name it delta"),
    (r"vp ?(to )?vs|poisson|dts", "vs0", "give vs0"),
    (r"vp ?45", "delta", "give delta, vnmo or eta"),
    (r"v ?p? ?(hor|horizontal|x|fast)", "epsilon", "name the P velocity across the axis vph"),
)
_STRUCTURE = (
    *("vp_gradient", "bed_dip", "bed_azimuth", "bed_relief", "vp_lateral"),
    *("node_azimuth", "well_x", "well_y"),
)


def warn_of_unused_columns(
    table: Table, rows: Sequence[Row], media: Sequence[Medium | None]
) -> None:
    """Warn of a parameter taken as 0 beside a column that suggests it, and of idle angles."""
    unknown = [name for name in table.names if name not in MODELS.columns and "vp0" in table]
    for pattern, parameter, cure in _LOOK_ALIKES:
        alike = [it for it in unknown if re.match(rf"({pattern})\b", " ".join(words(it)))]
        if alike and not any(parameter in row.values for row in rows):
            log.warning(
                "%s: %s is taken as %s and %s is not used; %s",
                *(table.file, parameter, "unknown" if parameter == "vs0" else 0),
                *(shortened(alike[0]), cure),
            )
    _warn_of_structure(table)
    _warn_of_eta(table)
    for index, (row, medium) in enumerate(zip(rows, media, strict=True)):
        idle = [name for name in ORTHORHOMBIC_ANISOTROPIES if row.holds(name) and row.need(name)]
        if isinstance(medium, Thomsen) and idle:
            log.warning(
                "%s: Thomsen's parameters count first, so %s is not used; empty epsilon and delta",
                *(table.where(index), idle[0]),
            )
            return
        is_turned = any(row.holds(name) and row.need(name) for name in ("tilt", "azimuth"))
        if isinstance(medium, Stiffness) and is_turned and not ("vp0" in table or "fixed" in table):
            log.warning(
                "%s: tilt and azimuth turn only the five constants of a TI medium, and are not "
                "used; give this stiffness in the survey's axes",
                table.where(index),
            )
            return


def _warn_of_structure(table: Table) -> None:
    """Warn of a heading that is a structure column's name followed by an unknown unit."""
    unknown = [name for name in table.names if name not in MODELS.columns]
    for name in _STRUCTURE:
        pattern = rf"{name.replace('_', ' ?')} (?!err|noise)"
        alike = [it for it in unknown if re.match(pattern, " ".join(words(it)))]
        if alike and name not in table:
            log.warning(
                "%s: %s is not used, since its ending is not a unit of %s; convert and rename it",
                *(table.file, shortened(alike[0]), name),
            )


def _warn_of_eta(table: Table) -> None:
    """Warn where delta comes from an eta whose size suggests the other definition."""
    if "delta" in table or "vnmo" in table:
        return
    if (table.numbers("eta", np.nan) > BETWEEN_ETAS).any():
        cause = "Alkhalifah's, but is large enough to be Love's; name it eta_love if so"
    elif (
        "eta_love" in table
        and table.heading("eta_love") != "eta_love"
        and (table.numbers("eta_love") < BETWEEN_ETAS).any()
    ):
        cause = "Love's, but is small enough to be Alkhalifah's; rename vph to vh if so"
    else:
        return
    log.warning("%s: eta is read as %s", table.file, cause)

"""The direction of a hole, by the oilfield's inclination or by mining's dip."""

import logging
import re

import numpy as np

from vspinv.arrays import Floats
from vspinv.errors import InputError
from vspinv.io.tables.cells import shortened
from vspinv.io.tables.columns import words
from vspinv.io.tables.reader import Table

log = logging.getLogger("vspinv")

LEVELS = ("tvd", "z", "tvdss", "elevation")
# Degrees: a hole that starts within this of the horizontal was probably measured from the vertical.
_LEVEL_HOLE = 20.0
# Metres of hole within which a lean of over 45° may have been measured from the horizontal.
_COLLAR = 50.0
# Stated depths bear out angles whose cosines they meet to the first, and refute them at the second.
_BORNE_OUT, _REFUTED = 0.02, 0.1
_CONVENTION = re.compile(
    r"(?<!magnetic )\b(?:dip|inc\w*)s?\b[^,;.]{0,30}?"
    r"\b(?:from|to|below) (?:the )?(vertical|horizontal)",
    re.IGNORECASE,
)


def inclinations(table: Table, whole: Table) -> tuple[Floats, bool]:
    """Degrees from straight down, and whether the table gave dips from the horizontal.

    table: the stations of one hole, from the top down.
    whole: all the holes of its file. The sign that most of their dips have is down.
    """
    if "inclination" not in table and "dip" not in table:
        raise InputError(
            f"{table.file}: no column inclination among {', '.join(table.names)[:250]}; name the "
            "angle inclination if it is from the vertical, or dip if it is from the horizontal"
        )
    name = "inclination" if "inclination" in table else "dip"
    angle, heading = table.filled(name), table.heading(name)
    signs = np.sign(np.nan_to_num(whole.numbers(name)))
    down = _downward_sign(table, angle) or np.sign(signs.sum()) or -1.0
    is_dip = name == "dip" or (angle[0] < -_LEVEL_HOLE and angle.min() >= -90)
    titled = next(filter(None, map(_CONVENTION.search, table.titles)), None)
    is_dip = titled[1].lower() == "horizontal" if titled else is_dip
    own, other = (_misfit(table, it) for it in (90 - down * angle, angle)[:: 1 if is_dip else -1])
    if other < _BORNE_OUT and own > _REFUTED and angle.min() >= 0:
        is_dip = not is_dip
        log.warning(
            "%s: %s is read as measured from the %s, as the depths beside it show",
            *(table.file, shortened(heading), "horizontal" if is_dip else "vertical"),
        )
    elif not (titled or own < _BORNE_OUT or {"horizontal", "vertical"} & {*words(heading)}):
        _check_start(table, name, angle[0], is_signed=bool(signs.min() < 0))
    if not is_dip:
        table.refuse(
            (angle < 0) | (angle > 180),
            "inclination must lie in 0..180 degrees from straight down; check the column",
        )
        return angle, False
    table.refuse(np.abs(angle) > 90, "dip must lie within 90 degrees of the horizontal; correct it")
    table.refuse(
        np.r_[False, (angle[1:] * angle[:-1] < 0) & (np.abs(np.diff(angle)) > 2 * _LEVEL_HOLE)],
        "dip changes its sign in a steep hole; give one sign to all that point down",
    )
    log.info("%s: %r is from the horizontal, and %+d points down", table.file, heading, down)
    return 90 - down * angle, True


def azimuths(table: Table, inclination: Floats) -> Floats:
    if "azimuth" not in table:
        raise InputError(
            f"{table.file}: no column azimuth among {', '.join(table.names)[:250]}; give that name "
            "to the degrees clockwise from the north of the picks' coordinates"
        )
    azimuth = table.filled("azimuth", needed=inclination != 0)
    azimuth = np.nan_to_num(azimuth, posinf=0, neginf=0)
    # A hole that is nearly upright wanders through all azimuths.
    name = "inclination" if "inclination" in table else "dip"
    is_small = np.abs(table.numbers(name)).max() < np.pi and 0 < np.abs(azimuth).max() < 2 * np.pi
    if is_small and not table.has_unit(name).all():
        log.warning(
            "%s: the angles are read as degrees, but may be radians; name them %s_rad and "
            "azimuth_rad, or %s_deg to confirm",
            *(table.file, name, name),
        )
    return azimuth


def _downward_sign(table: Table, dip: Floats) -> float:
    """The sign of the dips at which the elevation falls; 0 if there is none to show it."""
    rise = np.diff(table.numbers("elevation", np.nan))
    return float(-np.sign(np.nansum(rise * dip[1:])))


def _misfit(table: Table, inclination: Floats) -> float:
    """How far the cosines are from those that stated depths give; NaN if none are stated."""
    level = table.numbers(next((name for name in LEVELS if name in table), "tvd"), np.nan)
    along, cosine = np.diff(table.numbers("md")), np.abs(np.cos(np.radians(inclination)))
    miss = np.abs(np.abs(np.diff(level)) - along * (cosine[1:] + cosine[:-1]) / 2)
    known = np.isfinite(miss) & (along > 0)
    return float(miss[known].sum() / along[known].sum()) if known.any() else np.nan


def _check_start(table: Table, name: str, first: float, is_signed: bool) -> None:
    """Catch an angle under the other's name by the level start that it gives the hole."""
    heading = shortened(table.heading(name))
    if name == "dip" and not is_signed and first < _LEVEL_HOLE:
        raise InputError(
            f"{table.where(0)}: {heading} is {first:g}, which starts the hole almost level; name "
            "it inclination if it is from the vertical, or dip_from_horizontal to confirm"
        )
    if name == "inclination" and 45 < first <= 90 and table.numbers("md")[0] < _COLLAR:
        log.warning(
            "%s: %s starts the hole %g degrees from the vertical; name it dip if it is from the "
            "horizontal, or inclination_from_vertical to confirm",
            *(table.where(0), heading, first),
        )

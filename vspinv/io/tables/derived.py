"""Columns that follow from others: a time from a two-way time, a depth from TVDSS, c15 from c51."""

from dataclasses import replace

import numpy as np

from vspinv.arrays import Floats
from vspinv.io.tables.columns import DEVIATION, LOVE_MODULI, LOWER_PAIRS, Vocabulary, words
from vspinv.io.tables.datums import on_one_datum
from vspinv.io.tables.naming import Part
from vspinv.io.tables.options import TableOptions
from vspinv.io.tables.times import with_one_time

# Love's eta is 1 in isotropic rock, and Alkhalifah's 0.
BETWEEN_ETAS = 0.5


def with_derived(part: Part, vocabulary: Vocabulary, options: TableOptions) -> Part:
    """The part with the columns that it lacks and that its other columns imply."""
    if "offset" in vocabulary.columns:
        part = _from_relative_error(_along_azimuth(part))
        part = on_one_datum(with_one_time(part, options), options)
    if "c11" in vocabulary.columns:
        part = _from_love(_from_lower_triangle(part))
    return part


def plan_direction(azimuth: Floats) -> Floats:
    """East and north, (2, n), of unit vectors at azimuths in degrees."""
    heading = np.radians(azimuth)
    # Rounding keeps a line due east exactly on y = 0.
    return np.array([np.sin(heading), np.cos(heading)]).round(15)


def _along_azimuth(part: Part) -> Part:
    """Add `sx` and `sy` where `offset` and `azimuth` alone place the sources."""
    names = part.fields.keys()
    if not {"offset", "azimuth"} <= names or {"sx", "sy"} & names:
        return part
    meanings = filter(None, map(DEVIATION.meaning, names))
    if any(meaning.column.name in ("inclination", "dip") for meaning in meanings):
        return part  # The azimuth is the well's.
    offset, azimuth = part.numbers("offset"), part.numbers("azimuth")
    if np.isnan(azimuth).all():
        return part
    part.refuse(
        np.isfinite(offset) & (offset != 0) & ~np.isfinite(azimuth),
        "azimuth is empty, null or infinite, so offset has no line; fill it in",
    )
    east, north = offset * plan_direction(np.where(offset == 0, 0, azimuth)) + 0.0
    like = part.fields["offset"]
    plan = {"sx": replace(like, derived=east), "sy": replace(like, derived=north)}
    return replace(part, fields=part.fields | plan)


def _from_relative_error(part: Part) -> Part:
    """An error in per cent, as pyGIMLi's `err/%`, is a share of the time."""
    if "sigma_percent" not in part.fields or "sigma" in part.fields or "time" not in part.fields:
        return part
    sigma = part.numbers("sigma_percent") / 100 * np.abs(part.numbers("time"))
    return part.derive("sigma", "sigma_percent", sigma)


def _from_lower_triangle(part: Part) -> Part:
    """c51 is c15. Where both are given, one may be empty or 0."""
    for lower in [letter + pair for letter in "ac" for pair in LOWER_PAIRS]:
        if lower in part.fields:
            upper, below = lower[0] + lower[:0:-1], part.numbers(lower)
            above = part.numbers(upper) if upper in part.fields else below
            part.refuse(
                (np.abs(above * below) > 0) & ~np.isclose(above, below, rtol=1e-3),
                f"{upper} and {lower} differ, but stiffness is symmetric; correct one",
            )
            is_unset = np.isnan(above) | ((above == 0) & np.isfinite(below))
            part = part.derive(upper, lower, np.where(is_unset, below, above))
    return part


def _from_love(part: Part) -> Part:
    """Love's A, C, F, L and N are stiffnesses, and an eta beside vph and vsh is his too."""
    found = {name: it for name in part.fields if (it := LOVE_MODULI.meaning(name))}
    if len(found) == len(LOVE_MODULI.columns) and "c33" not in part.fields:
        for heading, (column, factor, _) in found.items():
            field = replace(part.fields[heading], factor=factor)
            part = replace(part, fields=part.fields | {heading: field})
            part = part.renamed(heading, column.name)
    part = _from_ratios(part)
    is_open = {"vph", "eta"} <= {*part.fields} and not {"delta", "eta_love"} & {*part.fields}
    if is_open and ("vsh" in part.fields or (part.numbers("eta") > BETWEEN_ETAS).all()):
        part = part.renamed("eta", "eta_love")
    return part


def _from_ratios(part: Part) -> Part:
    """Seismology's xi is (vsh/vsv)², and its phi is (vpv/vph)²."""
    names = {
        " ".join(words(name)).replace("ξ", "xi").replace("φ", "phi"): name for name in part.fields
    }
    if {"xi", "phi", "vp0", "vs0"} <= names.keys() and not {"vph", "vsh"} & names.keys():
        for name, ratio, along, power in (("vsh", "xi", "vs0", 0.5), ("vph", "phi", "vp0", -0.5)):
            values = part.numbers(names[ratio])
            part.refuse(values <= 0, f"{ratio} is a ratio of moduli, and must be above 0")
            part = part.derive(name, names[ratio], part.numbers(along) * values**power)
    return part

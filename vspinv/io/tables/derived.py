"""Columns that follow from others: a time from a two-way time, a depth from TVDSS, c15 from c51."""

import logging
from dataclasses import replace

import numpy as np

from vspinv.arrays import Floats
from vspinv.io.tables.cells import shortened
from vspinv.io.tables.columns import DEVIATION, LOVE_MODULI, LOWER_PAIRS, Vocabulary, words
from vspinv.io.tables.naming import Part
from vspinv.io.tables.options import TableOptions
from vspinv.io.wellhead import HIGHEST_RIG

log = logging.getLogger("vspinv")

# No well is this many seconds deep, so a larger two-way time with no unit is in milliseconds.
_LONGEST_TWT = 30.0
# Love's eta is 1 in isotropic rock, and Alkhalifah's 0.
BETWEEN_ETAS = 0.5
_ONE_WAY = {"owt", "one", "vertical"}


def with_derived(part: Part, vocabulary: Vocabulary, options: TableOptions) -> Part:
    """The part with the columns that it lacks and that its other columns imply."""
    if "offset" in vocabulary.columns:
        part = _from_relative_error(_along_azimuth(part))
        part = _without_two_way_time(part, options)
        is_two_way = "twt" in part.fields and "time" not in part.fields
        part = _from_two_way(part, options) if is_two_way else part
        is_vertical = _has_vertical_times(part, is_two_way)
        part = _on_one_datum(_from_elevations(part), is_vertical, options)
        part = _from_zero_time(part, options) if is_vertical else part
    if "c11" in vocabulary.columns:
        part = _from_love(_from_lower_triangle(part))
    return part


def plan_direction(azimuth: Floats) -> Floats:
    """East and north, (2, n), of unit vectors at azimuths in degrees."""
    heading = np.radians(azimuth)
    # Rounding keeps a line due east exactly on y = 0.
    return np.array([np.sin(heading), np.cos(heading)]).round(15)


def downward(level: Floats, deepening: Floats) -> Floats:
    """A depth or an elevation as a depth. `deepening` is anything that grows down the well."""
    known = np.isfinite(level + deepening)
    if not known.any():
        return level
    trend = (level[known] - level[known].mean()) @ (deepening[known] - deepening[known].mean())
    is_level = np.ptp(level[known]) == 0 or np.ptp(deepening[known]) == 0
    return 0.0 - level if (level[known].sum() if is_level else trend) < 0 else level


def _along_azimuth(part: Part) -> Part:
    """Add `sx` and `sy` where `offset` and `azimuth` alone place the sources."""
    names = part.fields.keys()
    if not {"offset", "azimuth"} <= names or {"sx", "sy"} & names:
        return part
    meanings = filter(None, map(DEVIATION.meaning, names))
    if any(meaning.column.name == "inclination" for meaning in meanings):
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


def _or_zero(part: Part, *names: str) -> Floats:
    """The first of these columns that the part has."""
    name = next((name for name in names if name in part.fields), None)
    return np.zeros(len(part.lines)) if name is None else part.numbers(name)


def _offsets(part: Part) -> Floats:
    east = _or_zero(part, "sx", "offset") - _or_zero(part, "rx")
    return np.hypot(east, _or_zero(part, "sy") - _or_zero(part, "ry"))


def _without_two_way_time(part: Part, options: TableOptions) -> Part:
    """Catch a plain `time` that the table's other columns show to be two-way."""
    fields = part.fields
    if "time" not in fields or "reflector" in fields or fields["time"].by_option:
        return part
    if not {"twt", "v_average"} & {*fields} or (_offsets(part) != 0).any():
        return part
    time = part.numbers("time")
    if "twt" in fields:
        ratio = _typical(time, np.abs(part.numbers("twt")))
        if np.isclose(ratio, [1e-3, 1, 1e3], rtol=0.01, atol=0).any():
            return part.renamed("time", f"{fields['time'].heading}_other")
    elif np.isclose(_typical(time * part.numbers("v_average"), _depths(part)), 2, rtol=0.02):
        part.refuse(
            time > 0,
            f"{shortened(fields['time'].heading)} is two-way, by the average velocity beside it; "
            + options.cure("name it twt", "--column twt=HEADING"),
        )
    return part


def _typical(above: Floats, below: Floats) -> float:
    """The median ratio where both are above 0; NaN if they never are."""
    rows = (above > 0) & (below > 0)
    return float(np.median(above[rows] / below[rows])) if rows.any() else np.nan


def _depths(part: Part) -> Floats:
    return np.abs(_or_zero(part, "tvd_datum", "tvdss", "rz", "depth"))


def _from_two_way(part: Part, options: TableOptions) -> Part:
    """A direct wave takes half of the two-way time, and a reflection the whole."""
    field, time = part.fields["twt"], part.numbers("twt")
    if np.nansum(time) < 0:
        time = 0.0 - time  # Petrel counts time upward, like elevation.
    if field.factor is None and (time > _LONGEST_TWT).any():
        log.info("%s: %r is too large for seconds, and is read as ms", part.file, field.heading)
        time = time / 1e3
    is_direct = np.isnan(part.numbers("reflector")) if "reflector" in part.fields else True
    part.refuse(
        is_direct & (_offsets(part) > 0) & np.isfinite(time),
        f"{shortened(field.heading)} is two-way time, which is vertical, but the source is offset; "
        + options.cure(
            "put the source above the receiver",
            f"--column {f'time={field.heading}*0.5'!r} if it is twice the time along the ray",
        ),
    )
    log.info("%s: %r is two-way time, and is halved for direct waves", part.file, field.heading)
    return part.derive("time", "twt", np.where(is_direct, time / 2, time))


def _has_vertical_times(part: Part, is_two_way: bool) -> bool:
    """Whether this is a time-depth table, whose times count from the seismic datum."""
    if "time" not in part.fields or "reflector" in part.fields:
        return False
    is_one_way = bool(_ONE_WAY & set(words(part.fields["time"].heading)))
    return is_two_way or (is_one_way and not (_offsets(part) > 0).any())


def _from_elevations(part: Part) -> Part:
    """Where both ends have an elevation and the receiver no depth, z is 0 at sea level."""
    names = part.fields.keys()
    if {"rz", "depth", "tvdss"} & names or not {"source_elevation", "receiver_elevation"} <= names:
        return part
    return _source_below_sea(part).derive(
        "rz", "receiver_elevation", 0.0 - part.numbers("receiver_elevation")
    )


def _source_below_sea(part: Part) -> Part:
    below_sea = _or_zero(part, "sz") - part.numbers("source_elevation")
    return part.derive("sz", "source_elevation", below_sea)


def _on_one_datum(part: Part, is_vertical: bool, options: TableOptions) -> Part:
    """Of depths from the drill floor, the sea and the seismic datum, take that of the source."""
    fields = part.fields
    level = next((name for name in ("tvd_datum", "tvdss") if name in fields), None)
    own = next((fields[name] for name in ("rz", "depth") if name in fields), None)
    if level is None or (own and (own.by_option or own.heading == "rz")):
        return part
    heading, has_source = shortened(fields[level].heading), {"sz", "source_elevation"} & {*fields}
    depth = downward(part.numbers(level), _or_zero(part, "rz", "depth", "md", "time"))
    is_from_sea = level == "tvdss" and "source_elevation" in fields
    if own and not is_from_sea and (has_source or not is_vertical):
        if not has_source and (np.abs(depth - _or_zero(part, "rz", "depth")) > 0.01).any():
            cure = options.cure("add sz, the source's depth below that level", "--set sz=DEPTH")
            log.warning(
                "%s: %s and %s count from different levels, and the source is put at the zero of "
                "the first; %s",
                *(part.file, shortened(own.heading), heading, cure),
            )
        return part
    if level == "tvdss" and "time" in fields and not (has_source or is_vertical):
        cure = options.cure("add sz, its depth below the sea", "--set sz=DEPTH")
        log.warning(
            "%s: the source is put at sea level, the zero of %s; %s", *(part.file, heading, cure)
        )
    log.info("%s: depths are those of %s", part.file, heading)
    if own and level == "tvdss" and is_vertical and not has_source:
        _note_land_well(part, float(np.nanmax(_or_zero(part, "rz", "depth") - depth, initial=0)))
    if "rz" in fields:
        part = part.renamed("rz", fields["rz"].heading)
    return (_source_below_sea(part) if is_from_sea else part).derive("rz", level, depth)


def _note_land_well(part: Part, height: float) -> None:
    """On land the seismic datum is seldom the sea, and only some tables show where it is."""
    is_shown = "v_average" in part.fields or (np.abs(part.numbers("time")) < 1e-9).any()
    if height > HIGHEST_RIG and "rz" in part.fields and not is_shown:
        log.warning(
            "%s: the times are taken to count from sea level, %g m below the wellhead; add sz, the "
            "depth of their datum below the sea, which is 0 to confirm",
            *(part.file, height),
        )


def _from_zero_time(part: Part, options: TableOptions) -> Part:
    """Put the source of a time-depth table at the depth where its times begin."""
    if "sz" in part.fields or not {"rz", "depth"} & {*part.fields}:
        return part
    time, depth = part.numbers("time"), _or_zero(part, "rz", "depth")
    starts = depth[(np.abs(time) < 1e-9) & ~(depth >= depth[time > 1e-9].min(initial=np.inf))]
    if "v_average" in part.fields and not len(starts):
        implied = (depth - part.numbers("v_average") * time)[time > 0]
        # Rounded velocities scatter what they imply by some decimetres.
        if len(implied) > 1 and np.ptp(implied) < 1 < abs(implied[0]):
            starts = np.median(implied, keepdims=True).round(1)
    if len(starts) and np.isfinite(starts[-1]) and starts[-1]:
        log.info("%s: times count from a depth of %g m", part.file, starts[-1])
        field = replace(part.fields["time"], derived=np.full(len(time), starts[-1]))
        return replace(part, fields=part.fields | {"sz": field})
    if (depth > 0).any():
        part.refuse(
            (depth < 0) & (time > 0),
            "a time above depth 0, so the times count from a higher datum; "
            + options.cure("add its depth as sz", "--set sz=DEPTH, which is minus its elevation"),
        )
    return part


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

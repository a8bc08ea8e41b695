"""One zero of depth for the source and the receivers, of the several that a listing may have."""

import logging
from dataclasses import replace

import numpy as np

from vspinv.arrays import Floats
from vspinv.io.tables.cells import shortened
from vspinv.io.tables.columns import words
from vspinv.io.tables.naming import Part
from vspinv.io.tables.options import TableOptions
from vspinv.io.tables.phrases import level_of
from vspinv.io.tables.redundancy import implied_datum
from vspinv.io.tables.stated_units import LEVEL_DEPTHS
from vspinv.io.tables.times import first_of
from vspinv.io.wellhead import HIGHEST_RIG

log = logging.getLogger("vspinv")


def on_one_datum(part: Part, options: TableOptions) -> Part:
    """The part with `rz` from the depth that suits its times, and `sz` where they begin."""
    if part.is_vertical and not {*LEVEL_DEPTHS[1:]} & {*part.fields}:
        # Beside a vertical time a bare Z is from the sea, of either sign, as Petrel has it.
        part = part.renamed("Z", "tvdss").renamed("z", "tvdss")
    part = _from_level(_from_elevations(part), options)
    return _from_zero_time(part, options) if part.is_vertical else part


def downward(level: Floats, deepening: Floats) -> Floats:
    """A depth or an elevation as a depth. `deepening` is anything that grows down the well."""
    known = np.isfinite(level + deepening)
    if not known.any():
        return level
    trend = (level[known] - level[known].mean()) @ (deepening[known] - deepening[known].mean())
    is_level = np.ptp(level[known]) == 0 or np.ptp(deepening[known]) == 0
    return 0.0 - level if (level[known].sum() if is_level else trend) < 0 else level


def _from_elevations(part: Part) -> Part:
    """Where both ends have an elevation and the receiver no depth, z is 0 at sea level."""
    names = part.fields.keys()
    if {"rz", "depth", "tvdss"} & names or not {"source_elevation", "receiver_elevation"} <= names:
        return part
    return _source_below_sea(part).derive(
        "rz", "receiver_elevation", 0.0 - part.numbers("receiver_elevation")
    )


def _source_below_sea(part: Part) -> Part:
    below_sea = first_of(part, "sz") - part.numbers("source_elevation")
    return part.derive("sz", "source_elevation", below_sea)


def _from_level(part: Part, options: TableOptions) -> Part:
    """Of depths from the drill floor, the sea and the seismic datum, take that of the source."""
    fields, is_vertical = part.fields, part.is_vertical
    levels = ("tvdss", "tvd_datum") if _level(part, "time") == "sea" else ("tvd_datum", "tvdss")
    level = next((name for name in levels if name in fields), None)
    own = next((fields[name] for name in ("rz", "depth") if name in fields), None)
    if level is None or (own and (own.by_option or own.heading == "rz")):
        return part
    heading, has_source = shortened(fields[level].heading), {"sz", "source_elevation"} & {*fields}
    depth = downward(part.numbers(level), first_of(part, "rz", "depth", "md", "time"))
    is_from_sea = level == "tvdss" and "source_elevation" in fields
    if own and not is_from_sea and (has_source or not is_vertical):
        if not has_source and (np.abs(depth - first_of(part, "rz", "depth")) > 0.01).any():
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
        _note_land_well(part, float(np.nanmax(first_of(part, "rz", "depth") - depth, initial=0)))
    if "rz" in fields:
        part = part.renamed("rz", fields["rz"].heading)
    return (_source_below_sea(part) if is_from_sea else part).derive("rz", level, depth)


def _level(part: Part, *names: str) -> str | None:
    """The level from which the heading of the first of these columns says that it counts."""
    field = next((part.fields[name] for name in names if name in part.fields), None)
    return level_of(words(field.heading)) if field else None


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
    time, depth = part.numbers("time"), first_of(part, "rz", "depth")
    starts = depth[(np.abs(time) < 1e-9) & ~(depth >= depth[time > 1e-9].min(initial=np.inf))]
    if "v_average" in part.fields and not len(starts):
        # Rounded velocities scatter what they imply by some decimetres.
        datum = implied_datum(part, depth)
        starts = np.array([datum * (abs(datum) > 1)])[: int(np.isfinite(datum))]
    if (
        not len(starts)
        and _level(part, "rz", "depth") == "floor"
        and _level(part, "time") in ("sea", "datum")
    ):
        log.warning(
            "%s: the depths count from the well's own zero and the times from a datum, which is "
            "taken to lie there; %s",
            *(
                part.file,
                options.cure("add sz, the datum's depth below that zero", "--set sz=DEPTH"),
            ),
        )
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

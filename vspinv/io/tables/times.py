"""Which of a listing's times is the one to use, by its headings."""

import logging
from contextlib import suppress
from dataclasses import replace

import numpy as np

from vspinv.arrays import Floats
from vspinv.errors import InputError
from vspinv.io.tables.cells import TEXT, shortened
from vspinv.io.tables.columns import TIMES, says_two_way, words
from vspinv.io.tables.naming import NamedColumn, Part
from vspinv.io.tables.options import TableOptions
from vspinv.io.tables.phrases import level_of
from vspinv.io.tables.redundancy import (
    MOST,
    agree,
    by_average_velocity,
    check_slant,
    is_delayed,
    tell_kept,
    typical,
    with_time,
)
from vspinv.io.tables.stated_units import LEVEL_DEPTHS
from vspinv.io.tables.wells import distinct

log = logging.getLogger("vspinv")

# Where the source's position is known, the time along the ray is the measurement.
_ALONG_RAY = ("time", "owt", "datum_time", "vertical_time", "twt", "corrected_time")
# No well is this many seconds deep, so a larger vertical time with no unit is in milliseconds.
_LONGEST = 30.0


def by_wave(part: Part) -> list[Part]:
    """A part for each wave, where P and S times have a column each."""
    names = [name for name in ("p_time", "s_time") if name in part.fields]
    is_timed = any(part.fields[it].by_option or it == "time" for it in TIMES if it in part.fields)
    if not names or is_timed or "wave" in part.fields:
        return [part]
    # A vertical time or a velocity beside two waves might be that of either.
    unused = {*names, *((*TIMES, "v_average") if len(names) > 1 else ())}
    parts = []
    for name in names:
        field = part.fields[name]
        wave = "P" if name == "p_time" else "SH" if "sh" in words(field.heading) else "S"
        waves = NamedColumn("wave", np.full(len(part.lines), wave, TEXT))
        fields = {key: it for key, it in part.fields.items() if key not in unused}
        parts.append(replace(part, fields=fields | {"time": field, "wave": waves}))
    return parts


def with_one_time(part: Part, options: TableOptions) -> Part:
    """The part with `time` in one-way seconds, and marked if that is vertical."""
    part = _by_type_column(part)
    present = [name for name in TIMES if name in part.fields]
    if present == ["time"] and _is_plain(part):
        return part
    named = [name for name in present if part.fields[name].by_option]
    if "reflector" in part.fields or (present and (offsets(part) > 0).any()):
        if named or not _is_better_corrected(part, present):
            name = next((it for it in (*named, *_ALONG_RAY) if it in present), None)
            return part if name is None else _with_sources(part, name, options)
        part = _from_above(part)
    if named or _is_ours(part):
        name = named[0] if named else "time"
        return _as_time(part, name, is_vertical=name != "time")
    if present:
        part = _as_time(part, *_by_precedence(part, present))
        if level_of(words(part.fields["time"].heading)) in ("sea", "datum") and "sz" in part.fields:
            part = _from_above(part)
    if "v_average" in part.fields and len(distinct(part.wells)) < 2:
        part = by_average_velocity(part, options)
    if "time" in part.fields and not part.is_vertical:
        check_slant(part, options)
    return part


def first_of(part: Part, *names: str) -> Floats:
    """The first of these columns that the part has, or else zeros."""
    name = next((name for name in names if name in part.fields), None)
    return np.zeros(len(part.lines)) if name is None else part.numbers(name)


def offsets(part: Part) -> Floats:
    east = first_of(part, "sx", "offset") - first_of(part, "rx")
    return np.hypot(east, first_of(part, "sy") - first_of(part, "ry"))


def _is_plain(part: Part) -> bool:
    """Whether picks place their sources, so that there is nothing to choose or to check."""
    return bool({"sx", "offset"} & {*part.fields}) and "v_average" not in part.fields


def _is_ours(part: Part) -> bool:
    """vsp-checkshot's own `twt` and velocities go stale in vsp-correct, and `time` does not."""
    return {"time", "twt", "sz"} <= {field.heading for field in part.fields.values()}


def _one_way(part: Part, name: str) -> Floats:
    time = part.numbers(name)
    if name == "twt" and np.nansum(time) < 0:
        time = 0.0 - time  # Petrel counts time upward, like elevation.
    if name != "time" and part.fields[name].factor is None and (time > _LONGEST).any():
        time = time / 1e3
    return time / 2 if name == "twt" else time


def _as_time(part: Part, name: str, is_vertical: bool) -> Part:
    if name == "time":
        return replace(part, is_vertical=is_vertical)
    return with_time(part, name, _one_way(part, name), is_vertical)


def _by_type_column(part: Part) -> Part:
    """A database's column such as `time_type` may say that `time` is two-way. It is then spent."""
    for name, field in part.fields.items():
        is_type = {"type", "domain", "kind"} & {
            *words(name)
        } and name not in part.vocabulary.columns
        if is_type and says_two_way(field.cells[0]) and (field.cells == field.cells[0]).all():
            part = replace(part, fields={key: it for key, it in part.fields.items() if key != name})
            return part if "twt" in part.fields else part.renamed("time", "twt")
    return part


def _is_better_corrected(part: Part, present: list[str]) -> bool:
    """Whether a listing's own vertical time rests on more than the geometry in its columns.

    A contractor also knows the source's depth, the trigger's delay and the datum. Where the cosine
    gives the same result without them, the time along the ray is kept, since it says more.
    """
    fields, depths = part.fields, [name for name in LEVEL_DEPTHS[1:] if name in part.fields]
    if "reflector" in fields or "time" not in fields or len(present) < 2 or not depths:
        return False
    if fields["time"].heading == "time" or present[0] == "owt":
        return False
    try:
        depth, time = np.abs(part.numbers(depths[0])), part.numbers("time")
        vertical = _one_way(part, present[0])
    except InputError:
        return False
    if len(np.unique(depth)) < MOST * len(depth) or not 0.5 < typical(vertical, time) < 1.2:
        return False  # A walkaway, or no correction of these times.
    cosine = np.cos(np.arctan2(offsets(part), depth - first_of(part, "sz")))
    return len(depths) > 1 or "sz" in fields or not agree(time * cosine, vertical)


def _from_above(part: Part) -> Part:
    """The part with each source above its receiver, and on the datum."""
    fields = part.fields
    log.info("%s: the times are vertical, so each source is put above its receiver", part.file)
    placing = ("offset", "azimuth", "sx", "sy", "sz", "source_elevation")
    above = {key: it for key, it in fields.items() if key not in placing or _is_datum(key, it)}
    above |= {source: fields[own] for source, own in (("sx", "rx"), ("sy", "ry")) if own in fields}
    return replace(part, fields=above)


def _is_datum(name: str, field: NamedColumn) -> bool:
    """Our own `sz` beside a vertical time is its datum. A contractor's source depth is not."""
    return name == "sz" and (field.by_option or field.heading == "sz")


def _with_sources(part: Part, name: str, options: TableOptions) -> Part:
    """The time of a table whose sources are offset, or that holds reflections."""
    heading, fields = shortened(part.fields[name].heading), part.fields
    is_halved = (
        name == "owt" and "twt" in fields and agree(*(_one_way(part, it) for it in ("owt", "twt")))
    )
    if name == "time" or (name == "owt" and not is_halved):
        return part.renamed(name, "time")
    if name == "corrected_time":
        raise InputError(
            f"{part.file}: {heading} may be corrected for the offset, or only for a delay; "
            "name it vertical_time if it is vertical, and otherwise time"
        )
    time, is_offset = _one_way(part, name), offsets(part) > 0
    is_direct = np.isnan(part.numbers("reflector")) if "reflector" in fields else True
    if name == "twt" and {"reflector", "sx", "offset"} & {*fields}:
        option = f"time={fields[name].heading}*0.5"
        part.refuse(
            is_direct & is_offset & np.isfinite(time),
            f"{heading} is two-way time, which is vertical, but the source is offset; "
            + options.cure(
                "put the source above the receiver",
                f"--column {option!r} if it is twice the time along the ray",
            ),
        )
        return with_time(part, name, np.where(is_direct, time, 2 * time), "reflector" not in fields)
    return _as_time(_from_above(part), name, is_vertical=True)


def _by_precedence(part: Part, present: list[str]) -> tuple[str, bool]:
    """The surest of the times, or a plainer one that agrees with it; and whether it is vertical."""
    if len(present) == 1:
        return present[0], present[0] != "time"
    times = {}
    for name in present:
        # A clock's time of day, or a second column that is in doubt, spoils no other.
        with suppress(InputError):
            times[name] = _one_way(part, name)
    most = max((np.isfinite(it).sum() for it in times.values()), default=0)
    if "corrected_time" in times and len(times) > 1:
        # A `Time corr` may be the correction itself.
        ratio = typical(
            times["corrected_time"], next(it for k, it in times.items() if k != "corrected_time")
        )
        if not any(0.3 < ratio * scale < 3 for scale in (1, 1e3)):
            del times["corrected_time"]
    surest = next((it for it in times if np.isfinite(times[it]).sum() > most / 2), present[0])
    if part.fields[present[0]].fault and surest in ("time", "owt"):
        return present[0], True  # Its fault is raised when it is read.
    for name in ("time", "owt"):
        if name in times and surest in times and agree(times[name], times[surest]):
            return name, surest != "time"
    if "time" in times and surest in times and is_delayed(part, times["time"], times[surest]):
        tell_kept(part, shortened(part.fields[surest].heading))
        return "time", False
    return surest, surest != "time"

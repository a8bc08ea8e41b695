"""Units that a table states apart from its headings: in a title, a column, or another heading."""

import logging
import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from vspinv.errors import InputError
from vspinv.io.tables import titles
from vspinv.io.tables.cells import TEXT, shortened
from vspinv.io.tables.columns import words
from vspinv.io.tables.naming import NamedColumn, Part
from vspinv.io.tables.units import ANGLE, LENGTH, TIME, VELOCITY

log = logging.getLogger("vspinv")

_VERTICAL = ("rz", "tvd", "tvdss", "tvd_datum")
LEVEL_DEPTHS = ("md", "depth", *_VERTICAL)
_DEPTHS = (
    *LEVEL_DEPTHS,
    "z",
    "elevation",
    "sz",
    "reflector",
    "source_elevation",
    "receiver_elevation",
)
# m/s: the speeds of seismic waves in the ground.
_SPEEDS = (50.0, 30_000.0)
_UNIT_HEADING = re.compile(r"(?:(.+) )?(?:units?|o?uom)(?: of measure)?|units? (?:of )?(.+)")


def with_stated_units(part: Part, notes: Sequence[str]) -> Part:
    """The part with a unit for each column that lacks one, as far as the table states it."""
    for heading in [name for name in part.fields if name not in part.vocabulary.columns]:
        if found := _UNIT_HEADING.fullmatch(" ".join(words(heading))):
            part = _from_column(part, heading, found[1] or found[2] or "")
    stated = titles.stated_units(part.titles) or titles.stated_units(notes)
    for name in _without_unit(part):
        said = next((stated[it] for it in _subjects(part, name) if it in stated), set())
        factors = {round(_units(part, name)[unit], 4) for unit in said}
        if len(factors) > 1:
            cause = f"the titles give {name} in {' and in '.join(sorted(said))}"
            part = _changed(part, name, fault=f"{cause}; put the right unit in its heading")
        elif said:
            part = with_unit(part, name, min(said))
    part = _from_other_depths(part)
    _check_feet(part, [*part.titles, *notes])
    return _plan_like_depths(part, stated)


def with_unit(part: Part, name: str, unit: str) -> Part:
    """The unit joins the heading, so that a column which passes through keeps it."""
    heading = part.fields[name].heading
    log.info("%s: %r is in %s", part.file, heading, unit)
    return _changed(part, name, heading=f"{heading} ({unit})", factor=_units(part, name)[unit])


def _changed(part: Part, name: str, **changes: object) -> Part:
    field: NamedColumn = replace(part.fields[name], **changes)  # type: ignore[arg-type]
    return replace(part, fields=part.fields | {name: field})


def _units(part: Part, name: str) -> dict[str, float]:
    return dict(part.vocabulary.columns[name].units or {})


def _without_unit(part: Part) -> list[str]:
    return [
        name
        for name, field in part.fields.items()
        if name in part.vocabulary.columns and field.factor is None and field.heading != "--set"
    ]


def _subjects(part: Part, name: str) -> tuple[str, ...]:
    """The subjects of `titles.SUBJECTS` that a column falls under, the narrowest first."""
    units = part.vocabulary.columns[name].units
    if units is LENGTH:
        own = "md" if name == "md" else "tvd" if name in _VERTICAL else "depth"
        return (own, "depth", "length") if name in _DEPTHS else ("plan", "length")
    kinds = (("time", TIME), ("velocity", VELOCITY), ("angle", ANGLE))
    return tuple(subject for subject, table in kinds if units is table)


def _from_column(part: Part, heading: str, subject: str) -> Part:
    """Apply a column such as `Depth Unit`, and drop it, lest the next filter apply it again."""
    cells = part.fields[heading].cells.tolist()
    spelled = {cell: titles.unit_named(cell) for cell in cells if cell}
    kind = next((k for k, (it, _) in titles.SUBJECTS.items() if re.fullmatch(it, subject)), None)
    meaning = part.vocabulary.meaning(subject)
    is_spent = False
    for name in [it for it in part.fields if it in part.vocabulary.columns and _subjects(part, it)]:
        is_named = kind in _subjects(part, name) or bool(meaning and meaning.column.name == name)
        units = _units(part, name)
        unknown = [cell for cell, unit in spelled.items() if unit not in units]
        # A bare `Unit` may be a rock's.
        if not (is_named or (spelled and not subject and not unknown)):
            continue
        is_spent = True
        if name not in _without_unit(part) or _is_converted(part, name):
            continue
        if not spelled:
            log.warning("%s: %s is empty, so %s has no unit", part.file, shortened(heading), name)
        elif unknown:
            fault = f"{shortened(unknown[0])} under {shortened(heading)} is no unit of {name}"
            part = _changed(part, name, fault=f"{fault}; correct it")
        elif len({units[unit] for unit in spelled.values()}) == 1:
            part = with_unit(part, name, min(spelled.values()))
        else:
            part.refuse(np.array(cells) == "", f"{shortened(heading)} varies, and is empty here")
            values = part.numbers(name) * [units[spelled[cell]] for cell in cells]
            text = np.strings.replace(values.astype(TEXT), ".", part.decimal or ".")
            part = _changed(part, name, cells=text, factor=1.0)
    kept = {name: it for name, it in part.fields.items() if not (is_spent and name == heading)}
    return replace(part, fields=kept)


def _is_converted(part: Part, name: str) -> bool:
    """Whether `time` is in seconds already: an older release passed a column of units through."""
    depth = next((it for it in LEVEL_DEPTHS if it in part.fields), None)
    if name != "time" or part.fields[name].heading != "time" or depth is None:
        return False
    ratio = np.nansum(np.abs(part.numbers(depth))) / max(np.nansum(part.numbers(name)), 1e-300)
    return bool(_SPEEDS[0] < ratio < _SPEEDS[1])


def _from_other_depths(part: Part) -> Part:
    """A depth with no unit has that of another depth whose numbers grow at about its rate."""
    depths = [name for name in LEVEL_DEPTHS if name in part.fields]
    stated = [name for name in depths if (part.fields[name].factor or 1.0) != 1.0]
    for name in [it for it in _without_unit(part) if it in depths and stated]:
        factor = part.fields[stated[0]].factor or 1.0
        try:
            pair = np.array([part.numbers(name), part.numbers(stated[0]) / factor])
        except InputError:
            continue
        pair = pair[:, np.isfinite(pair).all(axis=0)]
        own, other = np.ptp(pair, axis=1) if pair.size else (0.0, 0.0)
        unit = next((unit for unit, metres in LENGTH.items() if metres == factor), None)
        if unit and 0.5 * other < own < 2 * other:
            part = with_unit(part, name, unit)
    return part


def _check_feet(part: Part, lines: Sequence[str]) -> None:
    """Warn where no depth has a unit, and something else in the file is in feet."""
    depths = {name: part.fields[name] for name in LEVEL_DEPTHS if name in part.fields}
    if not depths or any(it.factor is not None or it.heading == "rz" for it in depths.values()):
        return
    headings = [it.heading for it in part.fields.values()]
    if text := next(filter(titles.mentions_feet, [*lines, *headings]), None):
        field = next(iter(depths.values()))
        log.warning(
            "%s: %s has no unit and is read in metres, though %s speaks of feet; add (ft) or (m) "
            "to the heading of each depth",
            *(part.file, shortened(field.heading), shortened(text.strip())),
        )


def _plan_like_depths(part: Part, stated: dict[str, set[str]]) -> Part:
    """Where a title puts the depths in feet, so are the other lengths, unless they say not."""
    unit = min(stated.get("depth", {"m"}))
    for name in _without_unit(part) if LENGTH[unit] != 1 else ():
        if "plan" in _subjects(part, name):
            # A survey's angles check its positions.
            if (
                not {"inclination", "dip"} & {*part.fields}
                and np.nan_to_num(part.numbers(name)).any()
            ):
                log.warning(
                    "%s: %s has no unit, and is read in %s like the depths; add one to its heading",
                    *(part.file, shortened(part.fields[name].heading), unit),
                )
            part = with_unit(part, name, unit)
    return part

"""Tables of picks, to and from `Picks`."""

import logging
import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vspinv.arrays import Bools, Floats, Strings
from vspinv.errors import InputError
from vspinv.io.plausible import check_depth_sense, check_sigmas, check_velocities
from vspinv.io.source import Inputs
from vspinv.io.statuses import declined_picks
from vspinv.io.tables.cells import shortened
from vspinv.io.tables.columns import DEVIATION, PICKS, words
from vspinv.io.tables.derived import plan_direction
from vspinv.io.tables.options import NO_OPTIONS, TableOptions
from vspinv.io.tables.reader import Table, read_table
from vspinv.survey.records import WAVES, Picks, Survey

log = logging.getLogger("vspinv")

# The length of the rays that stand for `angle,velocity` rows. It makes their times about as long
# as a field survey's, so that `rms` and tolerances in seconds keep their usual sizes.
FIELD_RADIUS = 1000.0

# Degrees within which measured and vertical depth differ by under 0.2 %.
_UPRIGHT = 3.0

_LOOK_ALIKES = {
    "sx": r"\boffs|\bdist(ance)?\b|\beast(ing)?\b|^x\b",
    "sz": r"\b(s|src|sou|source|shot) ?(elev|height|z\b|depth)",
}


def read_picks(
    paths: Inputs,
    options: TableOptions = NO_OPTIONS,
    *,
    need_times: bool = True,
    any_status: bool = False,
) -> tuple[Picks, Table]:
    """All rows, those without a time too, and the table that they came from; see `picks_from`."""
    table = read_table(paths, options, PICKS)
    table.check_wells()
    return picks_from(table, need_times=need_times, any_status=any_status), table


def picks_from(
    table: Table, *, need_times: bool = True, lenient: bool = False, any_status: bool = False
) -> Picks:
    """A pick a row. `angle,velocity` rows become rays of `FIELD_RADIUS`, along any `azimuth`.

    With `need_times`, some row must have a time, and the times must suit the distances. Then,
    or if `lenient` in a table that has times, only the rows with a time need positions.

    A pick that its `status` rules out has no time or polarisation. A filter that only passes
    picks on keeps those too, with `any_status`.
    """
    by_angle = is_velocity_field(table)
    if need_times and not by_angle.all():
        table.require("time")
    time = table.numbers("time", np.nan)
    declined = np.zeros(len(table), bool)
    if not any_status:
        timed = by_angle | np.isfinite(time)
        declined = declined_picks(table, timed)
        if need_times and timed.any() and declined[timed].all():
            raise InputError(
                f"{table.where(int(timed.argmax()))}: the status of every pick rules it out, "
                "as this one's does; " + table.options.cure("correct them", "--set status=ok")
            )
        time = np.where(declined, np.nan, time)
    table.refuse(np.isinf(time), "time is infinite; leave it empty where there is no pick")
    source, receiver = _no_ends(len(table)) if by_angle.all() else positions_from(table)
    is_missing = ~by_angle & ~np.isfinite((source + receiver).sum(axis=1))
    if is_missing.any() and (need_times or (lenient and np.isfinite(time).any())):
        time = np.where(_unplaced_rows(table, np.isfinite(time)), np.nan, time)
        is_missing &= np.isfinite(time)
    if is_missing.any():
        for name in _position_names(table):
            table.filled(name, np.nan if name in ("rz", "depth") else 0.0, is_missing)
    if by_angle.any():
        _place_velocity_field(table, by_angle, source, receiver, time, need_times)
        time[declined] = np.nan
    survey = Survey(source, receiver, _waves(table), _reflectors(table))
    if need_times:
        time = _usable_times(table, survey, time)
        check_velocities(table, survey, time, by_angle)
    picks = Picks(
        survey, time, _sigmas(table, time), _polarisations(table, declined), bool(by_angle.all())
    )
    if need_times and not by_angle.any():
        check_depth_sense(table.file, picks)
    return picks


def is_velocity_field(table: Table) -> Bools:
    """Which rows give an `angle` in place of positions."""
    placed = np.zeros(len(table), dtype=bool)
    if "angle" in table:
        for name in ("rz", "depth"):
            placed |= np.isfinite(table.numbers(name, np.nan))
    return table.has("angle") & ~placed


def _unplaced_rows(table: Table, timed: Bools) -> Bools:
    """Which rows have a null such as -999 for a position, with a warning if they are `timed`.

    None have where that would leave no pick: the column is then at fault, and not its rows.
    """
    names = _position_names(table)
    nulls = np.array([table.is_null_code(name) for name in names])
    unplaced = nulls.sum(axis=0) > 0
    lost = unplaced & timed
    if lost.sum() == timed.sum():
        return np.zeros(len(table), dtype=bool)
    if lost.any():
        log.warning(
            "%s: %s is a null, so the pick is left out (%d in all)",
            *(table.where(int(lost.argmax())), names[nulls[:, lost.argmax()].argmax()], lost.sum()),
        )
    return np.asarray(unplaced)


def positions_from(table: Table) -> tuple[Floats, Floats]:
    """Sources and receivers, (n, 3) each, with NaN where a cell is empty."""
    if "md" in table and "rz" not in table and "depth" not in table:
        raise InputError(
            f"{table.file}: md is measured along the well, and there is no rz or depth; use "
            "vsp-correct --deviation; if the well is vertical, "
            + table.options.cure("rename md to depth", "--column rz=md")
        )
    table.require("rz", "depth")
    names = _position_names(table)
    _note_look_alikes(table, names[0])
    _note_other_datums(table)
    ends = [table.numbers(name, np.nan if name == names[-1] else 0.0) for name in names]
    return np.column_stack(ends[:3]), np.column_stack(ends[3:])


def _position_names(table: Table) -> tuple[str, ...]:
    east = "offset" if "offset" in table and "sx" not in table else "sx"
    return east, "sy", "sz", "rx", "ry", "rz" if "rz" in table else "depth"


def position_columns(source: Floats, receiver: Floats) -> dict[str, NDArray[Any]]:
    """`sx, sy, sz, rx, ry, rz` from two (n, 3) arrays."""
    return dict(zip(("sx", "sy", "sz", "rx", "ry", "rz"), (*source.T, *receiver.T), strict=True))


def survey_columns(survey: Survey) -> dict[str, NDArray[Any]]:
    """Positions and `wave`, with `reflector` if any ray has one."""
    columns = position_columns(survey.source, survey.receiver)
    if np.isfinite(survey.reflector).any():
        columns["reflector"] = survey.reflector
    return columns | {"wave": survey.wave}


def _no_ends(count: int) -> tuple[Floats, Floats]:
    return np.zeros((count, 3)), np.zeros((count, 3))


def _place_velocity_field(
    table: Table, rows: Bools, source: Floats, receiver: Floats, time: Floats, need_times: bool
) -> None:
    """Fill in the ends and times of the `rows` that give an angle and a velocity."""
    velocity = table.numbers("velocity", None if need_times else np.nan)
    table.refuse(
        rows & ((velocity <= 0) | np.isinf(velocity)),
        "velocity must be above 0 and finite; leave it empty where there is none",
    )
    needed = rows & (np.isfinite(velocity) | (not need_times))
    angle = np.radians(table.filled("angle", None, needed)[rows])
    # Rounding keeps a ray at 90° exactly level.
    out, down = FIELD_RADIUS * np.array([np.sin(angle), np.cos(angle)]).round(15)
    leaning = needed.copy()
    leaning[rows] &= out != 0
    azimuth = np.nan_to_num(table.filled("azimuth", 90.0, leaning)[rows], posinf=0, neginf=0)
    source[rows], receiver[rows] = 0.0, 0.0
    source[rows, :2], receiver[rows, 2] = (out * plan_direction(azimuth)).T + 0.0, down
    time[rows] = FIELD_RADIUS / velocity[rows]


def _note_look_alikes(table: Table, east: str) -> None:
    """Warn where a position is taken as 0 though an unknown column seems to hold it."""
    absent = {"sx": east not in table and "rx" not in table, "sz": "sz" not in table}
    absent["sx"] &= not table.is_vertical().all()
    for name, pattern in _LOOK_ALIKES.items():
        for other in table.names if absent[name] else ():
            if other not in PICKS.columns and re.search(pattern, " ".join(words(other))):
                cure = table.options.cure(
                    f"add a column {name}",
                    f"--column {name}=HEADING or --set {name}=0",
                )
                log.warning(
                    "%s: %s is taken as 0 and %s is not used; %s",
                    *(table.file, name, shortened(other), cure),
                )
                break


def _note_other_datums(table: Table) -> None:
    """Warn of a source's elevation that is not used, and of a depth that may be a measured one."""
    is_settled = "sz" in table and table.heading("sz") in ("sz", "--set")
    if "source_elevation" in table and not is_settled:
        sz = "counts from the receivers' zero" if "sz" in table else "is taken as 0"
        if (np.abs(table.numbers("source_elevation")) > 0).any():
            log.warning(
                "%s: sz %s and %s is not used; vsp-correct --wellhead ELEVATION converts it",
                *(table.file, sz, shortened(table.heading("source_elevation"))),
            )
    if "depth" in table and "rz" not in table and "md" not in table:
        for other in table.names:
            meaning = DEVIATION.meaning(other)
            if meaning and meaning.column.name == "inclination" and _leans(table, other):
                log.warning(
                    "%s: depth is taken as vertical, though beside %s it may be measured along the "
                    "well; use vsp-correct --deviation, or name it rz to confirm",
                    *(table.file, shortened(other)),
                )


def _leans(table: Table, inclination: str) -> bool:
    try:
        return bool((table.numbers(inclination) > _UPRIGHT).any())
    except InputError:
        return False


def _waves(table: Table) -> Strings:
    if "wave" not in table:
        return np.full(len(table), "P", dtype="U2")
    wave = table.text("wave")
    wrong = ~np.isin(wave, WAVES)
    table.refuse(
        wrong,
        f"wave {shortened(str(wave[wrong.argmax()]))} is not one of {', '.join(WAVES)}; "
        + table.options.cure("correct it", "--set wave=P"),
    )
    return wave.astype("U2")


def _reflectors(table: Table) -> Floats:
    reflector = table.numbers("reflector", np.nan)
    table.refuse(np.isinf(reflector), "reflector is infinite; leave it empty for a direct wave")
    return reflector


def _usable_times(table: Table, survey: Survey, time: Floats) -> Floats:
    """The times, without those at or before the shot."""
    early = (time <= 0) & (survey.distance > 0)
    time = np.where(early, np.nan, time)
    if not np.isfinite(time).any():
        table.refuse(early, "no time is above 0; check the column, or use vsp-correct --delay")
        raise InputError(f"{table.file}: no row has a time; pick the traces with vsp-pick")
    # A time-depth table may begin at its datum, or above it.
    if early.any() and not table.is_derived("time"):
        log.warning(
            "%s: a time of 0 or less is no pick (%d in all); vsp-correct --delay shifts times",
            table.where(int(early.argmax())),
            early.sum(),
        )
    return time


def _sigmas(table: Table, time: Floats) -> Floats | None:
    """Standard errors. A pick that lacks one gets the median of the others."""
    if "sigma" not in table:
        return None
    sigma, timed = table.numbers("sigma"), np.isfinite(time)
    table.refuse(
        timed & ((sigma < 0) | np.isinf(sigma)), "sigma must be above 0 and finite, or empty"
    )
    stated = timed & (sigma > 0)
    if not stated.any():
        return None
    table.refuse(timed & (sigma == 0), "sigma is 0, which no pick deserves; state it or empty it")
    check_sigmas(table.take(stated), sigma[stated], time[stated])
    if (timed & ~stated).any():
        log.info("%d picks have no sigma, and get the median", (timed & ~stated).sum())
        sigma[timed & ~stated] = np.median(sigma[stated])
    return sigma


def _polarisations(table: Table, declined: Bools) -> Floats | None:
    names = ("ux", "uy", "uz")
    if not any(name in table for name in names):
        return None
    table.require("uz")
    table.require("ux", "uy")
    vectors = np.column_stack([table.numbers(name, 0.0) for name in names])
    length = np.linalg.norm(vectors, axis=1, keepdims=True)
    measured = np.isfinite(length) & (length > 0) & ~declined[:, None]
    if not measured.any():
        return None
    unit: Floats = vectors / np.where(measured, length, np.nan)
    return unit

"""Sections on tables of picks: the geometry, the picks' quality, and their residuals."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from vspinv.arrays import Floats, Ints, Strings
from vspinv.inverse.solve.robust import median_scale
from vspinv.io.picks import picks_from
from vspinv.io.tables.options import TableOptions
from vspinv.io.tables.reader import Table, read_table
from vspinv.plot import layout
from vspinv.survey.layout import find_levels, find_lines, find_shots, find_stations
from vspinv.survey.places import scatter_limit
from vspinv.survey.records import WAVES, Picks, Survey
from vspinv.workflows.plotting.tables import statuses
from vspinv.workflows.report.inputs import File, column, drawn, remark_notes
from vspinv.workflows.report.sections import Listing, Picture, Section
from vspinv.workflows.report.wording import (
    Rows,
    column_of,
    counted,
    duration,
    durations,
    extent,
    listed,
    number,
    share,
    short_time_unit,
    tallied,
)

# Over this many azimuths are an areal spread, and no longer lines.
_MOST_LINES = 8
# A side of the well counts if its offsets reach this share of the other's.
_SECOND_SIDE = 0.2
# A residual under this share of the traveltime is rounding.
_ROUNDING = 1e-6


@dataclass(frozen=True, eq=False)
class PickTable:
    """The picks of some files, row for row with their table. Those ruled out have no time.

    `unplaced` counts the rows that are left out for want of a position.
    """

    files: list[str]
    table: Table
    picks: Picks
    unplaced: int

    @classmethod
    def of(cls, files: Sequence[File], options: TableOptions) -> "PickTable":
        """Several files are one table, as for every command."""
        table = files[0].table
        if len(files) > 1:
            table = read_table([file.source() for file in files], options)
        table.check_wells()
        is_timed = np.isfinite([column(table, "time"), column(table, "velocity")]).any()
        picks = picks_from(table, need_times=bool(is_timed))
        placed = np.isfinite(picks.survey.distance)
        names = [file.name for file in files]
        return cls(names, table.take(placed), picks.take(placed), int((~placed).sum()))

    @property
    def has_geometry(self) -> bool:
        """Velocities by angle have none, nor have times that are already vertical."""
        return not (self.picks.is_velocity_field or self.table.is_vertical().all())

    @property
    def has_times(self) -> bool:
        return "time" in self.table or "velocity" in self.table

    @cached_property
    def used(self) -> Survey:
        """The rays that have a pick, or all if none has."""
        timed = np.isfinite(self.picks.time)
        return self.picks.survey.take(timed) if timed.any() else self.picks.survey

    @cached_property
    def is_vsp(self) -> bool:
        """Whether these are direct waves from above to receivers in a well."""
        rays = self.used
        is_down = np.isnan(rays.reflector).all() and np.median(rays.chord[:, 2]) > 0
        return bool(self.has_geometry and is_down and not layout.is_crosshole(rays))

    @cached_property
    def lines(self) -> Floats:
        """Their azimuths; none if every ray is vertical."""
        is_aside = self.used.offset.max() > scatter_limit(self.used.distance)
        return find_lines(self.used)[0] if is_aside else np.zeros(0)

    @property
    def is_one_sided(self) -> bool:
        offset = layout.signed_offset(self.used)
        near, far = sorted([offset.max(), -offset.min()])
        return bool(len(self.lines) == 1 and near < _SECOND_SIDE * far)

    @cached_property
    def levels(self) -> tuple[Rows, Ints]:
        """The depths that the rays sample, and each ray's among them."""
        depth, level = find_levels(self.picks.survey, layout.level(self.picks.survey)[0])
        return Rows("level", depth, depth), level


def geometry_section(picked: PickTable) -> Section:
    survey, lines = picked.picks.survey, picked.lines
    shots, stations = find_shots(survey)[0], find_stations(survey)[0]
    section = Section("geometry", "Survey geometry", picked.files)
    section.result = [
        f"The survey has {counted(len(shots), 'source position')} and "
        f"{counted(len(stations), 'receiver position')}, with receivers at a depth of "
        f"{extent(stations[:, 2], 'm')} and an offset of {extent(survey.offset.round(3), 'm')}.",
        f"The sources are at a depth of {extent(shots[:, 2], 'm')}. Straight paths to the "
        f"receivers lean {extent(survey.angle.round(), '°')} from the vertical.",
    ]
    if len(lines) > _MOST_LINES:
        section.result.append("The rays are spread over many azimuths.")
    elif len(lines):
        section.result.append(
            f"The rays lie on {counted(len(lines), 'line')}, at "
            f"{listed(f'{round(line) % 180}°' for line in lines)} from north."
        )
    if np.isfinite(survey.reflector).any():
        section.result.append(f"Reflections come from a depth of {extent(survey.reflector, 'm')}.")
    caption = "Sources and receivers, in plan and in section."
    section.pictures = [Picture(caption, partial(drawn, picked.table, "geometry"))]
    if not picked.has_times:
        section.notes = remark_notes(picked.table)
    return section


def quality_section(picked: PickTable) -> Section:
    table, picks = picked.table, picked.picks
    timed = np.isfinite(picks.time)
    count, waves = int(timed.sum()), [wave for wave in WAVES if wave in picks.survey.wave]
    section = Section("picks", "Pick quality", picked.files, notes=remark_notes(table))
    every = Rows("row", *np.full((2, len(timed)), np.nan))
    part = f" ({share(count, len(timed))})" * (0 < count < len(timed))
    section.result = [f"{every.are(timed)} usable{part}, as picks of {listed(waves)}."]
    if picks.sigma is not None:
        section.result[0] += (
            f" Their median stated error is {duration(_median(picks.sigma[timed]))}."
        )
    elif count:
        section.result.append("No error is stated for the picks.")
    if not timed.all():
        section.result.append(f"The others: {tallied(_reasons(table)[~timed])}.")
    if picked.unplaced:
        section.caveats.append(
            f"Left out for want of a position: {counted(picked.unplaced, 'row')}."
        )
    if count:
        kind = "times" if "residual" in table and picked.has_geometry else None
        section.pictures = [Picture("The usable picks.", partial(drawn, table, kind))]
    if not picks.is_velocity_field:
        levels, level = picked.levels
        found = np.bincount(level, timed)
        if not found.all():
            section.caveats.append(levels.verdict(found == 0, "without a usable pick"))
        if len(level) > len(found) and (picks.sigma is not None or not timed.all()):
            section.listings = [_quality_by_level(picked)]
    return section


def _quality_by_level(picked: PickTable) -> Listing:
    (levels, level), picks = picked.levels, picked.picks
    timed, reasons = np.isfinite(picks.time), _reasons(picked.table)
    groups = layout.groups(level)
    usable = [rows[timed[rows]] for rows in groups]
    columns = levels.column | {
        "Rows": [f"{len(rows):,}" for rows in groups],
        "Usable": [share(len(some), len(rows)) for some, rows in zip(usable, groups, strict=True)],
    }
    if picks.sigma is not None:
        factor, unit = short_time_unit(_median(picks.sigma[timed]))
        errors = np.array([_median(picks.sigma[rows]) for rows in usable])
        columns[f"Error ({unit})"] = column_of(factor * errors)
    snr = column(picked.table, "snr")
    columns["Signal to noise"] = [number(_median(snr[rows]), 2) for rows in usable]
    columns["Not used"] = [tallied(reasons[rows[~timed[rows]]]) for rows in groups]
    caption = "Picks by level. Errors and signal-to-noise ratios are medians."
    return Listing.of(caption, columns, most=60)


def residual_section(picked: PickTable) -> Section:
    """The residuals as the table has them. None is computed here."""
    table, residual = picked.table, column(picked.table, "residual")
    used = np.isfinite(residual + picked.picks.time)
    section = Section("residuals", "Residuals", picked.files)
    if not used.any():
        section.result = ["No usable pick has a residual."]
        return section
    centre = _median(residual[used])
    section.result = [
        f"The residuals of {counted(int(used.sum()), 'pick')} have an rms of "
        f"{' and a median of '.join(durations(_rms(residual[used]), centre))}."
    ]
    if (left := np.isfinite(residual) & ~used).any():
        section.caveats.append(
            f"That leaves out {counted(int(left.sum()), 'pick')} with an rms of "
            f"{duration(_rms(residual[left]))}: {tallied(statuses(table)[left])}."
        )
    if (untraced := np.isfinite(picked.picks.time) & ~used).any():
        section.caveats.append(f"There is no residual for {counted(int(untraced.sum()), 'pick')}.")
    rounding = _ROUNDING * _median(picked.picks.time)
    if abs(centre) > max(median_scale(residual[used] - centre), rounding):
        section.caveats.append(
            "The residuals are further from 0 than they scatter, as they are when a delay or "
            "statics have not been taken from the picks."
        )
    section.notes = [
        "A residual is a picked time less a predicted one, as this file has it. The file does not "
        "say which model predicted them. Residuals that were computed afterwards from a model's "
        "table lack the statics and delays of its fit, and can be larger than the fit's own "
        "misfit, which is listed with the model.",
        *remark_notes(table),
    ]
    caption = "Picks against their prediction. A pattern shows something that the model lacks."
    section.pictures = [Picture(caption, partial(drawn, table))]
    if picked.has_geometry and len(picked.lines) > 2:
        caption = "Residuals by azimuth. Fractures that the model lacks would repeat every 180°."
        section.pictures.append(Picture(caption, partial(drawn, table, "azimuth")))
    return section


def _reasons(table: Table) -> Strings:
    """Why each row would have no pick: its `reason`, or else its status."""
    status = np.where(statuses(table) == "ok", "no time", statuses(table))
    reason = table.text("reason") if "reason" in table else status
    return np.where(reason == "", status, reason)


def _median(values: Floats) -> float:
    known = values[np.isfinite(values)]
    return float(np.median(known)) if len(known) else np.nan


def _rms(values: Floats) -> float:
    return float(np.sqrt(np.mean(values**2)))

"""The rays that vsp-forward is asked for, and the rows that it writes for them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import click
import numpy as np

from vspinv import limits
from vspinv.arrays import Floats, Ints, RowRecord, Strings
from vspinv.io.picks import FIELD_RADIUS, is_velocity_field, survey_columns
from vspinv.io.tables.reader import Table
from vspinv.io.tables.writer import Columns
from vspinv.rays.layered.paths import blocks
from vspinv.survey.records import Picks, Survey

_RESULTS = ("predicted", "residual", "predicted_velocity", "branch", "refractor")
_MOTION = ("ux", "uy", "uz")


@dataclass(frozen=True, eq=False)
class Predicted(RowRecord):
    """A row an arrival: its row of the survey, and NaN for what it lacks or was not asked."""

    row: Ints
    time: Floats
    status: Strings
    refractor: Floats
    polarisation: Floats

    @classmethod
    def plain(cls, row: Ints, time: Floats, status: Strings) -> "Predicted":
        return cls(row, time, status, np.full(len(row), np.nan), np.full((len(row), 3), np.nan))


@dataclass(frozen=True, eq=False)
class Request:
    """Each of `picks`, repeated for each of `waves` and `reflectors` where those are given."""

    picks: Picks
    table: Table | None
    waves: tuple[str, ...] | None
    reflectors: Floats | None

    def __len__(self) -> int:
        return len(self.picks) * repeats(self.waves, self.reflectors)

    def goes_beyond(self, *waves: str) -> bool:
        """Whether any other wave is asked for."""
        return not np.isin(self.waves or self.picks.survey.wave, waves).all()

    def blocks(self, size: int) -> Iterator[tuple[Ints, Survey]]:
        """Rows of `picks` and their rays. Waves change slowest, then reflectors."""
        for part in blocks(len(self), size):
            index = np.arange(*part.indices(len(self)))
            repeat, row = np.divmod(index, len(self.picks))
            survey = self.picks.survey.take(row)
            if self.reflectors is not None:
                repeat, which = np.divmod(repeat, len(self.reflectors))
                survey = replace(survey, reflector=self.reflectors[which])
            yield row, replace(survey, wave=np.array(self.waves)[repeat]) if self.waves else survey


class Rows:
    """The input's columns, or the geometry of ranges, with the results in their places."""

    def __init__(self, request: Request, residuals: bool) -> None:
        self._request, self._residuals = request, residuals
        table = request.table
        self._kept = {} if table is None else table.columns()
        self._by_angle = None if table is None else is_velocity_field(table)
        # Measured polarisations stay only beside the measured times.
        motion = () if residuals else _MOTION
        for stale in (*_RESULTS, *motion, *(f"predicted_{name}" for name in _MOTION)):
            self._kept.pop(stale, None)

    def columns(self, row: Ints, survey: Survey, found: Predicted, extra: Columns) -> Columns:
        """`row` and `survey` have a row for each arrival. `extra` goes before `status`."""
        columns = self._geometry(row, survey)
        status = found.status
        if self._residuals:
            observed = self._request.picks.time[row]
            columns |= {"predicted": found.time, "residual": observed - found.time}
            # A measurement that has the name of a result keeps it.
            extra = {f"predicted_{k}" if k in columns else k: v for k, v in extra.items()}
            if "status" in columns:
                told = columns["status"]
                status = np.where((told == "ok") | (told == ""), status, told)
        elif self._by_angle is None or not self._by_angle.all():
            columns["time"] = found.time
        if self._by_angle is not None and self._by_angle.any():
            velocity = np.where(self._by_angle[row], FIELD_RADIUS / found.time, np.nan)
            columns["predicted_velocity" if self._residuals else "velocity"] = velocity
        return columns | extra | {"status": status}

    def _geometry(self, row: Ints, survey: Survey) -> Columns:
        if self._request.table is None:
            return survey_columns(survey)
        columns = {name: values[row] for name, values in self._kept.items()}
        if self._request.reflectors is not None:
            columns["reflector"] = survey.reflector
        if self._request.waves:
            columns["wave"] = survey.wave
        return columns


def repeats(waves: tuple[str, ...] | None, reflectors: Floats | None) -> int:
    return len(waves or "P") * (1 if reflectors is None else len(reflectors))


def check_count(count: int) -> None:
    if count > limits.RAYS:
        raise click.UsageError(
            f"{count:,} rays are over the limit of {limits.RAYS:,}; step wider, or split the job"
        )

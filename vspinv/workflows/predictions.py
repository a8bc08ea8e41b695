"""The rays that a forward model is asked for, and the rows that are written for them."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from vspinv import limits
from vspinv.arrays import Bools, Floats, Ints
from vspinv.errors import SettingError
from vspinv.io.grids import grid_from, is_grid
from vspinv.io.models import Model, model_from
from vspinv.io.picks import FIELD_RADIUS, is_velocity_field, survey_columns
from vspinv.io.statuses import OF_RAYS
from vspinv.io.tables.reader import Table
from vspinv.io.tables.writer import Columns
from vspinv.rays.forward import Subsurface, Tracing, Traveltimes
from vspinv.survey.records import Picks, Survey

_RESULTS = ("predicted", "residual", "predicted_velocity", "branch", "refractor")
_MOTION = ("ux", "uy", "uz")


def subsurface_from(table: Table, waves: ArrayLike, *, quiet: bool = False) -> Subsurface:
    """The model in a table, of whatever kind."""
    return grid_from(table) if is_grid(table) else layers_from(table, waves, quiet=quiet)


def layers_from(table: Table, waves: ArrayLike, *, quiet: bool = False) -> Model:
    """The rows of a model table, which need give only what these waves depend on."""
    shear, sh = (not np.isin(waves, enough).all() for enough in (["P"], ["P", "SV"]))
    return model_from(table, shear=shear, sh=sh, quiet=quiet)


@dataclass(frozen=True, eq=False)
class RayRequest:
    """Each of `picks`, repeated for each of `waves` and `reflectors` where those are given.

    table: where the picks came from, if anywhere; its columns are kept.
    residuals: the picks' times stay, and the predicted ones go beside them.
    delay: seconds that the picks hold beyond the model's times; added to the predicted ones.
    """

    picks: Picks
    table: Table | None
    waves: tuple[str, ...] | None = None
    reflectors: Floats | None = None
    residuals: bool = False
    delay: float = 0.0

    def __post_init__(self) -> None:
        _check_count(len(self))

    @classmethod
    def walkaway(
        cls,
        offsets: Floats | None,
        depths: Floats | None,
        azimuths: Floats | None,
        waves: tuple[str, ...] | None,
        reflectors: Floats | None,
    ) -> "RayRequest":
        """Rays from the surface to a well at the origin. Ranges default to 0, 0 and due east."""
        offsets, depths, azimuths = (
            np.array([usual]) if given is None else given
            for given, usual in ((offsets, 0.0), (depths, 0.0), (azimuths, 90.0))
        )
        _check_count(len(offsets) * len(depths) * len(azimuths) * _repeats(waves, reflectors))
        survey = Survey.walkaway(offsets, depths, "P", azimuths)
        return cls(Picks(survey, np.broadcast_to(np.nan, len(survey))), None, waves, reflectors)

    def __len__(self) -> int:
        return len(self.picks) * _repeats(self.waves, self.reflectors)

    def rays(self, part: slice = slice(None)) -> tuple[Ints, Survey]:
        """Some of the rays, after their rows of `picks`. Waves change slowest, then reflectors."""
        repeat, row = np.divmod(np.arange(*part.indices(len(self))), len(self.picks))
        survey = self.picks.survey.take(row)
        if self.reflectors is not None:
            repeat, which = np.divmod(repeat, len(self.reflectors))
            survey = replace(survey, reflector=self.reflectors[which])
        return row, replace(survey, wave=np.array(self.waves)[repeat]) if self.waves else survey

    def columns(self, row: Ints, found: Traveltimes, tracing: Tracing) -> Columns:
        """The input's columns or the geometry, and the results for the rays of these rows."""
        row = row[found.row]
        columns, extra = self._geometry(row, found.survey), _asked_for(found, tracing)
        status, by_angle = found.status, self._by_angle
        if self.residuals:
            predicted = found.time + self.delay
            columns |= {"predicted": predicted, "residual": self.picks.time[row] - predicted}
            # A measurement that has the name of a result keeps it.
            extra = {f"predicted_{k}" if k in columns else k: v for k, v in extra.items()}
            if "status" in columns:
                told = columns["status"]
                status = np.where(np.isin(told, ("ok", "", *OF_RAYS)), status, told)
        elif not by_angle.all():
            columns["time"] = found.time
        if by_angle.any():
            velocity = np.where(by_angle[row], FIELD_RADIUS / found.time, np.nan)
            columns["predicted_velocity" if self.residuals else "velocity"] = velocity
        return columns | extra | {"status": status}

    @cached_property
    def _by_angle(self) -> Bools:
        if self.table is None:
            return np.zeros(len(self.picks), bool)
        return is_velocity_field(self.table)

    @cached_property
    def _kept(self) -> Columns:
        # Measured polarisations stay only beside the measured times.
        motion = () if self.residuals else _MOTION
        stale = (*_RESULTS, *motion, *(f"predicted_{name}" for name in _MOTION))
        given = {} if self.table is None else self.table.columns()
        return {name: values for name, values in given.items() if name not in stale}

    def _geometry(self, row: Ints, survey: Survey) -> Columns:
        if self.table is None:
            return survey_columns(survey)
        columns = {name: values[row] for name, values in self._kept.items()}
        if self.reflectors is not None:
            columns["reflector"] = survey.reflector
        if self.waves:
            columns["wave"] = survey.wave
        return columns


def _asked_for(found: Traveltimes, tracing: Tracing) -> Columns:
    columns: Columns = {}
    if tracing.noise:
        columns["sigma"] = np.where(np.isnan(found.time), np.nan, tracing.noise)
    if tracing.all_branches:
        columns["branch"] = 1 + np.arange(len(found.row)) - found.row.searchsorted(found.row)
    if tracing.head_waves:
        columns["refractor"] = found.refractor
    if tracing.polarisation:
        # Rounding turns the 1e-17 of a right angle into 0.
        columns |= zip(_MOTION, found.polarisation.round(12).T, strict=True)
    return columns


def _repeats(waves: tuple[str, ...] | None, reflectors: Floats | None) -> int:
    return len(waves or "P") * (1 if reflectors is None else len(reflectors))


def _check_count(count: int) -> None:
    if count > limits.RAYS:
        raise SettingError(
            f"{count:,} rays are over the limit of {limits.RAYS:,}; step wider, or split the job"
        )

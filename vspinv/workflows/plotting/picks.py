"""Pictures of picks."""

import numpy as np
from matplotlib.figure import Figure

from vspinv.arrays import Floats
from vspinv.errors import InputError
from vspinv.io.beds import structure_columns
from vspinv.io.grids import is_grid
from vspinv.io.picks import is_velocity_field, picks_from
from vspinv.io.tables.reader import Table
from vspinv.plot import layout, residuals, style
from vspinv.plot.picks import Curves, Predict, draw_geometry, draw_times, draw_velocity_field
from vspinv.plot.surfaces import velocity_curves
from vspinv.rays.forward import traveltimes
from vspinv.survey.layout import find_levels, find_shots
from vspinv.survey.places import scatter_limit
from vspinv.survey.records import Picks, Survey
from vspinv.workflows.plotting.request import PICK_KINDS, RESIDUAL_KINDS, PlotRequest
from vspinv.workflows.plotting.tables import statuses
from vspinv.workflows.predictions import layers_from, subsurface_from

_RESIDUALS = {
    "residuals": residuals.draw_residuals,
    "azimuth": residuals.draw_azimuth_residuals,
    "vertical-offset": residuals.draw_crosshole_residuals,
}
# Degrees of angle that make a velocity field worth drawing.
_LEAST_SPREAD = 10.0


def draw(request: PlotRequest, table: Table, model: Table | None) -> Figure:
    by_angle = bool(is_velocity_field(table).all())
    timed = np.isfinite(table.numbers("velocity" if by_angle else "time", np.nan)).any()
    if request.kind == "geometry" or (request.kind is None and not timed):
        request.only("geometry")
        figure = draw_geometry(picks_from(table, need_times=False).survey)
    else:
        figure = _draw_timed(request, table, model, by_angle)
    style.add_note(figure, style.tally(statuses(table), "rows"))
    return figure


def _draw_timed(request: PlotRequest, table: Table, model: Table | None, by_angle: bool) -> Figure:
    picks = picks_from(table)
    usable = np.isfinite(picks.time) & (picks.survey.distance > 0)
    if not usable.any():
        raise InputError(f"{table.file}: every receiver is at its source; check the geometry")
    picks, table = picks.take(usable), table.take(usable)
    kind = request.choose(
        _usual_kind(table, picks, model, by_angle), PICK_KINDS, table.file, "picks"
    )
    if request.phase and (kind != "velocity" or model is None):
        raise InputError("`phase` is for the velocity picture with a model; add one, or drop it")
    due_east = not by_angle or bool((table.numbers("azimuth", 90.0) == 90).all())
    curves = None
    if kind == "velocity":
        curves = _curves(model if due_east else None, picks.survey, request.phase, by_angle)
    predicted = None if curves else _predicted(table, picks, model)
    if kind in RESIDUAL_KINDS:
        return _draw_residuals(kind, table, picks, predicted)
    predict = None if model is None or is_grid(model) else _predictor(model, picks.survey)
    if kind == "times":
        return draw_times(picks, predicted, predict)
    angle = table.numbers("angle") if by_angle else None
    return draw_velocity_field(picks, predicted, angle=angle, curves=curves, predict=predict)


def _usual_kind(table: Table, picks: Picks, model: Table | None, by_angle: bool) -> str:
    survey = picks.survey
    if by_angle:
        return "velocity"
    if layout.is_crosshole(survey) and ("residual" in table or model is not None):
        return "vertical-offset"
    if "residual" in table:
        return "residuals"
    levels = find_levels(survey, survey.receiver[:, 2])[0]
    from_one_place = len(find_shots(survey)[0]) == 1 and len(levels) > 1
    spread = np.ptp(np.percentile(survey.angle, [10, 90]))
    is_field = spread > _LEAST_SPREAD and np.isnan(survey.reflector).all() and not from_one_place
    return "velocity" if is_field else "times"


def _predicted(table: Table, picks: Picks, model: Table | None) -> Floats | None:
    if model is not None:
        survey = picks.survey
        return traveltimes(subsurface_from(model, survey.wave), survey, near=picks.time).time
    if "residual" in table:
        return picks.time - table.numbers("residual")
    return table.numbers("predicted") if "predicted" in table else None


def _predictor(model: Table, survey: Survey) -> Predict:
    layers = subsurface_from(model, survey.wave, quiet=True)
    return lambda rays, near: traveltimes(layers, rays, near=near).time


def _draw_residuals(kind: str, table: Table, picks: Picks, predicted: Floats | None) -> Figure:
    if predicted is None or np.isnan(predicted).all():
        raise InputError(
            f"{table.file}: no row has a residual; give a `model` that has rays for these picks, "
            "or use vsp-forward --residuals"
        )
    known = np.isfinite(predicted)
    return _RESIDUALS[kind](picks.survey.take(known), (picks.time - predicted)[known])


def _curves(model: Table | None, survey: Survey, phase: bool, by_angle: bool) -> Curves | None:
    """A lone medium's velocities in the x-z plane, with every branch, where that is their place."""
    downward = np.isnan(survey.reflector).all() and (survey.chord[:, 2] >= 0).all()
    aside = np.abs(survey.chord[:, 1]).max() > scatter_limit(survey.distance)
    in_plane = downward and not (aside or layout.is_crosshole(survey))
    if (
        model is not None
        and len(model) == 1
        and not structure_columns(model)
        and (by_angle or in_plane)
    ):
        medium = layers_from(model, survey.wave).stack().media[0]
        return velocity_curves(medium, np.unique(survey.wave).tolist(), phase)
    if phase:
        raise InputError(
            "`phase` needs a model of one row, and angles or direct rays in the x-z plane"
        )
    return None

"""The picks, the cells and the first model of a tomography."""

import logging
from collections.abc import Mapping

import numpy as np

from vspinv.arrays import Floats, unique_rows
from vspinv.errors import InputError
from vspinv.inverse.solve.neighbourhood import usual_gap
from vspinv.media.christoffel import plane_waves
from vspinv.rays.grid.model import Grid, Panel
from vspinv.rays.stack import Stack
from vspinv.survey.places import find_places, scatter_limit
from vspinv.survey.records import Picks, Survey

log = logging.getLogger("vspinv")

_FEWEST_PICKS = 5
# The default cell keeps the panel's longer side between these numbers of cells.
_CELLS_A_SIDE = (16, 120)
# Sensors further than this share of the width from the plane see rock that is not in it.
_OUT_OF_PLANE = 0.15
# Below this share of the width, the sensors are a surface spread, whose rays dive out of their box.
_SHALLOW = 0.1


def direct_picks(picks: Picks) -> Picks:
    """The direct P picks, which are the only ones that a grid of vh and vv explains."""
    direct = (picks.survey.wave == "P") & np.isnan(picks.survey.reflector)
    if not direct.any():
        raise InputError("there are no direct P picks; to image another wave, name it P")
    if not direct.all():
        log.info("leaving out %d picks that are not direct P", (~direct).sum())
    return picks.take(direct)


def starting_grid(
    picks: Picks, fix: Mapping[str, float | None], cell: float | None, start: Grid | Stack | None
) -> Grid:
    """`start`, or the picks' median velocity, on the cells to be fitted and with `fix` imposed."""
    if len(picks) < _FEWEST_PICKS:
        raise InputError(
            f"{len(picks)} picks are too few for a section; give {_FEWEST_PICKS} or more"
        )
    sensors = np.vstack([picks.survey.source, picks.survey.receiver])
    panel = _panel(picks.survey, cell, start.panel if isinstance(start, Grid) else None)
    _check_plane(panel, sensors)
    log.info("%d by %d cells of %.4g by %.4g m: %s", *panel.shape, *panel.cell, panel)
    speed = np.full(panel.shape, np.median(picks.survey.distance / picks.time))
    if start is None:
        return _imposed(Grid(panel, speed, speed), fix)
    grid = start.on(panel) if isinstance(start, Grid) else _layers_on(panel, start)
    if not 0.2 < np.median(grid.vh / speed) < 5:
        raise InputError(
            f"the start has about {np.median(grid.vh):.4g} m/s and the picks {speed.max():.4g}; "
            "check the units of both"
        )
    return _imposed(grid, fix)


def _panel(survey: Survey, cell: float | None, given: Panel | None) -> Panel:
    sensors = unique_rows(np.vstack([survey.source, survey.receiver]))[0]
    if given is None:
        return Panel.around(sensors, cell or _spacing(survey))
    inside = given.holds(sensors)
    if not inside.any():
        raise InputError(f"no sensor is in the start's grid ({given}); check the coordinates")
    return given if inside.all() and not cell else Panel.around(sensors, cell or min(given.cell))


def _layers_on(panel: Panel, stack: Stack) -> Grid:
    """Each layer as the ellipse through its P velocities along the panel and down."""
    directions = np.array([[*panel.heading, 0.0], [0.0, 0.0, 1.0]])
    speeds = np.array([plane_waves(each.voigt, directions)[0][:, 0] for each in stack.media])
    tops = panel.corner[2] + panel.cell[1] * np.arange(panel.shape[1])
    shares = stack.thickness_between(tops, tops + panel.cell[1]) / panel.cell[1]
    vh, vv = (np.tile(1 / (shares @ (1 / each)), (panel.shape[0], 1)) for each in speeds.T)
    return Grid(panel, vh, vv)


def _spacing(survey: Survey) -> float:
    """The usual distance between neighbouring sensors, kept to a sensible number of cells."""
    ends = np.vstack([survey.source, survey.receiver])
    sensors = find_places(ends, scatter_limit(survey.distance))[0]
    nearest = usual_gap(sensors)
    longest = np.ptp(sensors, axis=0).max()
    return float(f"{np.clip(nearest, longest / _CELLS_A_SIDE[1], longest / _CELLS_A_SIDE[0]):.2g}")


def _check_plane(panel: Panel, sensors: Floats) -> None:
    along, _, sideways = panel.locate(sensors).T
    if np.ptp(along) < 1e-3 * min(panel.cell):
        raise InputError(
            "all sources and receivers lie on one vertical line, which spans no section; "
            "check sx, sy, rx and ry, or use vsp-interval"
        )
    if panel.extent[1] < _SHALLOW * np.ptp(along):
        log.warning(
            "the section is only %.3g m high, like the sensors, and rays cannot leave it; "
            "give a deeper grid with `start`",
            panel.extent[1],
        )
    if (furthest := np.abs(sideways).max()) > _OUT_OF_PLANE * np.ptp(along):
        log.warning(
            "sensors lie up to %.3g m out of the panel's plane, across which the rock is taken "
            "not to change; give one pair of wells at a time",
            furthest,
        )


def _imposed(grid: Grid, fix: Mapping[str, float | None]) -> Grid:
    vh, ratio = grid.vh, grid.vh / grid.vv
    if (speed := fix.get("vh")) is not None:
        if speed <= 0:
            raise InputError("vh must be fixed above 0")
        vh = np.full_like(vh, speed)
    if (epsilon := fix.get("epsilon")) is not None:
        if epsilon <= -0.5:
            raise InputError("epsilon must be fixed above -0.5")
        ratio = np.full_like(vh, np.sqrt(1 + 2 * epsilon))
    return Grid(grid.panel, vh, vh / ratio)

"""What vsp-forward does when its model is a grid."""

import logging
from collections.abc import Iterator

import numpy as np

from vspinv.arrays import Floats, Strings
from vspinv.errors import InputError
from vspinv.rays.grid.model import Grid
from vspinv.rays.grid.steps import sharpened
from vspinv.rays.grid.tracer import first_arrivals
from vspinv.survey.records import Survey
from vspinv.waves.traces import Traces

log = logging.getLogger("vspinv")


def grid_times(grid: Grid, survey: Survey) -> tuple[Floats, Strings]:
    """First-arrival times, NaN where there is none, and each row's status."""
    status = _statuses(grid, survey)
    usable, time = survey.take(status == "ok"), np.full(len(survey), np.nan)
    time[status == "ok"] = first_arrivals(sharpened(grid), usable.source, usable.receiver)
    return time, status


def grid_traces(
    grid: Grid,
    survey: Survey,
    *,
    frequency: float | None = None,
    interval: float | None = None,
    snr: float = np.inf,
    seed: int = 0,
) -> Iterator[Traces]:
    """Blocks of pressure records, a trace a row of `survey`; dead ones where it has no ray."""
    from vspinv.waves.helmholtz.records import shot_records

    usable = _statuses(grid, survey) == "ok"
    if not usable.all():
        log.warning(
            "%d of %d traces are empty: outside the grid, or not direct P",
            (~usable).sum(),
            len(usable),
        )
    return shot_records(
        grid, survey, usable, frequency=frequency, interval=interval, snr=snr, seed=seed
    )


def _statuses(grid: Grid, survey: Survey) -> Strings:
    direct = (survey.wave == "P") & np.isnan(survey.reflector)
    inside = grid.panel.holds(survey.source) & grid.panel.holds(survey.receiver)
    if not direct.any():
        raise InputError("a grid model gives direct P waves only; use layers for other waves")
    if not (direct & inside).any():
        raise InputError(f"no ray has both ends in the grid ({grid.panel}); check the coordinates")
    return np.select([~direct, ~inside], ["not_direct_p", "outside"], "ok")

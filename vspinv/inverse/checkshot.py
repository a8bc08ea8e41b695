"""Vertical times from picks at an offset, through the rays of an earth fitted to them."""

import logging
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from vspinv.arrays import Floats
from vspinv.errors import InputError
from vspinv.rays.earth import Earth
from vspinv.rays.stack import Stack
from vspinv.survey.records import Picks, Survey
from vspinv.wells.choices import CORRECTIONS, Correction
from vspinv.wells.time_depth import Levels, RayTimes, TimeDepth, vertical_times

log = logging.getLogger("vspinv")

# No model is fitted where no offset can move a time by more than this many seconds.
_NEGLIGIBLE = 1e-5
# Degrees: wider rays than this, and than a level's nearest, tell of the flanks, not of the well.
_WIDEST = 45.0


def time_depth(
    picks: Picks,
    method: Correction = CORRECTIONS[0],
    datum: float = 0.0,
    replacement: float | None = None,
    model: Earth | Stack | None = None,
    md: Floats | None = None,
    on_step: Callable[[int], None] | None = None,
    wave: str | None = None,
    interval: float | None = None,
) -> TimeDepth:
    """Vertical one-way time from the datum to each level, with its velocities and errors.

    A level's time comes from its nearest source. No delay or static is taken out, so a pick at
    no offset from a source on the datum comes back as it is.

    picks: only the direct times of one wave are used.
    method: "rays" corrects for offset along the bent rays of a model; "straight" by the cosine.
    datum: the depth in metres at which time is 0.
    replacement: the velocity in m/s between datum and sources. Without it, the earth's own.
    model: the earth for "rays". Without it, one is fitted to the picks.
    md: (picks,) measured depths in metres, to be carried along.
    on_step: called with 1 after each step of that fit.
    wave: the wave to use. Without it P, or else the only one that has times.
    interval: the least thickness in metres for an interval velocity. Without it, as much as makes
        that good to 5 %.

    >>> survey = vspinv.Survey.walkaway(offsets=[300], depths=[400, 500, 600])
    >>> table = vspinv.time_depth(vspinv.Picks(survey, survey.distance / 2000))
    >>> table.time.round(6), table.velocities.interval.round()
    (array([0.2 , 0.25, 0.3 ]), array([2000., 2000., 2000.]))
    """
    if method not in CORRECTIONS:
        raise InputError(f"`method` is one of {', '.join(CORRECTIONS)}")
    if method == "straight" and model is not None:
        raise InputError("`model` does not go with `method='straight'`")
    levels = Levels.of(picks, md, wave)
    if model is None:
        straight = vertical_times(levels, None, datum, replacement, interval)
        if method == "straight" or np.nanmax(straight.correction_err) < _NEGLIGIBLE:
            return _with_steps_told(straight)
        rays = _fitted_rays(_picks_to_fit(levels, straight), on_step)
    else:
        rays = _ray_times(model if isinstance(model, Earth) else Earth.flat(model))
    return _with_steps_told(vertical_times(levels, rays, datum, replacement, interval))


def _with_steps_told(table: TimeDepth) -> TimeDepth:
    for level in np.flatnonzero(table.steps):
        log.warning(
            "the times step by %.1f ms above %g m, as a change of trigger makes them; that is "
            "added to time_err on the side with fewer levels",
            *(1e3 * table.steps[level], table.depth[level]),
        )
    return table


def _picks_to_fit(levels: Levels, straight: TimeDepth) -> Picks:
    wanted = levels.nearest | (levels.picks.survey.angle <= _WIDEST)
    return levels.picks.take(wanted & (straight.status[levels.level] != "outlier")).timed()


def _fitted_rays(picks: Picks, on_step: Callable[[int], None] | None) -> RayTimes:
    """The rays of an earth fitted to the picks.

    Steep rays of any one wave bend as P rays do at the same velocities, so all are fitted as P.
    """
    from vspinv.inverse.interval import fit_interval

    def as_p(survey: Survey) -> Survey:
        return replace(survey, wave=np.full_like(survey.wave, "P"))

    earth = fit_interval(replace(picks, survey=as_p(picks.survey)), on_step=on_step).earth
    assert earth is not None
    log.info("fitted %d layers for the rays", len(earth))
    times = _ray_times(earth)
    return lambda survey: times(as_p(survey))


def _ray_times(earth: Earth) -> RayTimes:
    from vspinv.rays.tracer import trace_earth

    def times(survey: Survey) -> Floats:
        return trace_earth(earth, survey, head_waves=not earth.is_flat).time

    return times

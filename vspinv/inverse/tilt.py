"""The equivalent TI medium above each receiver, with its axis found by a global search."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from vspinv.arrays import Floats, thinned
from vspinv.inverse.assumptions import DEFAULTS, RAY_TIMES, Assumptions, Measurement
from vspinv.inverse.estimate import Estimate
from vspinv.inverse.geometry import even_axes
from vspinv.inverse.homogeneous import Level, fit_levels
from vspinv.inverse.parameters import Unknowns
from vspinv.inverse.solve.least_squares import Solution, excess_misfit
from vspinv.inverse.solve.rivals import TIE, widened
from vspinv.media.thomsen import PARAMETERS, Thomsen, axis_gap
from vspinv.survey.layout import line_azimuth
from vspinv.survey.records import Picks

_SCOUTING_PICKS = 150
_SCOUTING_STEPS = 10
_FINALISTS = 4
# Degrees between axes that count as the same one.
_SAME_AXIS = 4.0

Candidate = tuple[Unknowns, Solution]


def fit_tilt(
    picks: Picks,
    assumptions: Assumptions = DEFAULTS,
    measurement: Measurement = RAY_TIMES,
    on_level: Callable[[int], None] | None = None,
) -> list[Estimate]:
    """The equivalent tilted TI medium above each level (Li 2002, 3.3 and 3.4, taken to 3-D).

    With rays in one vertical plane the axis is sought in that plane, and `azimuth` is fixed.

    picks, assumptions, measurement, on_level: as for `fit_apparent`.

    >>> rock = vspinv.Stack.homogeneous(vspinv.Thomsen(2000, 1000, 0.2, 0.1, tilt=25, azimuth=90))
    >>> survey = vspinv.Survey.walkaway(offsets=range(-1000, 1001, 100), depths=[500])
    >>> (level,) = vspinv.fit_tilt(vspinv.traveltimes(rock, survey).picks())
    >>> round(level.medium.tilt), round(level.medium.azimuth)
    (25, 90)
    """
    assumptions.check_names(PARAMETERS)
    return fit_levels(picks, assumptions, measurement, _fit_tilted, on_level)


def _fit_tilted(level: Level) -> Estimate:
    line = line_azimuth(level.picks.survey)
    candidates = [level.settle(start) for start in _finalists(level, line)]
    excess = excess_misfit([solution for _, solution in candidates], level.assumptions.loss)
    estimates = [level.estimate(*candidate) for candidate in candidates]
    best = int(excess.argmin())
    twins = {
        index
        for index in range(len(estimates))
        if line is not None and _are_twins(estimates[index], estimates[best])
    }
    twin = min(twins, key=lambda index: excess[index], default=None)
    if twin is not None and not (excess[twin] < TIE or _twins_tie(level)):
        twin = None
    if twin is not None and _slow_across(estimates[best]) and not _slow_across(estimates[twin]):
        best, twin = twin, best
    rivals = [
        (_medium(estimate), excess[index] - excess[best])
        for index, estimate in enumerate(estimates)
        if line is None or not _are_twins(estimate, estimates[best])
    ]
    chosen = widened(estimates[best], rivals)
    return chosen if twin is None else replace(chosen, twin=_medium(estimates[twin]))


def _finalists(level: Level, line: float | None) -> list[Unknowns]:
    """The best few of short fits from axes all round, with the twin of the best."""
    scout = level.part(thinned(len(level.picks), _SCOUTING_PICKS))
    angles = ("tilt",) if line is not None else ("tilt", "azimuth")
    scouted = [_scout(scout, level.guess(*axis, angles)) for axis in _axes(level, line)]
    excess = excess_misfit([solution for _, solution in scouted], level.assumptions.loss)
    finalists: list[Unknowns] = []
    for index in np.argsort(excess):
        start = scouted[index][0].at(scouted[index][1].x)
        if all(
            axis_gap(start.medium(start.x), other.medium(other.x)) > _SAME_AXIS
            for other in finalists
        ):
            finalists.append(start)
    finalists = finalists[:_FINALISTS]
    leader = finalists[0].medium(finalists[0].x)
    if line is not None and "tilt" in finalists[0].free:
        gaps = [axis_gap(leader, other.medium(other.x)) for other in finalists]
        if max(gaps) < 90 - _SAME_AXIS:
            finalists.append(level.approach(level.guess(leader.tilt + 90, leader.azimuth, angles)))
    return finalists


def _scout(level: Level, start: Unknowns) -> Candidate:
    start = level.approach(start, _SCOUTING_STEPS)
    return start, level.fit(start, rough=True, iterations=_SCOUTING_STEPS)


def _axes(level: Level, line: float | None) -> list[tuple[float, float]]:
    """Tilts and azimuths to start from, within what is fixed."""
    fix = {name: value or 0.0 for name, value in level.assumptions.fix.items()}
    azimuth = fix.get("azimuth", line)
    if "tilt" in fix:
        return [
            (fix["tilt"], turn)
            for turn in ([azimuth] if azimuth is not None else np.arange(0.0, 360, 45).tolist())
        ]
    if azimuth is not None:
        return [(tilt, azimuth) for tilt in np.arange(-80.0, 100, 22.5).tolist()]
    return _most_symmetric_axes(level)


def _most_symmetric_axes(level: Level, count: int = 10) -> list[tuple[float, float]]:
    """Well-parted axes about which the slowness is most nearly a function of angle alone."""
    tilt, azimuth, axes = even_axes(600)
    scatter = np.zeros(len(axes))
    for rows in level.rows.values():
        rows = rows[thinned(len(rows), 300)]
        scatter += len(rows) * np.log(
            _scatter_about(axes, level.direction[rows], level.slowness[rows])
        )
    chosen: list[int] = []
    for index in np.argsort(scatter):
        if (
            len(chosen) < count
            and (np.abs(axes[chosen] @ axes[index]) < math.cos(math.radians(25))).all()
        ):
            chosen.append(int(index))
    return [(tilt[index], azimuth[index]) for index in chosen]


def _scatter_about(axes: Floats, direction: Floats, slowness: Floats) -> Floats:
    """Median misfit of a cubic in cos² of the angle from each axis."""
    design = (axes @ direction.T)[:, :, None] ** np.arange(0, 8, 2)
    data = slowness / np.median(slowness)
    normal = np.swapaxes(design, 1, 2) @ design + 1e-9 * np.eye(4)
    fitted = design @ np.linalg.solve(normal, (data @ design)[:, :, None])
    scatter: Floats = np.median(np.abs(fitted[:, :, 0] - data), axis=1) + 1e-9
    return scatter


def _twins_tie(level: Level) -> bool:
    """Without SH, turning the axis 90° in the line's plane changes no time, if nothing is fixed.

    With P alone the two differ only by what `vp_vs` assumes, which is no evidence.
    """
    return set(level.rows) <= {"P", "SV"} and not {"vp0", "epsilon", "delta"} & set(
        level.assumptions.fix
    )


def _are_twins(first: Estimate, second: Estimate) -> bool:
    return axis_gap(_medium(first), _medium(second)) > 90 - _SAME_AXIS


def _slow_across(estimate: Estimate) -> bool:
    medium = _medium(estimate)
    return (medium.epsilon or medium.gamma) < 0


def _medium(estimate: Estimate) -> Thomsen:
    assert isinstance(estimate.medium, Thomsen)
    return estimate.medium

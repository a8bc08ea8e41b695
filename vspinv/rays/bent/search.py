"""First arrivals through an earth with structure: the soonest of each ray's possible routes."""

from dataclasses import dataclass, replace

import numpy as np

from vspinv.arrays import Bools, Floats, Ints
from vspinv.rays.bent.bending import bend
from vspinv.rays.bent.paths import INSIDE, Paths, joined_paths
from vspinv.rays.bent.routes import Ellipses, Ends, rank_routes
from vspinv.rays.bent.section import Section
from vspinv.rays.bent.starts import remeshed, starting_paths, turning_angles
from vspinv.rays.bent.status import path_status
from vspinv.rays.bent.tolerances import COARSE, Tolerances
from vspinv.rays.layered.arrivals import least_of_each
from vspinv.survey.records import Survey

# What is left of `Tolerances.route_error` once an earlier search has measured each route's bias.
_MEASURED_ROUTE_ERROR = 0.002
# A path is meshed again if bending has stretched a segment to so many times its proper length.
_MOST_STRETCH = 1.6
_MOST_MESHES = 8


@dataclass(frozen=True, eq=False)
class FirstArrivals:
    """For each row, a path, its time in seconds and its place in `STATUSES`.

    route_bias: (rows, layers) how much later than in the level earth the route through each layer
        was found to be, or is thought to be.
    """

    section: Section
    paths: Paths
    time: Floats
    outcome: Ints
    route_bias: Floats


def first_arrivals(
    section: Section, survey: Survey, is_open: Bools, guess: FirstArrivals | None = None
) -> FirstArrivals:
    """`guess`, the same rays in a like earth with as many layers, saves most of the work.

    `is_open` (rays or 1, layers) marks the layers beyond its ends in which each ray may turn.
    """
    tolerances, rows = section.tolerances, np.arange(len(survey))
    ends = Ends.of(section, survey)
    ellipses = Ellipses(section, ends)
    least, per_unit = tolerances.route_error
    route_error = least + per_unit * (_lateral_change(section) + ellipses.misfit)
    level_time, depth = rank_routes(section, ellipses, ends, min(5 * route_error, 0.9))
    # Two ends on one interface may be joined along either side of it.
    shares_interface = ends.is_on_interface.all(axis=1) & (np.ptp(ends.depth, axis=1) == 0)
    beyond = np.arange(len(section)) - ends.layer[:, 1:]
    level_time[~is_open & (beyond != 0) & (beyond != shares_interface[:, None])] = np.inf
    mirror = _reflecting(section, survey, ends, level_time)
    guess = guess if guess is not None and _is_alike(guess.section, section) else None
    bias = np.zeros_like(level_time) if guess is None else guess.route_bias
    estimate, is_new = level_time + bias, np.ones(len(survey), bool)
    turn, parts = estimate.argmin(axis=1), []
    if guess is not None:
        old = guess.paths
        is_new = (old.layer[np.column_stack([old.first, old.last])] != ends.layer).any(axis=1)
        is_new |= np.isinf(level_time[rows, old.turn])
        turn = np.where(is_new, turn, old.turn)
        parts += [] if is_new.all() else [_reused(section, old.take(~is_new), ends, mirror)]

    def fresh(row: Ints, layer: Ints) -> Paths:
        return starting_paths(section, ellipses, ends, row, layer, depth[row, layer], mirror[row])

    parts += [fresh(rows[is_new], turn[is_new])] if is_new.any() else []
    convergence = min(COARSE.convergence, 100 * tolerances.convergence)
    rough = replace(COARSE, steps=tolerances.steps, convergence=convergence)
    paths, time, again = _bent_once(
        section, joined_paths(parts), np.full(len(survey), np.inf), rough
    )
    best = time[np.argsort(paths.row)]
    # Where a route's own bias is not known, that of the first one stands in.
    bias = bias + (best - estimate[rows, turn])[:, None]
    latest = best * (1 + np.where(is_new, route_error, _MEASURED_ROUTE_ERROR))
    is_candidate = level_time + bias < latest[:, None]
    is_candidate[rows, turn] = False
    # The few paths that need more work are bent with the other routes, to share each step's cost.
    parts = [paths.take(again)] + ([fresh(*np.nonzero(is_candidate))] if is_candidate.any() else [])
    if again.any() or is_candidate.any():
        best[paths.row[again]] = np.inf
        others, later = _bent(section, joined_paths(parts), best, rough)
        paths, time = joined_paths([paths.take(~again), others]), np.r_[time[~again], later]
    bias[paths.row, paths.turn] = time - level_time[paths.row, paths.turn]
    paths = paths.take(time <= (1 + COARSE.midpoint_error) * best[paths.row])
    if tolerances.turning < COARSE.turning:
        paths = _bent(section, paths, np.full(len(survey), np.inf), tolerances)[0]
    paths, touched, _ = seating = paths.seating(section)
    segments = paths.segments(section)
    pressed = (paths.surface == INSIDE) & (touched >= 0)
    creeps = (touched[1:] == touched[:-1]) & (pressed[1:] | pressed[:-1])
    time = paths.total(segments.exact_time(~creeps))
    outcome = path_status(seating, segments, np.isin(survey.wave, ("SV", "SH"))[paths.row])
    chosen = least_of_each(paths.row, time)
    return FirstArrivals(section, paths.take(chosen), time[chosen], outcome[chosen], bias)


def _reflecting(section: Section, survey: Survey, ends: Ends, level_time: Floats) -> Ints:
    """The surface at which each ray reflects, or −1. A reflection is left one route."""
    rows = np.flatnonzero(np.isfinite(survey.reflector))
    level, interfaces = survey.reflector[rows], section.earth.stack.interfaces
    above, below = (np.searchsorted(interfaces, level, side) for side in ("left", "right"))
    level_time[rows] = np.inf
    level_time[rows, np.where(ends.depth[rows].mean(axis=1) > level, below, above)] = 0.0
    mirror = np.full(len(survey), -1)
    mirror[rows] = len(section) + np.searchsorted(section.reflectors, level)
    return mirror


def _is_alike(one: Section, other: Section) -> bool:
    """Whether a path through one means the same in the other."""
    first, second = (
        (len(each), each.kept, each.earth.well, each.earth.lattice.azimuth) for each in (one, other)
    )
    return first == second


def _reused(section: Section, old: Paths, ends: Ends, mirror: Ints) -> Paths:
    """Earlier paths between the present ends, which a fit may have moved."""
    point, surface = old.point.copy(), old.surface.copy()
    point[:, old.first], point[:, old.last] = ends.point[old.row].transpose(1, 2, 0)
    surface[surface >= len(section)] = mirror[old.row][mirror[old.row] >= 0]
    return replace(old, point=point, surface=surface)


def _bent_once(
    section: Section, paths: Paths, best: Floats, tolerances: Tolerances
) -> tuple[Paths, Floats, Bools]:
    """The paths, bent on a new mesh; their times; and which of them need another mesh.

    A ray that dives far below its start stretches its mesh, which then misjudges its time, or
    crowds its nodes until they can no longer move.
    """
    paths = remeshed(section, paths, tolerances.turning)
    paths, time, is_unfinished = bend(section, paths, best.copy(), tolerances)
    turning = np.maximum.reduceat(turning_angles(section, paths), paths.first)
    has_mesh = np.logical_or.reduceat(paths.surface == INSIDE, paths.first)
    return paths, time, (turning > _MOST_STRETCH * tolerances.turning) | (is_unfinished & has_mesh)


def _bent(
    section: Section, paths: Paths, best: Floats, tolerances: Tolerances
) -> tuple[Paths, Floats]:
    """The paths and their times, on as many meshes as change those. `best` is kept up to date."""
    finished, times, before = [], [], np.full((len(best), len(section)), np.inf)
    for count in range(1, _MOST_MESHES + 1):
        paths, time, again = _bent_once(section, paths, best, tolerances)
        change = np.abs(time - before[paths.row, paths.turn])
        again &= (change > tolerances.midpoint_error * time) & (count < _MOST_MESHES)
        before[paths.row, paths.turn] = time
        np.minimum.at(best, paths.row[~again], time[~again])
        finished.append(paths.take(~again) if again.any() else paths)
        times.append(time[~again])
        if not again.any():
            break
        paths = paths.take(again)
    return joined_paths(finished), np.concatenate(times)


def _lateral_change(section: Section) -> float:
    """The steepest slope plus the largest lateral change: how far the earth is from level."""
    beds, lattice = section.earth.beds, section.earth.lattice
    relief = beds.relief.reshape(len(section), *lattice.shape)
    steps = max(np.abs(np.diff(relief, axis=axis)).max(initial=0.0) for axis in (1, 2))
    return float(np.hypot(*beds.slope.T).max() + steps / lattice.step + np.abs(beds.lateral).max())

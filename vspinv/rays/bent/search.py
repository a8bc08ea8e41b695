"""First arrivals through an earth with structure: the soonest of each ray's possible routes."""

from dataclasses import dataclass, replace

import numpy as np

from vspinv.arrays import Floats, Ints
from vspinv.rays.bent.bending import bend
from vspinv.rays.bent.care import QUICK, Care
from vspinv.rays.bent.paths import INSIDE, Paths, joined_paths
from vspinv.rays.bent.routes import Ends, rank_routes
from vspinv.rays.bent.section import Section
from vspinv.rays.bent.starts import remeshed, starting_paths
from vspinv.rays.layered.arrivals import least_of_each
from vspinv.survey.records import Survey

# The doubt of `Care` that is left where an earlier search has measured the routes' errors.
_MEASURED_DOUBT = 0.002


@dataclass(frozen=True, eq=False)
class FirstRays:
    """A path and its time for each row; and (rows, layers) how much later than in the flat earth
    the route through each layer was found to be, or is thought to be."""

    paths: Paths
    time: Floats
    lateness: Floats


def first_arrivals(
    section: Section,
    survey: Survey,
    care: Care,
    guess: FirstRays | None = None,
    direct: bool = False,
) -> FirstRays:
    """`guess`, the same rays in a like earth with as many layers, saves most of the work.

    With `direct`, no ray crosses a layer twice, as in flat layers without head waves.
    """
    ends = Ends.of(section, survey.source, survey.receiver)
    rows, doubt = np.arange(len(survey)), care.doubt[0] + care.doubt[1] * _unevenness(section)
    flat, depth = rank_routes(section, ends, min(5 * doubt, 0.9))
    if direct:
        flat[np.arange(len(section)) != ends.layer[:, 1:]] = np.inf
    mirror = _reflecting(section, survey, ends, flat)
    if guess is not None and len(guess.paths.point) != len(section.kept):
        guess = None
    lateness = np.zeros_like(flat) if guess is None else guess.lateness
    estimate, is_new = flat + lateness, np.ones(len(survey), bool)
    turn, parts = estimate.argmin(axis=1), []
    if guess is not None:
        old = guess.paths
        is_new = (old.layer[np.column_stack([old.first, old.last])] != ends.layer).any(axis=1)
        is_new |= np.isinf(flat[rows, old.turn])
        turn = np.where(is_new, turn, old.turn)
        parts += [] if is_new.all() else [old.take(~is_new).seated(section)]

    def fresh(row: Ints, layer: Ints) -> Paths:
        return starting_paths(section, ends, row, layer, depth[row, layer], mirror[row])

    parts += [fresh(rows[is_new], turn[is_new])] if is_new.any() else []
    best, rough = (
        np.full(len(survey), np.inf),
        replace(QUICK, steps=care.steps, tolerance=min(QUICK.tolerance, 100 * care.tolerance)),
    )
    found = [_bent(section, joined_paths(parts), best, rough)]
    # Where a route's own lateness is not known, that of the first one stands in.
    lateness = lateness + (best - estimate[rows, turn])[:, None]
    is_rival = flat + lateness < (best * (1 + np.where(is_new, doubt, _MEASURED_DOUBT)))[:, None]
    is_rival[rows, turn] = False
    if is_rival.any():
        found.append(_bent(section, fresh(*np.nonzero(is_rival)), best, rough))
    paths, time = joined_paths([each for each, _ in found]), np.hstack([each for _, each in found])
    lateness[paths.row, paths.turn] = time - flat[paths.row, paths.turn]
    paths = paths.take(time <= (1 + QUICK.margin) * best[paths.row])
    if care.turning < QUICK.turning:
        paths = _bent(section, paths, np.full(len(survey), np.inf), care)[0]
    touched = paths.touched(section)
    pressed = (paths.surface == INSIDE) & (touched >= 0)
    creeps = (touched[1:] == touched[:-1]) & (pressed[1:] | pressed[:-1])
    time = paths.total(paths.segments(section).exact_time(~creeps))
    chosen = least_of_each(paths.row, time)
    return FirstRays(paths.take(chosen), time[chosen], lateness)


def _reflecting(section: Section, survey: Survey, ends: Ends, flat: Floats) -> Ints:
    """The surface at which each ray reflects, or −1. A reflection is left one route in `flat`."""
    rows = np.flatnonzero(np.isfinite(survey.reflector))
    level, interfaces = survey.reflector[rows], section.earth.stack.interfaces
    above, below = (np.searchsorted(interfaces, level, side) for side in ("left", "right"))
    flat[rows] = np.inf
    flat[rows, np.where(ends.depth[rows, 0] > level, below, above)] = 0.0
    mirror = np.full(len(survey), -1)
    mirror[rows] = len(section) + np.searchsorted(section.reflectors, level)
    return mirror


def _bent(section: Section, paths: Paths, best: Floats, care: Care) -> tuple[Paths, Floats]:
    paths = remeshed(section, paths, _longest_segments(section, care))
    return bend(section, paths, best, care)


def _longest_segments(section: Section, care: Care) -> Floats:
    earth = section.earth
    # Splines change over about four of their steps, whatever their size.
    varies = earth.beds.relief.any() or earth.beds.lateral.any()
    rate = np.abs(section.gradient) + varies * 0.04 / earth.lattice.step
    return care.turning / np.maximum(rate, 1e-30)


def _unevenness(section: Section) -> float:
    """How far the earth is from the level, elliptical one in which routes are ranked."""
    earth = section.earth
    relief = np.abs(np.diff(earth.beds.relief.reshape(len(earth), *earth.lattice.shape), axis=1))
    slope = np.abs(earth.beds.slope).max() + relief.max(initial=0.0) / earth.lattice.step
    leaning = max(1 - medium.axis[2] ** 2 for medium in earth.media)
    layers = np.arange(len(earth))
    level, oblique, axial = (
        section.speeds.at(layers, np.full(len(earth), q))[0] for q in (0.0, 0.5, 1.0)
    )
    anelliptic = np.abs(2 * oblique**2 / (level**2 + axial**2) - 1).max()
    return float(slope + np.abs(earth.beds.lateral).max() + 0.1 * leaning + anelliptic / 2)

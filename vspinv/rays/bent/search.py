"""First arrivals through an earth with structure: the soonest of each ray's possible routes."""

from dataclasses import dataclass

import numpy as np

from vspinv.arrays import Floats, Ints
from vspinv.rays.bent.bending import bend
from vspinv.rays.bent.paths import INSIDE, Paths, joined_paths
from vspinv.rays.bent.routes import Ends, rank_routes
from vspinv.rays.bent.section import Section
from vspinv.rays.bent.starts import remeshed, starting_paths
from vspinv.rays.layered.arrivals import least_of_each
from vspinv.survey.records import Survey


@dataclass(frozen=True)
class Care:
    """How finely rays are traced.

    turning: the most that a ray may turn along one segment, in radians.
    tolerance: the share of its time within which a path counts as settled.
    doubt: by what share of the time the flat earth may misjudge a route, at the least and
        for each unit of `_unevenness`.
    """

    turning: float
    tolerance: float
    doubt: tuple[float, float]

    @property
    def margin(self) -> float:
        """The share by which the midpoint rule may misjudge a time."""
        return self.turning**2 / 12


EXACT = Care(0.012, 1e-10, (0.02, 1.0))
QUICK = Care(0.08, 2e-6, (0.002, 0.04))


def first_arrivals(
    section: Section, survey: Survey, care: Care, guess: Paths | None = None, direct: bool = False
) -> tuple[Paths, Floats]:
    """A path for each row, in their order, and its time. `guess` is such paths in a like earth.

    With `direct`, no ray crosses a layer twice, as flat layers without head waves have it.
    """
    ends = Ends.of(section, survey.source, survey.receiver)
    rows, doubt = np.arange(len(survey)), care.doubt[0] + care.doubt[1] * _unevenness(section)
    estimate, depth = rank_routes(section, ends, min(10 * doubt, 0.9))
    if direct:
        estimate[np.arange(len(section)) != ends.layer[:, 1:]] = np.inf
    turn, mirror = estimate.argmin(axis=1), np.full(len(survey), -1)
    if (reflects := np.isfinite(survey.reflector)).any():
        level, interfaces = survey.reflector[reflects], section.earth.stack.interfaces
        from_below = ends.depth[reflects, 0] > level
        above, below = (np.searchsorted(interfaces, level, side) for side in ("left", "right"))
        turn[reflects] = np.where(from_below, below, above)
        mirror[reflects] = len(section) + np.searchsorted(section.reflectors, level)
        estimate[reflects] = 0.0

    def fresh(row: Ints, layer: Ints) -> Paths:
        return starting_paths(section, ends, row, layer, depth[row, layer], mirror[row])

    parts, new = [], np.ones(len(survey), bool)
    if guess is not None and len(guess.point) == len(section.kept):
        known = np.column_stack([guess.layer[guess.first], guess.layer[guess.last]])
        new = (known != ends.layer).any(axis=1) | np.isinf(estimate[rows, guess.turn])
        turn = np.where(new, turn, guess.turn)
        parts += [guess.take(~new).seated(section)] if not new.all() else []
    parts += [fresh(rows[new], turn[new])] if new.any() else []
    best = np.full(len(survey), np.inf)
    found = [_bent(section, joined_paths(parts), best, QUICK)]
    rival = estimate < (estimate[rows, turn] + doubt * best)[:, None]
    rival[rows, turn], rival[reflects] = False, False
    if rival.any():
        found.append(_bent(section, fresh(*np.nonzero(rival)), best, QUICK))
    paths, time = joined_paths([each for each, _ in found]), np.hstack([each for _, each in found])
    paths = paths.take(time <= (1 + QUICK.margin) * best[paths.row])
    if care.turning < QUICK.turning:
        paths = _bent(section, paths, np.full(len(survey), np.inf), care)[0]
    touched = paths.touched(section)
    pressed = (paths.surface == INSIDE) & (touched >= 0)
    creeps = (touched[1:] == touched[:-1]) & (pressed[1:] | pressed[:-1])
    time = paths.total(paths.segments(section).exact_time(~creeps))
    chosen = least_of_each(paths.row, time)
    return paths.take(chosen), time[chosen]


def _bent(section: Section, paths: Paths, best: Floats, care: Care) -> tuple[Paths, Floats]:
    paths = remeshed(section, paths, _longest_segments(section, care))
    return bend(section, paths, best, care.tolerance, care.margin)


def _longest_segments(section: Section, care: Care) -> Floats:
    earth = section.earth
    # Splines change over about four of their steps, whatever their size.
    varies = earth.beds.relief.any() or earth.beds.lateral.any()
    rate = np.abs(section.gradient) + varies * 0.05 / earth.lattice.step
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

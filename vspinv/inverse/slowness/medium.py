"""The VTI medium whose curves pass nearest to a window's points."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from vspinv.arrays import Floats
from vspinv.inverse.assumptions import Assumptions
from vspinv.inverse.parameters import Unknowns, unseen_names
from vspinv.inverse.slowness.curve import Curve, Feet
from vspinv.inverse.solve.least_squares import Prediction, Problem, Solution, excess_misfit, solve
from vspinv.inverse.solve.normal_equations import posterior_covariance
from vspinv.media.thomsen import Thomsen

_ROOM = 1e-5
_SHIFTS = (-0.12, 0.12, 0.3)


@dataclass(frozen=True, eq=False)
class MediumFit:
    """The best solution for some curves, a wave each. Its rows are their points, in order.

    rivals: the medium of each minimum, the best included, and its χ² above the best's.
    """

    curves: Sequence[Curve]
    unknowns: Unknowns
    solution: Solution
    rivals: Sequence[tuple[Thomsen, float]] = ()

    @cached_property
    def medium(self) -> Thomsen:
        return self.unknowns.medium(self.solution.x)

    @cached_property
    def feet(self) -> list[Feet]:
        return [curve.feet(self.medium) for curve in self.curves]

    @cached_property
    def jacobian(self) -> Floats:
        """Of the negated distances, by the free parameters."""
        return self.unknowns.slopes(
            lambda medium: -_distances(self.curves, medium, self.feet), self.solution.x
        )

    @cached_property
    def gain(self) -> Floats:
        """How the free parameters follow a change in each distance, (free, points)."""
        pull = self.jacobian.T * self.solution.weight
        gain: Floats = posterior_covariance(pull @ self.jacobian, self.unknowns.spread) @ pull
        return gain

    @property
    def shared(self) -> Floats:
        """What each cause of the points' `shared` errors adds to the distances, (points, k)."""
        return self._across([curve.points.shared for curve in self.curves])

    @property
    def interference(self) -> Floats:
        """The same for their `interference`."""
        return self._across([curve.points.interference for curve in self.curves])

    def _across(self, errors: Sequence[Floats]) -> Floats:
        from scipy.linalg import block_diag

        pairs = zip(self.feet, errors, strict=True)
        return np.asarray(block_diag(*(np.einsum("ni,nik->nk", f.normal, e) for f, e in pairs)))

    def following(self, curves: Sequence[Curve], assumptions: Assumptions) -> "MediumFit":
        """A quick fit to the same points once they have moved."""
        # What a bad misfit hid may now be seen.
        unknowns = _start(curves, assumptions).moved(vars(self.medium))
        return MediumFit(
            curves, unknowns, _solve(curves, unknowns, unknowns.x, assumptions, rough=True)
        )


def fit_medium(curves: Sequence[Curve], assumptions: Assumptions) -> MediumFit:
    unknowns = _start(curves, assumptions)
    solution = _solve(curves, unknowns, unknowns.x, assumptions)
    if unseen := unseen_names(unknowns, solution.information):
        unknowns = unknowns.at(solution.x).holding_unseen(unseen, unknowns.centre)
        solution = _solve(curves, unknowns, unknowns.x, assumptions)
    solutions = [solution]
    if curves[0].method == "polarisation":
        # P polarisations hardly change as epsilon and delta rise together, and have several minima.
        together = np.isin(unknowns.free, ("epsilon", "delta"))
        starts = [solution.x + shift * together for shift in _SHIFTS if together.any()]
        solutions += [
            _solve(curves, unknowns, x, assumptions) for x in starts if _has_room(unknowns, x)
        ]
    excess = excess_misfit(solutions, assumptions.loss)
    rivals = [(unknowns.medium(each.x), more) for each, more in zip(solutions, excess, strict=True)]
    return MediumFit(curves, unknowns, solutions[int(excess.argmin())], rivals)


def _start(curves: Sequence[Curve], assumptions: Assumptions) -> Unknowns:
    speeds = {curve.points.wave: curve.isotropic_velocity() for curve in curves}
    shear = speeds.get("SH") or speeds.get("SV")
    vp0 = speeds.get("P") or (shear or 0) * assumptions.vp_vs
    return Unknowns.choose(Thomsen(vp0, shear or vp0 / assumptions.vp_vs), speeds, assumptions)


def _has_room(unknowns: Unknowns, x: Floats) -> bool:
    """Slopes are differences, so the media on either side of x have to be stable too."""
    room = _ROOM * np.diag(unknowns.spread)
    return all(map(unknowns.is_stable, [x, *(x + room), *(x - room)]))


def _distances(curves: Sequence[Curve], medium: Thomsen, feet: Sequence[Feet]) -> Floats:
    return np.concatenate(
        [curve.distance(medium, own) for curve, own in zip(curves, feet, strict=True)]
    )


def _predict(curves: Sequence[Curve], unknowns: Unknowns, x: Floats) -> Prediction | None:
    """The points' distances from the curve, negated: they are to match 0."""
    if not _has_room(unknowns, x):
        return None
    feet = [curve.feet(unknowns.medium(x)) for curve in curves]

    def values(medium: Thomsen) -> Floats:
        return -_distances(curves, medium, feet)

    return Prediction(values(unknowns.medium(x)), lambda rows: unknowns.slopes(values, x)[rows])


def _solve(
    curves: Sequence[Curve],
    unknowns: Unknowns,
    start: Floats,
    assumptions: Assumptions,
    *,
    rough: bool = False,
) -> Solution:
    groups = np.repeat(np.arange(len(curves)), [len(curve.points) for curve in curves])
    problem = Problem(
        lambda x: _predict(curves, unknowns, x),
        np.zeros(len(groups)),
        unknowns.spread,
        centre=unknowns.centre,
        groups=groups,
        margins=unknowns.margins,
    )
    return solve(problem, start, assumptions.loss, rough=rough)

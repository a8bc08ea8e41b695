"""One homogeneous medium of any symmetry from P and S traveltimes."""

import logging
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from vspinv.arrays import Bools, Floats, thinned, unique_rows
from vspinv.errors import InputError
from vspinv.inverse.assumptions import DEFAULTS, Assumptions, Measurement, direct_only, usable_picks
from vspinv.inverse.geometry import survey_order, wave_numbers
from vspinv.inverse.solve.least_squares import Prediction, Problem, excess_misfit, solve
from vspinv.inverse.solve.neighbourhood import Neighbourhood
from vspinv.inverse.solve.rivals import TIE
from vspinv.inverse.solve.robust import median_scale
from vspinv.inverse.tilt import fit_tilt
from vspinv.inverse.wa21 import data
from vspinv.inverse.wa21.recipe import EXACT, FIXABLE, Method, Recipe
from vspinv.inverse.wa21.result import Minimum, TensorEstimate, judged
from vspinv.inverse.wa21.starts import Starts, TensorStart
from vspinv.inverse.wa21.theory import (
    Theory,
    perturbation_theory,
    ray_theory,
    squared_velocity_theory,
)
from vspinv.media import weak
from vspinv.media.thomsen import Thomsen
from vspinv.survey.layout import flattened, line_azimuth, without_scatter
from vspinv.survey.records import Picks

__all__ = ["Recipe", "TensorEstimate", "fit_tensor"]

log = logging.getLogger("vspinv")

_PATHS_FOR_A_START = 600
# Starts whose first-order fits are carried on to the end.
_FINALISTS = 3
_ITERATIONS = 30


def fit_tensor(
    picks: Picks,
    assumptions: Assumptions = DEFAULTS,
    recipe: Recipe = EXACT,
    on_step: Callable[[int], None] | None = None,
) -> TensorEstimate:
    """One homogeneous medium fitted to direct arrivals: 15 WA parameters from P, all 21 with S.

    picks: P needs paths in five or more vertical planes.
    assumptions: `fix` may hold WA parameters of a triclinic medium, Thomsen's of a TI one, and the
        tilt and azimuth of an orthorhombic one.
    recipe: the method, the symmetry and the reference velocities.
    on_step: called with the number of steps taken since the last call.

    >>> rock = vspinv.Stack.homogeneous(vspinv.Thomsen(2000, 1000, epsilon=0.2, delta=0.1))
    >>> survey = vspinv.Survey.walkaway([300, 600, 900], [500], azimuths=range(0, 360, 40))
    >>> picks = vspinv.traveltimes(rock, survey).picks()
    >>> result = vspinv.fit_tensor(picks, recipe=vspinv.Recipe(symmetry="vti", alpha=2000))
    >>> round(result.parameters["epsilon_x"], 3)
    0.2
    """
    assumptions.check_names(FIXABLE[recipe.symmetry])
    search = _TensorSearch(
        _equations(picks, assumptions, recipe.method), assumptions, recipe, on_step
    )
    fits = [search.finish(start) for start in search.starts()]
    if recipe.method == "exact":
        fits += search.from_ti_search()
    excess = excess_misfit([fit.solution for fit in fits], assumptions.loss)
    reference = (
        search.maker.fixing_reference()
        if assumptions.fix.keys() & weak.NAMES
        else (recipe.alpha, recipe.beta)
    )
    picks = search.equations.picks
    result = judged(fits, excess, picks, tuple(assumptions.fix), *reference)
    if recipe.method == "exact" and _misses_a_wave(fits[int(excess.argmin())], picks):
        return replace(result, estimate=replace(result.estimate, status="poor_fit"))
    return result


def _misses_a_wave(fit: Minimum, picks: Picks) -> bool:
    """Whether one wave fits far worse than another, as it does in a false minimum."""
    share, wave = fit.solution.residual / picks.time, picks.survey.wave
    sizes = [median_scale(share[wave == name]) for name in np.unique(wave)]
    return max(sizes) > max(10 * min(sizes), 0.01)


def _equations(picks: Picks, assumptions: Assumptions, method: Method) -> data.Equations:
    picks = usable_picks(direct_only(picks), assumptions)
    picks = replace(picks, survey=flattened(picks.survey))
    build = {"exact": data.every_pick, "linear": data.common_shear, "polarisation": data.polarised}
    equations = build[method](picks)
    if method == "polarisation" and not equations.motion.any():
        raise InputError(
            "no S1, S2, SV or SH pick has a polarisation; give ux,uy,uz, or use `method='exact'`"
        )
    if method == "linear" and equations.is_p.all() and (picks.survey.wave != "P").any():
        if not len(equations.picks):
            raise InputError("no pick is P, S or one of a shear pair; use `method='exact'`")
        log.warning("no shear pick is one of a pair, so only P is used; `method='exact'` takes all")
    log.info("%d equations from %d picks", len(equations.picks), len(picks))
    return equations.take(survey_order(equations.picks))


def _sample(picks: Picks) -> Bools:
    """The picks on a bounded number of paths, so that shear pairs stay together."""
    paths, path = unique_rows(without_scatter(picks.survey).chord)
    return np.isin(path, thinned(len(paths), _PATHS_FOR_A_START))


class _TensorSearch:
    """The picks of one fit, and its steps."""

    def __init__(
        self,
        equations: data.Equations,
        assumptions: Assumptions,
        recipe: Recipe,
        on_step: Callable[[int], None] | None,
    ) -> None:
        self.equations, self.assumptions, self.recipe = equations, assumptions, recipe
        self.on_step = on_step
        self.sample = equations.take(_sample(equations.picks))
        self.maker = Starts(equations, assumptions, recipe)

    def starts(self) -> list[TensorStart]:
        """The best first-order solutions. A symmetry with free axes may have several minima."""
        theory = squared_velocity_theory(self.sample)
        fits = [
            self._solve(start, theory, self.sample.picks, rough=True)
            for start in self.maker.trials(self._any_tensor)
        ]
        excess = excess_misfit([fit.solution for fit in fits], self.assumptions.loss)
        # The theory's own error can outweigh noise, so only a far larger misfit rules a start out.
        hopeless = TIE + len(self.sample.picks)
        kept: list[Minimum] = []
        for fit in (fits[index] for index in np.argsort(excess) if excess[index] < hopeless):
            if all(
                np.abs(fit.voigt - other.voigt).max() > 0.01 * self.maker.vp**2 for other in kept
            ):
                kept.append(fit)
        return [fit.start for fit in kept[:_FINALISTS]]

    def finish(self, start: TensorStart) -> Minimum:
        if self.recipe.method == "exact":
            # Mean times have fewer false minima than split ones, where the waves can trade places.
            picks = self.sample.picks
            merged = data.pairs_merged(picks)
            helps = len(merged) < len(picks) and line_azimuth(picks.survey) is None
            return self._exact(start, [merged, picks] if helps else [picks])
        if self.recipe.method == "polarisation":
            return self._about_best_background(start)
        return self._solve(start, squared_velocity_theory(self.equations), self.equations.picks)

    def from_ti_search(self) -> list[Minimum]:
        """The exact fit from a global search among TI media, where that may be a better start.

        Unlike the first-order starts, it knows SV from SH about a tilted axis.
        """
        picks, symmetry = self.equations.picks, self.recipe.symmetry
        has_axis = np.isin(picks.survey.wave, ("SV", "SH")).any()
        if not (symmetry == "ti" or (symmetry == "triclinic" and has_axis)):
            return []
        assumptions = self.assumptions if symmetry == "ti" else replace(self.assumptions, fix={})
        try:
            found = fit_tilt(self.sample.picks, assumptions, Measurement(together=True))[0].medium
            assert isinstance(found, Thomsen)
            start = self.maker.near(found)
        except InputError:
            return []
        return [self._exact(start, [self.sample.picks])]

    def _exact(self, start: TensorStart, stages: list[Picks]) -> Minimum:
        """The exact fit, by way of rough ones to each of the `stages`."""
        for picks in stages:
            start = self._solve(
                start, ray_theory(picks, start.medium), picks, rough=True, pooled=True
            ).start
        picks = self.equations.picks
        return self._solve(start, ray_theory(picks, start.medium), picks)

    def _about_best_background(self, start: TensorStart) -> Minimum:
        """Fit again about the nearest isotropic medium, until that stays the same."""
        for _ in range(20):
            background = weak.best_isotropic(start.medium.voigt)
            theory = perturbation_theory(self.equations, *background)
            fit = self._solve(start, theory, self.equations.picks)
            if np.allclose(weak.best_isotropic(fit.voigt), background, rtol=1e-6):
                break
            start = fit.start
        return fit

    def _any_tensor(self) -> Floats:
        theory = squared_velocity_theory(self.sample)
        return self._solve(self.maker.triclinic({}), theory, self.sample.picks, rough=True).voigt

    def _solve(
        self,
        start: TensorStart,
        theory: Theory,
        picks: Picks,
        *,
        rough: bool = False,
        pooled: bool = False,
    ) -> Minimum:
        """`pooled` gives all waves one noise level, or the best fitted would outweigh the rest."""
        tensor = start.tensor

        def forward(x: Floats) -> Prediction | None:
            medium = tensor.medium(x)
            if medium is None:
                return None
            times = theory(medium)
            return Prediction(times.values, lambda rows: times.slopes(rows) @ tensor.slopes(x))

        problem = Problem(
            forward,
            picks.time,
            tensor.spread,
            centre=tensor.centre,
            sigma=picks.sigma,
            groups=None if pooled else wave_numbers(picks.survey),
            margins=tensor.margins,
            neighbours=Neighbourhood(picks.survey),
        )
        return Minimum(
            tensor,
            solve(
                problem,
                start.x,
                self.assumptions.loss,
                rough=rough,
                iterations=_ITERATIONS,
                on_step=self.on_step,
            ),
        )

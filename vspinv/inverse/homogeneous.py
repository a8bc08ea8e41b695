"""One homogeneous TI medium fitted to straight rays: what `apparent` and `tilt` share."""

import logging
import math
from collections.abc import Callable, Collection
from dataclasses import replace

import numpy as np

from vspinv.arrays import Floats, Rows
from vspinv.errors import InputError
from vspinv.inverse.assumptions import Assumptions, Measurement, direct_only, usable_picks
from vspinv.inverse.estimate import Estimate, Misfit
from vspinv.inverse.geometry import deepest_fan, survey_order, wave_numbers
from vspinv.inverse.parameters import ANGLES, ANISOTROPIES, Unknowns, unseen_names
from vspinv.inverse.solve.least_squares import Prediction, Problem, Solution, solve
from vspinv.inverse.solve.linear import robust_linear_fit
from vspinv.inverse.solve.neighbourhood import Neighbourhood
from vspinv.inverse.solve.stages import easier_stages
from vspinv.media.thomsen import Thomsen, axis_rotation
from vspinv.media.ti_waves import phase_velocity, ray_branches, squared_velocity_derivatives
from vspinv.survey.layout import find_levels
from vspinv.survey.records import Picks

log = logging.getLogger("vspinv")

# One medium stands in for a stack only to about this share of the time (Li 2002, table 3.4).
_TOLERATED_MISFIT = 0.01


class Level:
    """The picks of one level, in survey order, and the fits that can be made to them."""

    def __init__(self, picks: Picks, assumptions: Assumptions, measurement: Measurement) -> None:
        self.picks, self.assumptions, self.measurement = picks, assumptions, measurement
        self.distance = picks.survey.distance
        self.direction = picks.survey.chord / self.distance[:, None]
        self.slowness = picks.time / self.distance
        self.rows = {
            wave: np.flatnonzero(picks.survey.wave == wave)
            for wave in np.unique(picks.survey.wave).tolist()
        }

    def part(self, rows: Rows) -> "Level":
        return Level(self.picks.take(rows), self.assumptions, self.measurement)

    def guess(self, tilt: float, azimuth: float, angles: Collection[str] = ()) -> Unknowns:
        """A start for the given axis, from the shape of each wave's slowness about it.

        1/V² = cos²φ/vp0² + sin²φ/vh² + (1/vnmo² − 1/vh²) sin²φ cos²φ is linear in its three
        coefficients and close for most rocks (Byun et al. 1989).
        """
        sin2 = 1 - (self.direction @ axis_rotation(tilt, azimuth)[:, 2]) ** 2
        shapes = {
            wave: _slowness_shape(sin2[rows], self.slowness[rows])
            for wave, rows in self.rows.items()
        }
        shear = next(
            (shapes[wave] for wave in ("SH", "S", "SV", "S2", "S1") if wave in shapes), None
        )
        vp0 = vs0 = math.nan
        epsilon = delta = gamma = 0.0
        if "P" in shapes:
            along, across, moveout = shapes["P"]
            vp0, epsilon, delta = along**-0.5, (along / across - 1) / 2, (along / moveout - 1) / 2
        if shear is not None:
            vs0, gamma = shear[0] ** -0.5, (shear[0] / shear[1] - 1) / 2 * ("SH" in shapes)
        ratio = self.assumptions.vp_vs
        vp0, vs0 = (
            (vs0 * ratio if math.isnan(vp0) else vp0),
            (vp0 / ratio if math.isnan(vs0) else vs0),
        )
        shape = {"epsilon": epsilon, "delta": min(max(delta, -0.2), epsilon + 0.3), "gamma": gamma}
        # With no model to start from, an anisotropy that is fixed at its start is 0.
        shape = {name: value for name, value in shape.items() if name not in self.assumptions.fix}
        start = replace(Thomsen(vp0, vs0, tilt=tilt, azimuth=azimuth), **shape)
        return Unknowns.choose(start, self.rows, self.assumptions, angles)

    def fit(self, unknowns: Unknowns, *, rough: bool = False, iterations: int = 100) -> Solution:
        picks, by_velocity = self.picks, self.measurement.misfit == "velocity"
        sigma = picks.sigma
        if by_velocity and sigma is not None:
            sigma = sigma * self.distance / picks.time**2
        problem = Problem(
            lambda x: self._predict(unknowns, x),
            1 / self.slowness if by_velocity else picks.time,
            unknowns.spread,
            centre=unknowns.centre,
            sigma=sigma,
            groups=wave_numbers(picks.survey),
            margins=unknowns.margins,
            neighbours=Neighbourhood(picks.survey),
        )
        return solve(problem, unknowns.x, self.assumptions.loss, rough=rough, iterations=iterations)

    def approach(self, unknowns: Unknowns, iterations: int = 100) -> Unknowns:
        """A better start, from easier problems."""
        for stage in easier_stages(self.picks):
            held, easier = (
                unknowns.holding(stage.held),
                Level(stage.picks, self.assumptions, self.measurement),
            )
            fitted = easier.fit(held, rough=True, iterations=iterations)
            unknowns = replace(held.at(fitted.x), free=unknowns.free)
        return unknowns

    def settle(self, unknowns: Unknowns) -> tuple[Unknowns, Solution]:
        """The final fit, with the anisotropy that the picks cannot see held at 0."""
        p_velocity_known = "vp0" in self.assumptions.fix
        if deepest_fan(self.picks.survey) == -np.inf and not (
            p_velocity_known or self.measurement.together
        ):
            unknowns = unknowns.holding_unseen(ANISOTROPIES + ANGLES, np.zeros(len(unknowns.free)))
        elif len(self.picks) < len(unknowns.free):
            raise InputError(
                f"{len(self.picks)} picks are too few for {len(unknowns.free)} unknowns"
            )
        solution = self.fit(unknowns)
        if unseen := unseen_names(unknowns, solution.information):
            unknowns = unknowns.at(solution.x).holding_unseen(unseen, unknowns.centre)
            solution = self.fit(unknowns)
        return unknowns, solution

    def estimate(self, unknowns: Unknowns, solution: Solution) -> Estimate:
        residual = solution.residual
        if self.measurement.misfit == "velocity":
            residual = self.picks.time - self.distance / (1 / self.slowness - residual)
        misfit = Misfit.of(
            self.picks, residual, solution.is_outlier, _TOLERATED_MISFIT, solution.patch
        )
        estimate = Estimate.of(
            math.nan, math.nan, unknowns, solution.x, solution.covariance, misfit
        )
        if len(self.picks) <= len(unknowns.free) and self.picks.sigma is None:
            # Nothing is left over to tell the noise by.
            return replace(estimate, errors={}).doubted()
        return estimate

    def _predict(self, unknowns: Unknowns, x: Floats) -> Prediction | None:
        if not unknowns.is_stable(x):
            return None
        medium = unknowns.medium(x)
        rotation = axis_rotation(medium.tilt, medium.azimuth)
        strike, dip, cosine = (self.direction @ rotation).T
        sine = np.hypot(strike, dip)
        angle = np.arctan2(sine, np.abs(cosine))
        # Columns: slowness, and its derivatives by the five moduli and by the angle.
        found = np.empty((len(angle), 7))
        for wave, rows in self.rows.items():
            found[rows] = self._arrivals(medium, wave, angle[rows], self.slowness[rows])
        slowness = found[:, 0]
        by_velocity = self.measurement.misfit == "velocity"

        def jacobian(rows: slice) -> Floats:
            # Tilting moves the axis against the dip, and turning it against the strike.
            turning = np.stack([dip, strike * math.sin(math.radians(medium.tilt))], axis=-1)
            by_angles = np.radians(
                turning * (found[:, 6] * np.sign(cosine) / np.maximum(sine, 1e-12))[:, None]
            )
            by_thomsen = np.hstack([found[:, 1:6] @ medium.moduli_derivatives().T, by_angles])
            scale = -1 / slowness**2 if by_velocity else self.distance
            return (by_thomsen * scale[:, None])[rows] @ unknowns.chain(x)

        return Prediction(1 / slowness if by_velocity else slowness * self.distance, jacobian)

    def _arrivals(self, medium: Thomsen, wave: str, angle: Floats, observed: Floats) -> Floats:
        """Slowness and derivatives of the branch of a wave that lies nearest to each pick."""
        if wave in ("S1", "S2", "S"):
            sh = self._arrivals(medium, "SH", angle, observed)
            sv = self._arrivals(
                medium, "SV", angle, 2 * observed - sh[:, 0] if wave == "S" else observed
            )
            return (
                (sv + sh) / 2
                if wave == "S"
                else np.where((sv[:, :1] < sh[:, :1]) == (wave == "S1"), sv, sh)
            )
        moduli, phase = medium.moduli, angle
        if not self.measurement.phase:
            phases, slownesses = ray_branches(moduli, wave, angle)
            nearest = np.nan_to_num(np.abs(slownesses - observed[:, None]), nan=np.inf).argmin(
                axis=1
            )
            phase = phases[np.arange(len(angle)), nearest]
        velocity, slope = phase_velocity(moduli, wave, phase)
        slowness = np.cos(phase - angle) / velocity
        by_moduli = squared_velocity_derivatives(moduli, wave, phase) / (2 * velocity[:, None] ** 2)
        return slowness[:, None] * np.column_stack([np.ones_like(angle), -by_moduli, -slope])


def fit_levels(
    picks: Picks,
    assumptions: Assumptions,
    measurement: Measurement,
    fit: Callable[[Level], Estimate],
    on_level: Callable[[int], None] | None = None,
) -> list[Estimate]:
    """An estimate a level, from the top down. A level that cannot be fitted is `failed`."""
    picks = direct_only(picks)
    usable_picks(picks, assumptions)
    if picks.is_velocity_field:
        whole = replace(picks, is_velocity_field=False)
        (only,) = fit_levels(whole, assumptions, replace(measurement, together=True), fit, on_level)
        return [replace(only, top=math.nan, bottom=math.nan)]
    depths, index = find_levels(picks.survey)
    if measurement.together:
        depths, index = depths[-1:], np.zeros_like(index)
    top, order = float(picks.survey.shallowest.min()), np.argsort(index, kind="stable")
    estimates, reason = [], ""
    for depth, rows in zip(
        depths.tolist(), np.split(order, np.cumsum(np.bincount(index))[:-1]), strict=True
    ):
        try:
            usable = usable_picks(picks.take(rows), assumptions)
            estimate = fit(Level(usable.take(survey_order(usable)), assumptions, measurement))
        except InputError as error:
            reason = f"level {depth:g} m: {error}"
            log.info("%s", reason)
            estimate = Estimate(
                top, depth, None, "failed", Misfit(int(np.isfinite(picks.time[rows]).sum()))
            )
        estimates.append(replace(estimate, top=top, bottom=depth))
        if on_level:
            on_level(1)
    if all(estimate.medium is None for estimate in estimates):
        raise InputError(f"no level could be fitted; {reason}")
    return estimates


def _slowness_shape(sin2: Floats, slowness: Floats) -> Floats:
    """1/V² along the axis, across it, and of the moveout about it; damped toward isotropy."""
    typical = float(np.median(slowness)) ** 2
    design = np.stack([np.ones_like(sin2), sin2, sin2 * (1 - sin2)], axis=-1)
    data, damping = slowness**2 / typical - 1, np.diag([1e-9, 1e-4, 1e-4])
    terms = robust_linear_fit(design, data, 1.0, damping=damping, least_scale=1e-3, rounds=4)
    shape: Floats = typical * np.clip(1 + np.cumsum(terms), 0.3, 3.0)
    return shape

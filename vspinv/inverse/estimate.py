"""A fitted medium with its errors, and the verdict on it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from vspinv.arrays import Bools, Floats
from vspinv.inverse.parameters import ANISOTROPIES, VELOCITIES, Parameterisation
from vspinv.inverse.solve.robust import median_scale
from vspinv.inverse.solve.trust_region import CLEARANCE
from vspinv.media.orthorhombic import Orthorhombic
from vspinv.media.thomsen import Medium, Thomsen, upper_end
from vspinv.survey.records import Picks

Status = Literal["ok", "unresolved", "poor_fit", "failed"]

# Larger errors than these leave a medium unresolved.
ANISOTROPY_LIMIT = 0.05
VELOCITY_LIMIT = 0.05
AXIS_LIMIT = 10.0
# A misfit below this share of the traveltime is no poor fit, however exact the picks.
_TOLERATED_MISFIT = 0.005
_TOLERATED_OUTLIERS = 0.25


@dataclass(frozen=True)
class Misfit:
    """How a model fits some picks.

    n, outliers: the picks, and those among them that lie over four deviations from the model.
    rms: of all their residuals, in seconds.
    velocity: mean absolute misfit of distance over time, m/s.
    angles: the least and greatest angle of their straight paths from the vertical, degrees.
    """

    n: int = 0
    outliers: int = 0
    rms: float = math.nan
    velocity: float = math.nan
    angles: tuple[float, float] = (math.nan, math.nan)
    poor: bool = False

    @classmethod
    def of(
        cls,
        picks: Picks,
        residual: Floats,
        is_outlier: Bools,
        tolerated: float = _TOLERATED_MISFIT,
        patch: Bools | bool = False,
    ) -> "Misfit":
        """Judge the residuals, in seconds, of picks in survey order.

        `patch` marks the outliers that agree with their neighbours, which no good fit leaves.
        """
        traced = np.isfinite(residual)
        if not traced.any():
            return cls(len(picks), len(picks), poor=len(picks) > 0)
        time, distance, angle = picks.time, picks.survey.distance, picks.survey.angle
        # Rounding of exact times is uneven enough to pass for outliers.
        outliers = int(np.sum(is_outlier & ~(np.abs(residual) < 1e-4 * time)))
        missed = is_outlier & ~(np.abs(residual) < 1e-3 * time)
        gross = missed.mean() > _TOLERATED_OUTLIERS or (missed & patch).any()
        return cls(
            len(picks),
            outliers,
            float(np.sqrt(np.mean(residual[traced] ** 2))),
            float(np.mean(np.abs(distance / time - distance / (time - residual))[traced])),
            (float(angle.min()), float(angle.max())),
            bool(gross) or _is_poor(picks.take(traced), residual[traced], tolerated),
        )


@dataclass(frozen=True)
class Estimate:
    """A row of results: a layer, a level or a depth window, from `top` to `bottom` in metres.

    medium: the fitted medium; None if the status is "failed".
    status: "ok"; "unresolved", if it fits but its errors are large; "poor_fit"; or "failed".
    misfit: its `n` picks, their `outliers`, and their `rms` residual in seconds.
    errors: one standard deviation of each fitted parameter, by name.
    fixed: the names that were assumed.
    correlation: of `epsilon` with `delta`.
    twin: another medium, with its axis at right angles, that fits as well.
    noise: for a layer, the part of each error that comes from the noise of the picks alone.

    >>> rock = vspinv.Stack.homogeneous(vspinv.Thomsen(2000, 1000, epsilon=0.2, delta=0.1))
    >>> picks = vspinv.traveltimes(rock, vspinv.Survey.walkaway(range(0, 1001, 100), [500])).picks()
    >>> (level,) = vspinv.fit_apparent(picks)
    >>> level.status, level.fixed, sorted(level.errors), level.misfit.n
    ('ok', ('vs0', 'gamma'), ['delta', 'epsilon', 'vp0'], 11)
    """

    top: float
    bottom: float
    medium: Medium | None
    status: Status
    misfit: Misfit = Misfit()
    errors: Mapping[str, float] = field(default_factory=dict)
    fixed: tuple[str, ...] = ()
    correlation: float = math.nan
    twin: Thomsen | None = None
    noise: Mapping[str, float] = field(default_factory=dict)

    @classmethod
    def of(
        cls,
        top: float,
        bottom: float,
        unknowns: Parameterisation,
        x: Floats,
        covariance: Floats,
        misfit: Misfit,
    ) -> "Estimate":
        """The estimate for fitted unknowns x, with the status that their errors and misfit earn."""
        medium, errors = unknowns.medium(x), unknowns.errors(x, covariance)
        correlation = math.nan
        if "epsilon" in errors and "delta" in errors:
            epsilon, delta = unknowns.chain(x)[2:4]
            correlation = epsilon @ covariance @ delta / (errors["epsilon"] * errors["delta"])
        on_edge = unknowns.margins(x)[0].min(initial=1.0) < 1.5 * CLEARANCE
        status: Status = (
            "poor_fit" if misfit.poor else "unresolved" if unknowns.unseen or on_edge else "ok"
        )
        estimate = cls(
            top, bottom, _standard(medium), status, misfit, {}, unknowns.held, correlation
        )
        return estimate.with_errors(errors)

    def with_errors(self, errors: Mapping[str, float]) -> "Estimate":
        """The estimate with these errors, and unresolved if they are too large."""
        assert isinstance(self.medium, Thomsen | Orthorhombic)
        # An angle is never less known than one drawn evenly from its period.
        periods = {"tilt": 180, "azimuth": _azimuth_period(self.medium)}
        errors = {
            name: min(error, periods.get(name, math.inf) / math.sqrt(12))
            for name, error in errors.items()
        }
        widened = replace(self, errors=errors)
        return widened if _is_resolved(self.medium, errors) else widened.doubted()

    def doubted(self) -> "Estimate":
        """The estimate with `unresolved` in place of `ok`."""
        return replace(self, status="unresolved") if self.status == "ok" else self


def _standard(medium: Thomsen | Orthorhombic) -> Medium:
    """The same medium with its angles in the ranges that results have."""
    if isinstance(medium, Thomsen):
        return upper_end(medium)
    return replace(medium, azimuth=round(medium.azimuth, 9) % 180)


def _azimuth_period(medium: Thomsen | Orthorhombic) -> float:
    if isinstance(medium, Orthorhombic):
        return 90
    return 180 if medium.tilt == 90 else 360


def _is_resolved(medium: Thomsen | Orthorhombic, errors: Mapping[str, float]) -> bool:
    lean = math.sin(math.radians(medium.tilt)) if isinstance(medium, Thomsen) else 1.0
    sideways = errors.get("azimuth", 0.0) * lean
    return (
        all(errors.get(name, 0.0) <= ANISOTROPY_LIMIT for name in ANISOTROPIES)
        and all(
            errors.get(name, 0.0) <= VELOCITY_LIMIT * getattr(medium, name, medium.vp0)
            for name in VELOCITIES
        )
        and math.hypot(errors.get("tilt", 0.0), sideways) <= AXIS_LIMIT
    )


def _is_poor(picks: Picks, residual: Floats, tolerated: float) -> bool:
    """Whether the residuals follow a trend well above their scatter, or scatter far too widely."""
    size, time = median_scale(residual), float(np.median(picks.time))
    stated = 0.0 if picks.sigma is None else float(np.median(picks.sigma))
    scatter = median_scale(np.diff(residual)) / math.sqrt(2)
    trend = len(residual) >= 12 and size > max(3 * scatter, 2 * stated)
    wide = size > (3 * stated if stated else 0.05 * time)
    return size > tolerated * time and (trend or wide)

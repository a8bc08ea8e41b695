"""The unknowns of a TI medium, in Thomsen's notation or referred to the vertical."""

from collections.abc import Iterable, Mapping
from dataclasses import astuple, dataclass, replace
from typing import Self

import numpy as np

from vspinv.arrays import Floats
from vspinv.inverse.geometry import even_axes
from vspinv.inverse.parameters.base import ANGLES, BASIN, Parameterisation
from vspinv.media.hti import HTI_PARAMETERS, Hti
from vspinv.media.thomsen import Thomsen, axis_gap


@dataclass(frozen=True)
class Unknowns(Parameterisation):
    """A TI medium, with its axis vertical, horizontal or tilted."""

    start: Thomsen | Hti

    def medium(self, x: Floats) -> Thomsen:
        values = self._notation(x)
        if isinstance(values, Hti):
            return values.to_thomsen()
        assert isinstance(values, Thomsen)
        return values

    def clearances(self, medium: Thomsen) -> Floats:
        """Li (2002) eq. 2.31 over c33, with c13 real, and P faster than S along and across."""
        shear = (medium.vs0 / medium.vp0) ** 2
        across, sh_across, coupling = (
            1 + 2 * medium.epsilon,
            1 + 2 * medium.gamma,
            1 + 2 * medium.delta - shear,
        )
        c13 = max((1 - shear) * coupling, 0.0) ** 0.5 - shear
        determinant = across - shear * sh_across - c13**2
        return np.array(
            [medium.vs0 / medium.vp0, 1 - shear, across - shear, coupling, sh_across, determinant]
        )

    def fallbacks(self) -> Iterable[Mapping[str, float]]:
        now: Mapping[str, float] = vars(self.start)
        p_velocity, _, epsilon, delta, *_ = now
        elliptical = {epsilon: now[delta]} if epsilon in self.free else {delta: now[epsilon]}
        ratio = {"vs0": now[p_velocity] / 2} if "vs0" in self.free else {p_velocity: now["vs0"] * 2}
        plain = {epsilon: 0.0, delta: 0.0, "gamma": 0.0}
        return elliptical, ratio, elliptical | ratio, plain, plain | ratio, ratio | {epsilon: 1.0}

    def orientations(self) -> list[list[Self]]:
        present = self.medium(self.x)
        if "tilt" not in self.free:
            period = 180 if present.tilt == 90 else 360
            axes = [{"azimuth": azimuth} for azimuth in np.arange(0.0, period, 3).tolist()]
        elif "azimuth" not in self.free:
            axes = [{"tilt": tilt} for tilt in np.arange(-88.5, 90, 3).tolist()]
        else:
            axes = [
                {"tilt": tilt, "azimuth": azimuth}
                for tilt, azimuth in zip(*even_axes(300)[:2], strict=True)
            ]
        turned = map(self.moved, axes)
        return [[each for each in turned if axis_gap(each.medium(each.x), present) > BASIN]]

    def preferred(self) -> Self:
        """Of two twins, the one with epsilon ≥ 0."""
        if self.twin is None or self.medium(self.x).epsilon >= 0:
            return self
        twin = self.moved(vars(self.twin))
        return twin if twin.is_stable(twin.x) else self

    def errors(self, x: Floats, covariance: Floats) -> dict[str, float]:
        """With a horizontal axis, those of the parameters about the vertical as well."""
        errors = super().errors(x, covariance)
        if self.medium(x).tilt != 90 or "tilt" in self.free:
            return errors
        slopes = self.slopes(lambda medium: np.array(astuple(Hti.from_thomsen(medium))), x)
        return self._deviations(HTI_PARAMETERS, slopes, covariance) | errors

    @property
    def twin(self) -> Thomsen | None:
        """The start with c11 and c33 exchanged and its axis turned 90° in its vertical plane.

        P and SV cannot tell the two apart if the axis is sought in one plane. Otherwise, None.
        """
        free = set(self.free)
        if not {"vp0", "epsilon", "delta", "tilt"} <= free or {"azimuth", "gamma"} & free:
            return None
        medium = self.medium(self.x)
        turned = Hti.from_thomsen(medium)
        return replace(
            medium,
            vp0=turned.vp_vertical,
            epsilon=turned.epsilon_v,
            delta=turned.delta_v,
            tilt=medium.tilt - 90,
        )

    @property
    def held(self) -> tuple[str, ...]:
        """The names that are assumed and not fitted. A vertical axis goes without saying."""
        upright = (
            isinstance(self.start, Thomsen) and self.start.tilt == 0 and "tilt" not in self.free
        )
        return tuple(name for name in super().held if not (upright and name in ANGLES))

    def chain(self, x: Floats) -> Floats:
        if isinstance(self.start, Hti):
            return self.slopes(lambda medium: np.array(astuple(medium)), x)
        return super().chain(x)

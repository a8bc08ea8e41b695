"""What the user tells every traveltime inversion, and the picks that it then works on."""

import logging
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from vspinv.arrays import Floats, Ints
from vspinv.errors import InputError
from vspinv.inverse.solve.robust import Loss
from vspinv.survey.records import Picks

log = logging.getLogger("vspinv")


@dataclass(frozen=True)
class Assumptions:
    """What a traveltime inversion takes as given.

    fix: parameters to hold, each at a value or, for None, at its start.
    vp_vs: vp0/vs0 where the picks give only one of them.
    angles: use only picks whose straight path lies this far from the vertical, in degrees.
    loss: "robust" gives outliers no weight; "squares" trusts them all.

    >>> vspinv.Assumptions(fix={"delta": 0.1}, vp_vs=1.8, angles=(0, 60))
    Assumptions(fix={'delta': 0.1}, vp_vs=1.8, angles=(0, 60), loss='robust')
    """

    fix: Mapping[str, float | None] = field(default_factory=dict)
    vp_vs: float = 2.0
    angles: tuple[float, float] | None = None
    loss: Loss = "robust"

    def check_names(self, known: Collection[str]) -> None:
        for name in self.fix:
            if name not in known:
                raise InputError(f"cannot fix {name}; choose from {', '.join(known)}")


DEFAULTS = Assumptions()


@dataclass(frozen=True)
class Measurement:
    """How picks are compared with a medium.

    misfit: fit the times, or the velocities distance/time as Li (2002) does.
    phase: those velocities are phase velocities along the path, not ray velocities.
    together: fit one medium to all the picks, not one a level.

    >>> rock = vspinv.Stack.homogeneous(vspinv.Thomsen(2000, 1000, epsilon=0.2, delta=0.1))
    >>> picks = vspinv.traveltimes(rock, vspinv.Survey.walkaway([0, 400, 900], [500, 700])).picks()
    >>> len(vspinv.fit_apparent(picks, measurement=vspinv.Measurement(together=True)))
    1
    """

    misfit: Literal["time", "velocity"] = "time"
    phase: bool = False
    together: bool = False


RAY_TIMES = Measurement()


def usable_picks(picks: Picks, assumptions: Assumptions) -> Picks:
    """The picks that have a time and a path within the angles. Either all have a sigma, or none."""
    return usable_rows(picks, assumptions)[0]


def usable_rows(picks: Picks, assumptions: Assumptions) -> tuple[Picks, Ints]:
    """The same, and their rows."""
    keep = (picks.time > 0) & (picks.survey.distance > 0)
    if not keep.any():
        raise InputError("no pick has a time above 0 and a source apart from its receiver")
    if assumptions.angles is not None:
        low, high = assumptions.angles
        keep &= np.abs(picks.survey.angle - (low + high) / 2) <= (high - low) / 2 + 1e-6
        if not keep.any():
            raise InputError(
                f"no pick lies {low:g} to {high:g} degrees from the vertical; widen `angles`"
            )
    if not keep.all():
        log.info("using %d of %d picks", keep.sum(), len(keep))
        picks = picks.take(keep)
    return replace(picks, sigma=_completed(picks.sigma)), np.flatnonzero(keep)


def direct_only(picks: Picks) -> Picks:
    """The picks less any reflections, for a fit of one homogeneous medium."""
    direct = np.isnan(picks.survey.reflector)
    if not direct.any():
        raise InputError("there are only reflections, and this fits direct waves; use vsp-interval")
    if not direct.all():
        log.info("leaving out %d reflections", (~direct).sum())
    return picks.take(direct)


def _completed(sigma: Floats | None) -> Floats | None:
    if sigma is None or not (stated := sigma > 0).any():
        return None
    if not stated.all():
        log.info("%d picks without a sigma take the median of the others", (~stated).sum())
    return np.where(stated, sigma, np.median(sigma[stated]))

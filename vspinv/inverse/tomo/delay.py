"""A delay common to all picks, which reads as slow rock unless it is found.

An ellipse makes time a hyperbola in vertical offset, and a delay bends that hyperbola. Between
upright wells, rock whose epsilon exceeds its delta bends it in the same way, to well within any
noise. So a delay is never fitted unasked without a warning.
"""

import logging
from dataclasses import dataclass, replace

import numpy as np

from vspinv.arrays import Floats
from vspinv.errors import InputError
from vspinv.inverse.solve.sparse import Leading
from vspinv.inverse.tomo.search import Search

log = logging.getLogger("vspinv")

# In standard errors: a hint of a delay, and a clear one.
_HINT, _CLEAR = 2.5, 3.5
# Triggers, cables and wavelets make picks late, so an advance needs so many times the evidence.
_IF_EARLY = 1.4
# Shares of the median time: a delay that does not matter, and the largest error of a clear one.
_NEGLIGIBLE, _PRECISE = 0.005, 0.03
# Few rocks have a larger epsilon (Thomsen 1986), so a delay that needs one is not believed.
_STRONGEST = 0.4
_RUNAWAY = 0.9  # of the shortest time
_MOST_PASSES = 5
_FANS = 8


@dataclass(frozen=True)
class Delay:
    """What the picks show of a delay, in seconds.

    fitted, error: what was taken off them, and its standard error; 0 if nothing was.
    suspected: a delay at which they hint, and which is still in them.
    """

    fitted: float = 0.0
    error: float = 0.0
    suspected: float = 0.0


def settle_delay(rough: Search, *, required: bool) -> tuple[Search, Delay]:
    """The `rough` search converged, with the delay taken off if that is clear or `required`.

    The delay is free while the roughness is learnt. Otherwise false bodies are built to imitate
    it, the prior makes room for more of them, and the delay can no longer be seen.
    """
    time = rough.picks.time
    usual = float(np.median(time))
    search = rough.converged(_PRECISE * usual)
    for passes in range(_MOST_PASSES + 1):
        delay, error = _evidence(search)
        strength = max(delay, -delay / _IF_EARLY) / error
        ran_away = abs(delay) > _RUNAWAY * time.min()
        settled = ran_away or passes == _MOST_PASSES or abs(delay - search.delay) < error / 2
        if settled or (strength < _HINT and not required):
            break
        search.prior = search.prior.with_delay(usual)
        # Precise picks leave so narrow a valley that no step along it lowers the misfit at once.
        search.advance(learn=True, leap=True)
        search.advance(learn=True)
    if required and ran_away:
        raise InputError("these picks cannot tell a delay from velocity; use vsp-correct --delay")
    if not required:
        size = _size(delay, error, usual)
        if strength < _HINT or abs(delay) < _NEGLIGIBLE * usual:
            log.info("the picks show no common delay (%s), so none is fitted", size)
            search.hold_delay(0.0)
            return search, Delay()
        if _anisotropy(search) > max(_STRONGEST, _anisotropy(rough)):
            log.warning(
                "the anisotropy is not elliptical, so epsilon serves only these rays' angles; a "
                "common delay (%s) would explain that too, but with an epsilon of %.2f",
                *(size, np.median(search.linear.grid.epsilon)),
            )
            return rough.converged(), Delay()
        # A held vh that is wrong would pass for a clear delay.
        if strength < _CLEAR or error > _PRECISE * usual or ran_away or not search.prior.free[0]:
            log.warning(
                "the picks hint at a common delay (%s), or at anisotropy that is not elliptical; "
                "check time zero, then use vsp-correct --delay or `fit_delay`",
                size,
            )
            return rough.converged(), Delay(suspected=delay)

    # Picks lie somewhere between the times of rays and those of waves, and so does the delay.
    apart = (_evidence(search, _blurring(search))[0] - delay) / 2
    delay, error = delay + apart, float(np.hypot(error, apart))
    if required:
        log.info("fitted a common delay of %s", _size(delay, error, usual))
    else:
        log.warning(
            "fitted a common delay of %s; if time zero is right, the anisotropy is not elliptical: "
            "use `fit_delay=False`",
            _size(delay, error, usual),
        )
    search.hold_delay(delay)
    return search, Delay(delay, error)


def _evidence(search: Search, more_noise: Floats | None = None) -> tuple[float, float]:
    """The best delay along the present rays, and its error."""
    held = search.without_delay()
    if more_noise is not None:
        weight = held.weight / (1 + held.weight * more_noise**2)
        held = replace(held, weight=weight, leading=Leading.of(held.design, weight, held.deviation))
    delay, error = held.extra_term(np.ones(len(search.picks)), search.data)
    delay += search.lift(held.fitted(search.data - search.delay)) * error**2
    return delay, error * search.inflation


def _blurring(search: Search) -> Floats:
    """The rms change, among paths of like angle, when the section is blurred by a cell.

    Waves blur the beds that rays follow, so this is how far rays may err in standing in for them.
    """
    from scipy.ndimage import gaussian_filter

    linear, survey = search.linear, search.picks.survey
    vh, vv = (gaussian_filter(each, 1, mode="nearest") for each in (linear.grid.vh, linear.grid.vv))
    change = linear.times(replace(linear.grid, vh=vh, vv=vv), 0.0) - linear.rays.time
    rank = np.argsort(np.argsort(survey.offset / survey.distance, kind="stable"))
    fan = rank * min(_FANS, len(rank)) // len(rank)
    spread: Floats = np.sqrt(np.bincount(fan, change**2) / np.bincount(fan))[fan]
    return spread


def _size(delay: float, error: float, usual: float) -> str:
    return f"{delay:.3g} ± {error:.2g} s, or {100 * abs(delay) / usual:.0f} % of the velocities"


def _anisotropy(search: Search) -> float:
    return abs(float(np.median(search.linear.grid.epsilon)))

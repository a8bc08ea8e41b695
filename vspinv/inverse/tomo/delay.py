"""A delay common to all picks, which reads as slow rock unless it is found.

An ellipse makes time a hyperbola in vertical offset, and a delay bends that hyperbola. Between
upright wells, rock whose epsilon exceeds its delta bends it in the same way, to well within any
noise. So a delay is never fitted unasked without a warning.
"""

import logging
from copy import copy
from dataclasses import dataclass

import numpy as np

from vspinv.errors import InputError
from vspinv.inverse.solve.robust import robust_weights
from vspinv.inverse.tomo.search import Search

log = logging.getLogger("vspinv")

# In standard errors: a delay that is worth more passes, a hint of one, and a clear one.
_POSSIBLE, _HINT, _CLEAR = 1.5, 2.5, 3.5
# Triggers, cables and wavelets make picks late, so an advance needs so many times the evidence.
_IF_EARLY = 1.4
# Shares of the median time: a delay that does not matter, and the largest error of a clear one.
_NEGLIGIBLE, _PRECISE = 0.005, 0.03
# Few rocks have a larger epsilon (Thomsen 1986), so a delay that needs one is not believed.
_STRONGEST = 0.4
_RUNAWAY = 0.9  # of the shortest time
_MOST_PASSES = 5


@dataclass(frozen=True)
class Delay:
    """What the picks show of a delay, in seconds.

    fitted, error: what was taken off them, and its standard error; 0 if nothing was.
    suspected: a delay at which they hint, and which is still in them.
    """

    fitted: float = 0.0
    error: float = 0.0
    suspected: float = 0.0


def settle_delay(search: Search, *, required: bool) -> tuple[Search, Delay]:
    """The converged `search` with the delay taken off, if that is clear or `required`."""
    time, trial = search.picks.time, copy(search)
    trial.free_delay()
    for passes in range(_MOST_PASSES + 1):
        delay, error = _evidence(trial)
        error *= min(trial.inflation, search.inflation)
        strength = max(delay, -delay / _IF_EARLY) / error
        settled = passes == _MOST_PASSES or abs(delay - trial.delay) < error / 2
        if settled or (strength < _POSSIBLE and not required):
            break
        # Precise picks leave so narrow a valley that no step along it lowers the misfit at once.
        trial.advance(robust_weights, learn=True, leap=True)
        trial.advance(robust_weights, learn=True)
    ran_away, usual = abs(delay) > _RUNAWAY * time.min(), float(np.median(time))
    if required and ran_away:
        raise InputError("these picks cannot tell a delay from velocity; use vsp-correct --delay")
    size, effect = f"{delay:.3g} ± {error:.2g} s", f"{100 * abs(delay) / usual:.0f} %"
    if required:
        log.info("fitted a common delay of %s", size)
    elif strength < _HINT or abs(delay) < _NEGLIGIBLE * usual:
        log.info("the picks show no common delay (%s), so none is fitted", size)
        return search, Delay()
    elif _anisotropy(trial) > max(_STRONGEST, _anisotropy(search)):
        log.warning(
            "the anisotropy is not elliptical, so epsilon serves only these rays' angles; a common "
            "delay of %s would explain that too, but with an epsilon of %.2f",
            *(size, np.median(trial.linear.grid.epsilon)),
        )
        return search, Delay()
    # A held vh that is wrong would pass for a clear delay.
    elif strength < _CLEAR or error > _PRECISE * usual or ran_away or not search.prior.free[0]:
        log.warning(
            "the picks hint at a common delay of %s, which would move the velocities by %s, or at "
            "anisotropy that is not elliptical; check time zero, then use vsp-correct --delay or "
            "`fit_delay`",
            *(size, effect),
        )
        return search, Delay(suspected=delay)
    else:
        log.warning(
            "fitted a common delay of %s, which moves the velocities by %s; if time zero is "
            "right, the anisotropy is not elliptical: use `fit_delay=False`",
            *(size, effect),
        )
    found = Delay(trial.delay, error)
    trial.hold_delay()
    return trial, found


def _evidence(search: Search) -> tuple[float, float]:
    """The best delay along the present rays, and its error if the picks are independent."""
    held = search.without_delay()
    delay, error = held.extra_term(np.ones(len(search.picks)), search.data)
    return delay + search.lift(held.standardised(search.unknowns)) * error**2, error


def _anisotropy(search: Search) -> float:
    return abs(float(np.median(search.linear.grid.epsilon)))

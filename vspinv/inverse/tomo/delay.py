"""A delay common to all picks, which reads as slow rock unless it is found.

An ellipse makes time a hyperbola in vertical offset, and a delay bends that hyperbola. Between
upright wells, rock whose epsilon exceeds its delta bends it in the same way, to well within any
noise. So a delay is never fitted unasked without a warning.
"""

import logging
from copy import copy
from dataclasses import dataclass, replace

import numpy as np

from vspinv.errors import InputError
from vspinv.inverse.solve.robust import robust_weights
from vspinv.inverse.tomo.search import Search

log = logging.getLogger("vspinv")

# In standard errors: a delay that is worth more passes, a hint of one, and a clear one.
_POSSIBLE, _HINT, _CLEAR = 1.5, 2.5, 5.0
# Triggers, cables and wavelets make picks late, so an advance needs so many times the evidence.
_IF_EARLY = 1.4
# Shares of the median time: a delay that does not matter, and the largest error of a clear one.
_NEGLIGIBLE, _PRECISE = 0.005, 0.03
# Few rocks have a larger epsilon (Thomsen 1986), so a delay that needs one is not believed.
_STRONGEST = 0.4
# Shares of the shortest time: a fit past the first has run away, and no clock errs by the second.
_RUNAWAY, _EARLIEST = 0.9, -0.5
# Rays within some degrees of level graze the beds, and gain more from a thin fast one than waves
# do. That would pass for a negative delay, so while one is sought they are doubted by this share.
_GRAZING, _GRAZING_ERROR = 8.0, 0.01
_MOST_PASSES = 8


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
    dip = 90 - search.picks.survey.angle
    trial.free_delay(_GRAZING_ERROR * time * np.exp(-((dip / _GRAZING) ** 2)))
    for _ in range(_MOST_PASSES):
        before = trial.delay
        trial.advance(robust_weights, learn=True)
        delay, error = _evidence(trial)
        error *= min(trial.inflation, search.inflation)
        strength = max(delay, -delay / _IF_EARLY) / error
        if abs(trial.delay - before) < error / 2 and abs(delay - trial.delay) < error / 2:
            break
        if not required and (strength < _POSSIBLE or delay < _EARLIEST * time.min()):
            break
    ran_away, usual = abs(delay) > _RUNAWAY * time.min(), float(np.median(time))
    if required and ran_away:
        raise InputError("these picks cannot tell a delay from velocity; use vsp-correct --delay")
    size, effect = f"{delay:.3g} ± {error:.2g} s", f"{100 * abs(delay) / usual:.0f} %"
    if required:
        log.info("fitted a common delay of %s", size)
    elif strength < _HINT or abs(delay) < _NEGLIGIBLE * usual:
        log.info("the picks show no common delay (%s), so none is fitted", size)
        return search, Delay()
    elif delay < _EARLIEST * time.min():
        log.info("steep rays are faster than an ellipse allows, by more than a delay can explain")
        return search, Delay()
    elif _anisotropy(trial) > max(_STRONGEST, _anisotropy(search)):
        log.warning(
            "the anisotropy is not elliptical, so epsilon serves only these rays' angles; a common "
            "delay of %s would explain that too, but with an epsilon of %.2f",
            *(size, np.median(trial.linear.grid.epsilon)),
        )
        return search, Delay()
    elif strength < _CLEAR or error > _PRECISE * usual or ran_away:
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
    trial.descend(robust_weights, 0.02, learn=True)
    return trial, found


def _evidence(search: Search) -> tuple[float, float]:
    """The best delay along the present rays, and its error if the picks are independent."""
    deviation = np.append(search.equations.deviation[:-1], 0.0)
    held = replace(search.equations, design=search.linear, deviation=deviation)
    return held.extra_term(np.ones(len(search.picks)), search.data)


def _anisotropy(search: Search) -> float:
    return abs(float(np.median(search.linear.grid.epsilon)))

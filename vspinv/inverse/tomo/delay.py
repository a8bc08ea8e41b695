"""A delay common to all picks, which reads as slow rock unless it is found.

An ellipse makes time a hyperbola in vertical offset, and a delay bends that hyperbola. Between
upright wells, rock whose epsilon exceeds its delta bends it in the same way, to well within any
noise. So unless the user has said which it is, the whole of a delay that the picks show counts in
the errors of the cells, whether it is taken off the picks or not.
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
_DRAWS = 2


@dataclass(frozen=True)
class Delay:
    """What the picks show of a delay, in seconds.

    fitted, error: what was taken off them, and its standard error; 0 if nothing was.
    ambiguous: a delay, fitted or not, that may as well be a property of the rock.
    """

    fitted: float = 0.0
    error: float = 0.0
    ambiguous: float = 0.0


@dataclass(frozen=True)
class _Estimate:
    """A delay along fixed rays, in seconds.

    delay: the most probable one, with the section integrated out.
    noise_error: its standard error if the section is Gaussian and the rays do not move.
    trade_off: by how much it exceeds the delay of the most probable section. That part is the
        prior's and not the picks'. It is right for Gaussian sections, but among sharp beds the
        truth may lie at either end.
    """

    delay: float
    noise_error: float
    trade_off: float

    @property
    def error(self) -> float:
        return float(np.hypot(self.noise_error, self.trade_off / 2))

    def significance(self, error: float) -> float:
        return max(self.delay, -self.delay / _IF_EARLY) / error

    def is_hint(self, usual_time: float) -> bool:
        """A delay that is missed does more harm than a false hint, so the smaller error decides."""
        matters = abs(self.delay) >= _NEGLIGIBLE * usual_time
        return matters and self.significance(self.noise_error) >= _HINT

    def described(self, usual_time: float) -> str:
        share = 100 * abs(self.delay) / usual_time
        return f"{self.delay:.3g} ± {self.error:.2g} s, or {share:.0f} % of the velocities"


def settle_delay(rough: Search, *, required: bool) -> tuple[Search, Delay]:
    """The `rough` search converged, with the delay taken off if that is clear or `required`.

    The delay is free while the roughness is learnt. Otherwise false bodies are built to imitate
    it, the prior makes room for more of them, and the delay can no longer be seen.
    """
    time = rough.picks.time
    usual = float(np.median(time))
    search = rough.converged(_PRECISE * usual)
    for passes in range(_MOST_PASSES + 1):
        found = _estimate(search)
        ran_away = abs(found.delay) > _RUNAWAY * time.min()
        settled = abs(found.delay - search.delay) < found.noise_error / 2
        is_weak = found.significance(found.error) < _HINT and not required
        if ran_away or settled or is_weak or passes == _MOST_PASSES:
            break
        search.prior = search.prior.with_delay(usual)
        # Precise picks leave so narrow a valley that no step along it lowers the misfit at once.
        search.advance(learn=True, leap=True)
        search.advance(learn=True)
    if required and ran_away:
        raise InputError("these picks cannot tell a delay from velocity; use vsp-correct --delay")
    if required or found.is_hint(usual):
        found = replace(found, delay=found.delay - _fast_path_bias(search))
    if not required:
        size = found.described(usual)
        if not found.is_hint(usual):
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
        is_clear = found.significance(found.error) >= _CLEAR and found.error <= _PRECISE * usual
        # A held vh that is wrong would pass for a clear delay.
        if not is_clear or ran_away or not search.prior.free[0]:
            log.warning(
                "the picks hint at a common delay (%s), which thin beds or anisotropy that is not "
                "elliptical can imitate; none is fitted, and the errors include it; check time "
                "zero, apply it with vsp-correct --delay, and give `fit_delay=False`",
                size,
            )
            return rough.converged(), Delay(ambiguous=found.delay)

    # Picks lie somewhere between the times of rays and those of waves, and so does the delay.
    apart = (_estimate(search, _blurring(search)).delay - found.delay) / 2
    found = replace(
        found, delay=found.delay + apart, noise_error=float(np.hypot(found.noise_error, apart))
    )
    if required:
        log.info("fitted a common delay of %s", found.described(usual))
    else:
        log.warning(
            "fitted a common delay of %s; anisotropy that is not elliptical can imitate it, so the "
            "errors include it; give `fit_delay` if the picks are known to be late, or "
            "`fit_delay=False` if time zero is right",
            found.described(usual),
        )
    search.hold_delay(found.delay)
    return search, Delay(found.delay, found.error, 0.0 if required else found.delay)


def _estimate(search: Search, more_noise: Floats | None = None) -> _Estimate:
    held = search.without_delay()
    if more_noise is not None:
        weight = held.weight / (1 + held.weight * more_noise**2)
        held = replace(held, weight=weight, leading=Leading.of(held.design, weight, held.deviation))
    delay, error = held.extra_term(np.ones(len(search.picks)), search.data)
    trade_off = search.lift(held.fitted(search.data - search.delay)) * error**2
    return _Estimate(delay + trade_off, error * search.inflation, trade_off)


def _fast_path_bias(search: Search) -> float:
    """The delay, in seconds, that unresolved structure imitates.

    First arrivals seek out fast rock, so they come earlier in the true section than in its smooth
    estimate (the fast-path effect), most of all along the beds. The mean of that change is taken
    over draws from the posterior, in opposite pairs so that the linear terms cancel.
    """
    held, random = search.without_delay(), np.random.default_rng(0)
    change = -search.linear.rays.time
    for _ in range(_DRAWS):
        from_prior = random.normal(size=len(held.deviation))
        noise = random.normal(size=len(held.weight)) / np.sqrt(np.maximum(held.weight, 1e-300))
        step = held.deviation * (from_prior - held.fitted(held.predicted(from_prior) + noise))
        change = change + (search.times_after(step) + search.times_after(-step)) / (2 * _DRAWS)
    return held.extra_term(np.ones(len(change)), change)[0]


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


def _anisotropy(search: Search) -> float:
    return abs(float(np.median(search.linear.grid.epsilon)))

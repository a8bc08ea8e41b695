"""The search for the earth with the greatest evidence: fit, choose the next trial, fit again."""

from dataclasses import replace

import numpy as np

from vspinv.arrays import Floats, thinned
from vspinv.errors import InputError
from vspinv.inverse.interval.layers import Data
from vspinv.inverse.interval.structure.choosing import USUAL, next_trial, price
from vspinv.inverse.interval.structure.fitting import Fitted, fit_trial, misfit_costs
from vspinv.inverse.interval.structure.site import Site
from vspinv.inverse.interval.structure.trial import BODY_SIZES, Trial
from vspinv.survey.layout import find_levels, find_shots
from vspinv.survey.records import Survey

# Picks for the first fits, for the search, and for the last fit. Beyond that, structure and not
# noise sets the errors.
_SAMPLES = (1200, 2500, 12_000)
_MOST_ROUNDS = 6
# The expected rise in score that is worth another fit.
_WORTH_A_FIT = 15.0
_PICKS_A_SHOT = 6
NO_STRUCTURE = dict.fromkeys([*USUAL, "known"], 0.0) | BODY_SIZES
# The levels' delays are among them: left out, they would weaken all evidence, their own too.
_TO_BEGIN_WITH = {
    name: USUAL[name]
    for name in ("gradient", "changes", "dip", "trend", "level", "slant", "grazing")
}


def first_interfaces(survey: Survey, base: float) -> Floats:
    """Some even layers to begin with, thinner among the levels than above them."""
    levels, top = find_levels(survey)[0], max(float(survey.shallowest.min()), base)
    first, depth = max(levels[0], top), levels[-1] - top
    above = np.linspace(top, first, 1 + int(np.ceil(5 * (first - top) / depth)))
    among = np.linspace(
        first, levels[-1], 1 + min(max(2, int(8 * (1 - (first - top) / depth))), len(levels))
    )
    return np.unique(np.r_[above, among])[1:-1]


def sample(data: Data, most: int = _SAMPLES[-1]) -> Data:
    """At most so many picks, of so few shots that each keeps enough to tell its delay by."""
    if len(data.picks) <= most:
        return data
    shots = find_shots(data.picks.survey)[1] if data.shots is None else data.shots
    count = shots.max() + 1
    chosen = thinned(count, max(most // _PICKS_A_SHOT, most * count // len(shots)))
    rows = np.flatnonzero(np.isin(shots, chosen))
    return data.take(rows[thinned(len(rows), most)])


def search_earth(data: Data, site: Site, *, choose_layers: bool) -> Fitted:
    """`site.start` gives the first layers, and the only ones unless `choose_layers`."""
    few, some, all_ = (sample(data, most) for most in _SAMPLES)
    first = Trial.flat(site, NO_STRUCTURE | _TO_BEGIN_WITH)
    if (fit := fit_trial(few, first, 8, rough=True)) is None:
        raise InputError("the starting layers are no possible earth; check `fix` and `start`")
    # The first choice is always taken: it rests on few picks, and puts away what is not needed.
    fit = fit_trial(some, next_trial(fit, choose_layers)[0], 3, rough=True) or _refitted(fit, some)
    best = fit = _refitted(fit, some, 1)
    for _ in range(_MOST_ROUNDS):
        # A worse fit is often the way to a better one, but not twice in a row.
        if (following := _following(fit, choose_layers)) is None:
            break
        was_best, fit = fit is best, following
        if advantage(fit, best) > 0:
            best = fit
        elif not was_best:
            break
    best = _refitted(best, all_, 3)
    if len(all_.picks) > len(some.picks) and (following := _following(best, choose_layers)):
        best = following if advantage(following, best) > 0 else best
    return best


def finished(fit: Fitted, *, statics: bool, choose_layers: bool) -> Fitted:
    """The fit taken to its minimum, with or without a delay for each shot."""
    data, trial = fit.data if statics else replace(fit.data, shots=None), fit.trial
    first = find_levels(data.picks.survey)[0][0] - trial.site.thinnest
    if (
        choose_layers
        and first > trial.site.top
        and abs(trial.tops - first).min() > trial.site.thinnest
    ):
        # The rock at the first levels gets a row, and errors, apart from all that lies above it.
        trial = trial.with_tops(np.array([first]))
    return fit_trial(data, trial, 8) or _refitted(fit, data, 8)


def advantage(fit: Fitted, rival: Fitted) -> float:
    """By how much the score of a fit exceeds that of another of the same picks."""
    ours, theirs = misfit_costs([fit, rival])
    return float(theirs + price(rival.trial) - ours - price(fit.trial))


def _following(fit: Fitted, choose_layers: bool) -> Fitted | None:
    trial, gain = next_trial(fit, choose_layers)
    return fit_trial(fit.data, trial, 3) if gain > _WORTH_A_FIT else None


def _refitted(fit: Fitted, data: Data, iterations: int = 3) -> Fitted:
    guess = fit.rays if data.picks is fit.data.picks else None
    refitted = fit_trial(data, fit.trial, iterations, guess=guess)
    assert refitted is not None
    return refitted

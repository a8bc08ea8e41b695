"""What the parameters that are assumed do to those that are fitted.

P times depend on the shear parameters by about 1e-4 of the time. That belongs in the errors, and
in times that are more exact than field picks ever are it is the whole misfit.
"""

import logging
from dataclasses import replace

import numpy as np

from vspinv.arrays import thinned
from vspinv.inverse.interval.layers import SAMPLE, Data, Layers
from vspinv.inverse.solve.least_squares import Solution
from vspinv.inverse.solve.normal_equations import posterior_covariance

log = logging.getLogger("vspinv")

# The factor by which other values must lower the residuals to replace the assumed ones.
_CLEARLY_BETTER = 5.0


def with_shear_adjusted(data: Data, layers: Layers) -> Layers:
    """The fitted layers, with other assumed values if those in hand cause nearly all the misfit."""
    loose = layers.having(layer if layer.unseen else layer.loosened() for layer in layers.unknowns)
    if len(loose.x) == len(layers.x):
        return layers
    sample = data.take(thinned(len(data.picks), SAMPLE))
    now = sample.fit(loose, warm=True, iterations=0)
    step = posterior_covariance(now.information * now.inflation**2, loose.spread) @ now.gradient
    if step @ now.gradient < np.nansum(now.weight * now.residual**2) / 2:
        return layers
    adjusted = sample.fit(loose)
    if _CLEARLY_BETTER * np.median(adjusted.broad_noise) > np.median(now.broad_noise):
        return layers
    log.info("the times are so exact that the assumed shear parameters were adjusted to them")
    loose = loose.at(adjusted.x)
    return loose.having(layer.preferred() for layer in loose.unknowns).freed_like(layers)


def with_assumed_doubt(data: Data, layers: Layers, solution: Solution) -> Solution:
    """The solution of these fitted layers, with errors that allow for the assumed values.

    An error e in those moves the unknowns by −C H e, where H couples the two through the picks.
    """
    loose = layers.having(layer.with_nuisances() for layer in layers.unknowns)
    if len(loose.x) == len(layers.x):
        return solution
    pairs = zip(layers.unknowns, loose.unknowns, strict=True)
    fitted = [name in ours.free for ours, theirs in pairs for name in theirs.free]
    own = np.array(fitted + [True] * len(layers.slides))
    now = data.fit(loose, warm=True, iterations=0)
    miss = (now.covariance @ now.gradient / now.inflation**2)[~own]
    doubt = now.covariance[np.ix_(~own, ~own)] + np.outer(miss, miss)
    held = posterior_covariance(now.information[np.ix_(own, own)], layers.spread)
    response = held @ now.information[np.ix_(own, ~own)]
    return replace(solution, covariance=solution.covariance + response @ doubt @ response.T)

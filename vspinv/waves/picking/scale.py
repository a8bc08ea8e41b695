"""The period of the wanted wave, which sets the scale of every stage.

A spectrum would give the period of the strongest waves, and those are seldom the first. So the
detector is tried an octave at a time, and says what period it has found.
"""

import numpy as np

from vspinv.waves.picking.detection import Onsets, Search, detect, trial_rows
from vspinv.waves.picking.fibre import supergathers
from vspinv.waves.picking.network import PERIOD
from vspinv.waves.picking.panels import Panel
from vspinv.waves.picking.windows import median

# A finer scale is preferred if it finds no later an event, with this share of the best's certainty.
_EARLIER = 0.6


def find_period(panel: Panel, search: Search, guess: float | None = None) -> float:
    """In samples, starting from a `guess` if there is one."""

    def likeliest(period: float) -> Onsets:
        found = detect(*trial_rows(*supergathers(panel, search, period)), period)
        return found.at(found.probability.argmax(axis=1))

    if guess is None:
        periods = PERIOD * 2.0 ** np.arange(max(1, np.log2(panel.samples.shape[-1] / 32)))
        trials = [likeliest(period) for period in periods]
        scores = [
            np.mean(found.probability * np.exp(-2 * np.log(found.period / period) ** 2))
            for found, period in zip(trials, periods, strict=True)
        ]
        best = int(np.argmax(scores))
        times = np.array([median(found.time[found.presence > 0.5], np.inf) for found in trials])
        for finer in range(best):
            if (
                scores[finer] > _EARLIER * max(scores)
                and times[finer] < times[best] + periods[finer] / 2
            ):
                best = finer
                break
        guess = typical_period(trials[best])
        if 0.8 < guess / periods[best] < 1.25:
            return guess
    # Summed channels broaden the wavelet, and less so as the scale comes right.
    for _ in range(5):
        guess, before = typical_period(likeliest(guess)), guess
        if guess > 0.9 * before:
            break
    return guess


def typical_period(found: Onsets) -> float:
    """The geometric mean over the recordings, weighted by how surely each has an arrival."""
    weight = found.presence**2 + 1e-12
    return max(4.0, float(np.exp(np.average(np.log(found.period), weights=weight))))

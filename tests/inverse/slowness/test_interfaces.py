"""Windows that hold an interface give a blend of their rocks, or say that they do not."""

from dataclasses import replace

import numpy as np
import pytest

from tests.inverse.slowness.cases import OVERBURDEN, SHALE, exact_picks, noisy, walkaway
from vspinv.inverse.slowness.fit import fit_slowness
from vspinv.media.thomsen import Thomsen
from vspinv.rays.stack import Stack

OFFSETS = np.arange(-1500, 1501, 100)
SAND = Thomsen(2800, 1400, 0.02, 0.01)


def window_of(earth, levels, method="slowness", seconds=0.0):
    picks = exact_picks(walkaway(offsets=OFFSETS, levels=levels), earth)
    picks = noisy(picks, np.random.default_rng(0), seconds)
    (window,) = fit_slowness(picks, method=method, window=float(np.ptp(levels)))
    return picks, window


@pytest.mark.parametrize(
    ("method", "upper", "levels", "seconds"),
    [
        ("slowness", SAND, np.arange(900, 1231, 110), 3e-4),
        ("slowness", replace(SAND, vp0=3000), np.arange(880, 1041, 40), 3e-4),
        ("slowness", replace(SAND, vp0=3400), np.arange(950, 1051, 10), 5e-4),
        ("polarisation", replace(SHALE, delta=-0.04), np.arange(955, 1056, 25), 0),
    ],
)
def test_two_rocks_are_a_poor_fit(method, upper, levels, seconds):
    earth = Stack((*OVERBURDEN, upper, SHALE), [300, 700, 1000])
    estimate = window_of(earth, levels, method, seconds)[1].estimate
    assert estimate.status == "poor_fit"
    assert min(upper.delta, SHALE.delta) - estimate.medium.delta < 3 * estimate.errors["delta"]


def test_a_gradient_is_one_rock():
    interfaces = np.arange(902, 1300, 10)
    rocks = [replace(SHALE, vp0=3000 + 0.6 * (top + 5 - 1100)) for top in interfaces]
    earth = Stack((OVERBURDEN[1], *rocks), interfaces)
    estimate = window_of(earth, np.arange(1000, 1201, 50))[1].estimate
    assert estimate.status == "ok"
    assert (estimate.medium.epsilon, estimate.medium.delta) == pytest.approx((0.2, 0.08), abs=0.02)


@pytest.mark.parametrize("levels", [np.arange(200, 601, 100), np.arange(340, 671, 110)])
@pytest.mark.parametrize("seconds", [0, 5e-4])
def test_slopes_stay_among_the_raw_ones_where_times_jump(levels, seconds):
    """Far shots reach the faster layer, along its top, before the levels just above it."""
    earth = Stack((Thomsen(2100, 1000, 0.05, 0.03), Thomsen(2600, 1300, 0.2, 0.08)), [400])
    picks, window = window_of(earth, levels, seconds=seconds)
    raw = np.diff(picks.time.reshape(len(levels), -1), axis=0) / np.diff(levels)[:, None]
    (plot,) = window.plots
    q = plot.points.measured[:, 1]
    assert np.all((q > raw.min(axis=0) - 3e-5) & (q < raw.max(axis=0) + 3e-5))
    assert np.hypot(*plot.points.measured[~plot.is_outlier].T).max() < 1.2 / 2100
    assert window.estimate.status == "poor_fit" and window.estimate.misfit.rms < 0.05

"""Flat layers chosen from the data: some are resolved, and none that reads `ok` is wrong."""

import numpy as np
import pytest

from tests.inverse.cases import (
    FIVE_LAYERS,
    TIMOR,
    TIMOR_SURVEY,
    WALKAWAY,
    WATER,
    errors,
    fitted,
    mean_medium,
    noisy,
    picks_in,
)
from vspinv.inverse.interval import Overburden, Plan, fit_interval
from vspinv.rays.stack import Stack
from vspinv.survey.records import Survey

NAMES = ["vp0", "epsilon", "delta"]
FLAT = Plan(flat=True)


def trusted(layers, truth):
    """The `ok` layers that were fitted, after checking each against the truth."""
    good = [layer for layer in layers if layer.status == "ok" and layer.errors]
    for layer in good:
        miss = fitted([layer], NAMES)[0] - mean_medium(truth, layer.top, layer.bottom, NAMES)
        assert (np.abs(miss) < 3.5 * errors([layer], NAMES)[0] + [1, 1e-3, 1e-3]).all(), layer
    return good


def test_exact_times_place_interfaces_between_levels():
    layers = fit_interval(picks_in(FIVE_LAYERS, WALKAWAY)).layers
    assert len(trusted(layers, FIVE_LAYERS)) == len(layers)
    bottoms = np.array([layer.bottom for layer in layers])
    assert np.abs(bottoms[:, None] - FIVE_LAYERS.interfaces).min(axis=0).max() < 0.1


@pytest.mark.parametrize("seed", range(3))
def test_noisy_levels_give_resolved_layers(seed):
    layers = fit_interval(noisy(picks_in(FIVE_LAYERS, WALKAWAY), seed), plan=FLAT).layers
    assert len(trusted(layers, FIVE_LAYERS)) >= 5


@pytest.mark.parametrize("known", [None, Overburden(Stack.homogeneous(WATER), 100)])
def test_timor_sea_has_an_ok_layer_among_the_receivers(known):
    layers = fit_interval(
        noisy(picks_in(TIMOR, TIMOR_SURVEY), 0), plan=Plan(known=known, flat=True)
    ).layers
    good = trusted(layers, TIMOR)
    assert good and all(layer.top >= 2732 for layer in good)


def test_the_thesis_s_thin_intervals_under_unmodelled_water_are_not_ok():
    plan = Plan(np.arange(2732.0, 2942, 15))
    layers = fit_interval(noisy(picks_in(TIMOR, TIMOR_SURVEY), 0), plan=plan).layers
    assert {layer.status for layer in layers} == {"unresolved"}


def test_a_fibre_s_levels_are_merged():
    survey = Survey.walkaway(np.linspace(-2000, 2000, 9), np.arange(200.0, 1100))
    layers = fit_interval(noisy(picks_in(FIVE_LAYERS, survey), 0), plan=FLAT).layers
    assert len(trusted(layers, FIVE_LAYERS)) >= max(3, len(layers) - 2)

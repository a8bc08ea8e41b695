from dataclasses import replace

import numpy as np
import pytest
from scipy.special import hankel2

from tests.rays.grid.panels import UTM, elliptical_times, grid_of, pairs, placed, wells
from vspinv.errors import InputError
from vspinv.inverse.fwi.data import Spectra
from vspinv.inverse.fwi.misfit import WaveformMisfit
from vspinv.waves.helmholtz.survey import Modelling


def over_analytic(grid, source, receiver, frequency):
    vh, vv = grid.vh[0, 0], grid.vv[0, 0]
    phase = 2 * np.pi * frequency * elliptical_times(source, receiver, vh, vv)
    exact = -0.25j * hankel2(0, phase) * vh / vv
    return Modelling(grid, source, receiver, frequency).traces(grid) / exact


@pytest.mark.parametrize("epsilon", [0.0, 0.28])
def test_phase_and_amplitude_after_twenty_wavelengths_in_every_direction(epsilon):
    grid = grid_of(3000.0, epsilon, shape=(68, 68), corner=UTM, azimuth=20)
    angle = np.radians(np.arange(0, 91, 5))
    along, down = 1.3 + 200 * np.sin(angle), 0.7 + grid.vv[0, 0] / 15 * np.cos(angle)
    ends = pairs(placed(grid.panel, 1.3, 0.7), placed(grid.panel, along, down))
    ratio = over_analytic(grid, *ends, 300.0)
    assert np.abs(np.angle(ratio)).max() < 0.15
    assert np.abs(ratio) == pytest.approx(1, abs=0.03)


@pytest.mark.parametrize("frequency", [10.0, 100.0])
def test_edges_absorb_long_waves_too(frequency):
    grid = grid_of(3000.0, 0.1)
    assert over_analytic(grid, *wells(grid.panel, (8, 2)), frequency) == pytest.approx(1, abs=0.015)


def test_the_gradient_matches_finite_differences():
    grid = grid_of(lambda x, z: 3000 + 200 * np.sin(z / 6 + x / 20), lambda x, z: z / 300)
    source, receiver = wells(grid.panel, (1, 4), deviation=2.0)
    flipped = replace(grid, vh=grid.vh[::-1])
    data = Modelling(grid, source, receiver, 250.0).traces(flipped) * (2 - 1j)
    ones = np.ones(len(data), dtype=int)
    misfit = WaveformMisfit(
        grid, Spectra((250.0,), data[:, None], source, receiver, ones, ones), 0, 0.5
    )
    change = np.random.default_rng(0).normal(0, 3e-6, (2, *grid.vh.shape))
    higher, lower = (
        misfit.with_gradient(replace(grid, vh=grid.vh * vh, vv=grid.vv * vv))[0]
        for vh, vv in np.exp([change, -change])
    )
    gradient = misfit.with_gradient(grid)[1]
    assert np.sum(gradient * change) == pytest.approx((higher - lower) / 2, rel=1e-6)


def test_a_frequency_that_needs_too_many_nodes_is_refused():
    grid = grid_of(3000.0)
    with pytest.raises(InputError, match="use lower frequencies"):
        Modelling(grid, *wells(grid.panel, (8, 8)), 1e5)

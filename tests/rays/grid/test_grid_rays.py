import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.ndimage import gaussian_filter

from tests.rays.grid.panels import (
    UTM,
    elliptical_times,
    grid_of,
    pairs,
    paper_grid,
    placed,
    rms,
    wells,
)
from tests.support import shared
from vspinv.errors import InputError
from vspinv.rays.grid.model import Grid
from vspinv.rays.grid.steps import sharpened
from vspinv.rays.grid.tracer import coverage, first_arrivals, trace


def rough_grid(seed, **placing):
    random = np.random.default_rng(seed)
    speed, stretch = gaussian_filter(random.normal(size=(2, 16, 24)), (0, 2, 2))
    return grid_of(
        lambda x, z: 3000 * np.exp(0.6 * speed), lambda x, z: 0.1 + stretch / 3, **placing
    )


def test_homogeneous_ellipse_on_the_papers_layout():
    grid = grid_of(3300.0, 0.25, shape=(64, 111), corner=(0, 0, 942))
    source, receiver = wells(grid.panel, (5, 1))
    exact = elliptical_times(source, receiver, 3300, grid.vv[0, 0])
    assert np.abs(first_arrivals(grid, source, receiver) - exact).max() < 2e-6


@pytest.mark.parametrize("gradient", [1.0, 5.0])
def test_constant_gradient_matches_its_closed_form(gradient):
    grid = grid_of(lambda x, z: 2000 + gradient * z, shape=(64, 111))
    source, receiver = pairs(*(placed(grid.panel, x, np.arange(2, 290, 19)) for x in (0, 192)))
    speeds = (2000 + gradient * source[:, 2]) * (2000 + gradient * receiver[:, 2])
    squares = ((source - receiver) ** 2).sum(axis=1)
    exact = np.arccosh(1 + gradient**2 * squares / (2 * speeds)) / gradient
    assert np.abs(first_arrivals(sharpened(grid), source, receiver) - exact).max() < 3e-6


@pytest.mark.parametrize("thickness", [2, 10])
def test_a_fast_bed_carries_the_head_wave(thickness):
    grid = grid_of(
        lambda x, z: np.where((z > 30) & (z < 30 + thickness), 4500, 3000), shape=(50, 24), cell=2.0
    )
    source, receiver = pairs(*(placed(grid.panel, x, np.arange(1, 30, 4)) for x in (0, 100)))
    legs = 60 - source[:, 2] - receiver[:, 2]
    head = 100 / 4500 + legs * np.sqrt(3000.0**-2 - 4500.0**-2)
    direct = elliptical_times(source, receiver, 3000, 3000)
    assert 0.2 < np.mean(head < direct) < 0.9
    found = first_arrivals(sharpened(grid), source, receiver)
    assert np.abs(found - np.minimum(head, direct)).max() < 5e-5


def test_rays_stay_inside_where_the_edge_is_fastest():
    grid = grid_of(lambda x, z: 2000 + 30 * z)
    ends = placed(grid.panel, [0, 48], 72)
    assert first_arrivals(grid, ends[:1], ends[1:]) == pytest.approx(48 / grid.vh.max(), rel=1e-4)


def test_times_agree_with_ttcrpy_to_the_noise_of_its_picks():
    grid = paper_grid(shared("reference/crosshole_model.csv"))
    picks = np.loadtxt(shared("reference/crosshole_picks.csv"), delimiter=",", skiprows=1)
    source, receiver = wells(grid.panel)
    residual = picks[::7, 4] - first_arrivals(grid, source[::7], receiver[::7])
    assert rms(residual) < 0.21e-3
    assert abs(residual.mean()) < 0.02e-3


@settings(max_examples=12)
@given(
    azimuth=st.floats(0, 360),
    cell=st.tuples(st.floats(0.5, 8), st.floats(0.5, 8)),
    shape=st.tuples(st.integers(2, 12), st.integers(2, 12)),
)
def test_sensors_anywhere_in_any_panel(azimuth, cell, shape):
    grid = grid_of(3000.0, 0.2, shape, cell, UTM, azimuth)
    shares = np.random.default_rng(0).random((2, 3, 12))
    source, receiver = (
        placed(grid.panel, *(each.T * (*grid.panel.extent, 2)).T) for each in shares
    )
    receiver[0], receiver[1, :2] = source[0], source[1, :2]
    exact = elliptical_times(source, receiver, 3000, grid.vv[0, 0])
    assert first_arrivals(grid, source, receiver) == pytest.approx(exact, rel=1e-4, abs=1e-12)


@settings(max_examples=6)
@given(seed=st.integers(0, 1000))
def test_reciprocity(seed):
    grid = rough_grid(seed)
    source, receiver = wells(grid.panel, (4, 4))
    there, back = first_arrivals(grid, source, receiver), first_arrivals(grid, receiver, source)
    assert there == pytest.approx(back, rel=3e-4)


def test_radar_scales_like_seismic():
    large, small = rough_grid(1), rough_grid(1, cell=0.03)
    radar = Grid(small.panel, small.vh * 4e4, small.vv * 4e4)
    seismic, scaled = (first_arrivals(each, *wells(each.panel, (4, 4))) for each in (large, radar))
    assert scaled * 4e6 == pytest.approx(seismic, rel=1e-4)


def test_derivatives_match_finite_differences():
    grid, change = rough_grid(2), rough_grid(3)
    ends = wells(grid.panel, (3, 3), deviation=2.0)
    rays = trace(grid, *ends)
    horizontal, vertical = 0.01 / change.vh, -0.004 / change.vv[::-1]
    slower, faster = (
        Grid(grid.panel, 1 / (1 / grid.vh + sign * horizontal), 1 / (1 / grid.vv + sign * vertical))
        for sign in (1, -1)
    )
    difference = (first_arrivals(slower, *ends) - first_arrivals(faster, *ends)) / 2
    predicted = rays.by_horizontal @ horizontal.ravel() + rays.by_vertical @ vertical.ravel()
    assert rms(predicted - difference) < 0.01 * rms(difference)
    whole = rays.by_horizontal @ (1 / grid.vh.ravel()) + rays.by_vertical @ (1 / grid.vv.ravel())
    assert whole == pytest.approx(rays.time, rel=1e-12)


def test_coverage_adds_up_to_the_rays_lengths():
    grid = grid_of(3000.0)
    source, receiver = pairs(*(placed(grid.panel, x, [4.5, 20]) for x in (0, 48)))
    covered = coverage(grid, source, receiver)
    assert covered.sum() == pytest.approx(np.linalg.norm(receiver - source, axis=1).sum(), rel=1e-4)
    assert not covered[:, 9:].any()


def test_a_sensor_outside_is_refused():
    grid = grid_of(3000.0)
    with pytest.raises(InputError, match="outside the grid"):
        first_arrivals(grid, placed(grid.panel, 0, 5), placed(grid.panel, 60, 5))


def test_smooth_models_are_not_sharpened():
    grid = rough_grid(4)
    assert sharpened(grid) is grid

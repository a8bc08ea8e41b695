"""Leaks, casing waves, coda and faint P: the shared gathers, and fresh draws of each kind."""

import numpy as np
import pytest

from tests.support import parse, shared
from tests.waves.picking import faults
from vspinv.io.traces.reader import read_all_traces
from vspinv.waves.picking.picker import Settings, pick

TOLERANCE = {"tank": 2e-4, "bender": 3e-5, "chatter": 2.5e-3, "casing": 6e-3}
TOLERANCE |= {"two_sides": 3e-3, "coda": 3e-3}


def drawn(kind, seed):
    """The shares of the last wave's picks that are right and far off, and all the arrivals."""
    traces, time, tolerance, waves = kind(np.random.default_rng(seed))
    arrivals = pick(traces, Settings(waves))
    return *faults.right_and_far(
        arrivals.time[arrivals.wave == waves[-1]], time, tolerance
    ), arrivals


@pytest.mark.parametrize("kind", faults.KINDS)
def test_a_fresh_draw_is_picked(kind):
    right, far, _ = drawn(kind, 0)
    assert right >= (0.65 if kind is faults.casing else 0.9)
    assert far < 0.02


@pytest.mark.parametrize("name", TOLERANCE)
def test_the_shared_gather_is_picked(name):
    traces = read_all_traces(shared(f"faults/picking/{name}.sgy.gz"))
    time = pick(traces, Settings(("S1" if name == "coda" else "P",))).time
    onset = parse(shared(f"faults/picking/{name}.csv").read_text())["time"]
    right, far = faults.right_and_far(time, onset, TOLERANCE[name])
    assert right >= (0.65 if name == "casing" else 0.9)
    assert far < 0.02


def test_a_shear_wave_does_not_pass_for_a_faint_p():
    traces, s_time, _, waves = faults.faint_p(np.random.default_rng(1))
    arrivals = pick(traces, Settings(waves))
    assert not (arrivals.time[::2] > 0.8 * s_time).any()
    np.testing.assert_allclose(arrivals.time[1::2], s_time, atol=0.002)


def test_the_sand_tank_is_not_picked_on_the_leak():
    traces = read_all_traces(shared("field/onsets/sand.sgy.gz"))
    speed = traces.survey.distance / pick(traces).time
    assert np.mean((speed > 60) & (speed < 400)) >= 0.7
    assert np.mean(speed > 400) < 0.02


def test_both_waves_of_a_microseism_are_followed_along_the_array():
    traces = read_all_traces(shared("field/onsets/microseism.sgy.gz"))
    p, s = pick(traces, Settings(("P", "S"))).time.reshape(-1, 2).T
    for time in (p, s):
        level = np.flatnonzero(np.isfinite(time))
        assert len(level) >= 15
        assert (
            np.abs(time[level] - np.polyval(np.polyfit(level, time[level], 3), level)).max() < 0.01
        )
    assert np.nanmin(s - p) > 0.15

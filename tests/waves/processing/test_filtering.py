"""Filters of single traces, against closed forms."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.waves.processing.records import DT, in_well, made, noise, ricker, rms
from vspinv import InputError, filter_traces
from vspinv.waves.processing.filtering import band_passed, without_hum
from vspinv.waves.processing.signals import running_mean, shifted

TIME = DT * np.arange(2000)
BAND = (10, 20, 60, 100)


def traces_of(*rows):
    return made(np.array(rows), [100, 0, 0], in_well(500 + np.arange(len(rows))))


def test_a_spike_becomes_the_ormsby_wavelet_and_does_not_wrap_round():
    def triangle(frequency):
        return (frequency * np.sinc(frequency * (TIME - 1.9))) ** 2

    ormsby = DT * ((triangle(100) - triangle(60)) / 40 - (triangle(20) - triangle(10)) / 10)
    found = filter_traces(traces_of(1.0 * (np.arange(2000) == 1900)), BAND).samples[0]
    np.testing.assert_allclose(found, ormsby, atol=0.005 * ormsby.max())


def test_an_offset_leaves_no_step_at_the_ends_and_a_low_pass_keeps_it():
    level = traces_of(1000 + 0 * TIME)
    assert np.abs(filter_traces(level, BAND).samples).max() < 1e-3
    np.testing.assert_allclose(filter_traces(level, (0, 0, 60, 100)).samples, 1000, rtol=1e-6)


@pytest.mark.parametrize(
    "operator",
    [lambda rows: band_passed(rows, DT, BAND), lambda rows: without_hum(rows, DT, 50)],
    ids=["band", "notch"],
)
def test_zero_phase_filters_are_their_own_adjoints(operator):
    one, other = noise((2, 1, 2000)).astype("f4")
    one, other = one - one.mean(), other - other.mean()
    assert np.vdot(operator(one), other) == pytest.approx(np.vdot(one, operator(other)), abs=0.01)


@pytest.mark.parametrize("frequency", [50, 49.7, 50.3])
def test_a_notch_removes_hum_to_the_ends_of_the_record(frequency):
    arrival = ricker(TIME - 0.9)
    hum = 3 * np.sin(2 * np.pi * frequency * TIME + 1) + np.sin(2 * np.pi * 150 * TIME)
    left = filter_traces(traces_of(arrival + hum), notch=(50, 150)).samples[0] - arrival
    assert np.abs(left).max() < 0.1


def test_the_gain_counts_time_from_the_shot():
    traces = replace(traces_of(1 + 0 * TIME), delay=np.array([-0.1]))
    for power in (2, -0.5):
        found = filter_traces(traces, gain=power).samples[0]
        np.testing.assert_allclose(found[101:], (TIME[101:] - 0.1) ** power, rtol=1e-5)
        assert not found[:101].any()


def test_agc_levels_a_decay_and_leaves_silence_silent():
    decay = np.exp(-4 * TIME) * np.sin(2 * np.pi * 40 * TIME) * (TIME < 1.5)
    found = filter_traces(traces_of(decay), agc=0.1).samples[0]
    assert rms(found[100:300]) == pytest.approx(1, abs=0.05)
    assert rms(found[1100:1300]) == pytest.approx(1, abs=0.05)
    assert not found[1500:].any()


@pytest.mark.parametrize("interval", [0.004, 0.0025, 0.0005])
def test_resampling_keeps_times_and_amplitudes_and_does_not_alias(interval):
    above_nyquist = np.sin(2 * np.pi * 0.55 / interval * TIME) * np.hanning(2000) * (interval > DT)
    found = filter_traces(traces_of(ricker(TIME - 0.7013, 25) + above_nyquist), resample=interval)
    assert (
        found.interval == interval and TIME[-1] - interval < found.times[0, -1] <= TIME[-1] + 1e-9
    )
    np.testing.assert_allclose(found.samples, ricker(found.times - 0.7013, 25), atol=0.002)


def test_dead_and_auxiliary_traces_are_not_filtered():
    traces = traces_of(*noise((4, 2000)))
    traces.samples[0, 5] = np.nan
    traces = replace(traces, kind=np.array([1, 2, 6, 1]), live=np.array([0, 0, 0, 1], bool))
    found = filter_traces(traces, BAND, agc=0.2)
    np.testing.assert_array_equal(found.samples[:3], traces.samples[:3])
    assert found.number.tolist() == [1, 2, 3, 4] and np.isfinite(found.samples[3]).all()
    for some in (traces, traces.take(slice(3))):
        np.testing.assert_array_equal(filter_traces(some, BAND).samples[:3], some.samples[:3])
        coarse = filter_traces(some, resample=0.002)
        assert (coarse.length, coarse.live.tolist()) == (1000, some.live.tolist())


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"band": (20, 10, 60, 100)}, "rise"),
        ({"band": (500, 600, 700, 800)}, "Nyquist"),
        ({"notch": 700}, "Nyquist"),
        ({"resample": 2}, "in seconds"),
        ({"agc": 0.001}, "two samples"),
    ],
)
def test_settings_that_make_no_sense_are_refused(settings, cause):
    with pytest.raises(InputError, match=cause):
        filter_traces(traces_of(TIME), **settings)


@given(st.floats(-300, 300))
def test_a_shift_by_any_fraction_of_a_sample_is_exact(lag):
    found = shifted(ricker(TIME - 1)[None].astype("f4"), np.array([lag]))[0]
    np.testing.assert_allclose(found, ricker(TIME - 1 - lag * DT), atol=2e-5)


@given(st.integers(1, 60))
def test_the_running_mean_shortens_at_the_ends(width):
    values = noise((25,))
    plain = [values[max(at - width // 2, 0) : at + width // 2 + 1].mean() for at in range(25)]
    np.testing.assert_allclose(running_mean(values, width), plain, atol=1e-12)

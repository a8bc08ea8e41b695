"""The sinc resampler and the stretch mute."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from vspinv.waves.moveout.defaults import TAPER
from vspinv.waves.moveout.mute import invert, mute
from vspinv.waves.resample import Resampler

SAMPLES = np.arange(600.0)


def resampled(trace, positions):
    resampler, out = Resampler(len(trace)), np.zeros(len(trace), np.float32)
    resampler.apply(resampler.stencil(positions), trace, out)
    return out


@given(st.floats(0, 0.6), st.floats(0, 6.3))
def test_a_sinusoid_up_to_60_percent_of_nyquist_is_resampled_within_half_a_percent(share, phase):
    positions = 10 + 0.9371 * SAMPLES
    wave = np.cos(np.pi * share * SAMPLES + phase)
    found = resampled(wave, positions)
    assert found == pytest.approx(np.cos(np.pi * share * positions + phase), abs=0.005)


def test_whole_shifts_copy_samples_and_what_is_off_the_trace_is_zero():
    noise = np.random.default_rng(0).normal(size=600).astype(np.float32)
    positions = SAMPLES + 100
    positions[7] = np.nan
    expected = np.pad(noise[100:], (0, 100))
    expected[7] = 0
    assert np.array_equal(resampled(noise, positions), expected)
    assert not resampled(noise, SAMPLES - 1000).any()


@pytest.mark.parametrize("limit", [1.1, 1.5, 3])
def test_a_hyperbola_is_muted_where_t_over_t0_exceeds_the_limit_and_then_ramps_up(limit):
    positions = np.hypot(SAMPLES, 200)
    (weight,) = mute(positions[None], limit)
    first = np.flatnonzero(weight)[0]
    assert first == pytest.approx(200 / np.sqrt(limit**2 - 1), abs=1.5)
    assert weight[first : first + TAPER] == pytest.approx(np.arange(1, TAPER + 1) / TAPER)
    assert (weight[first + TAPER :] == 1).all()


@given(st.integers(0, 10_000), st.floats(1.1, 20))
def test_no_recorded_time_is_used_twice_and_no_kept_sample_is_overstretched(seed, limit):
    random = np.random.default_rng(seed)
    steps = np.repeat(random.uniform(-0.2, 1.1, 30), 20)
    steps[random.integers(0, 600, 4)] = -random.uniform(0, 60, 4)
    positions = np.cumsum([steps[::-1], steps], axis=1)
    weight = mute(positions, limit)[1]
    kept = np.where(weight > 0, positions[1], np.nan)
    assert np.array_equal(weight, mute(np.cumsum([steps], axis=1), limit)[0])
    assert (np.diff(kept[weight > 0]) > 0).all()
    assert not (np.diff(kept) * limit < 1 - 1e-6).any()
    assert np.abs(np.diff(weight)).max() <= 2 / TAPER


def test_the_inverse_map_undoes_the_map_and_skips_its_gaps():
    positions = np.where((SAMPLES > 200) & (SAMPLES < 300), np.nan, 50 + 0.8 * SAMPLES)
    back = invert(positions)
    live = ((SAMPLES >= 50) & (SAMPLES <= 210)) | ((SAMPLES >= 290) & (SAMPLES <= 529))
    assert np.array_equal(~np.isnan(back), live)
    assert back[live] == pytest.approx((SAMPLES[live] - 50) / 0.8)

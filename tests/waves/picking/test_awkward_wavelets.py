"""Wavelets that end, begin slowly or are overtaken, and gathers too sparse to lean on."""

import numpy as np
import pytest

from tests.waves.picking.records import (
    WAVELETS,
    Recording,
    berlage,
    event,
    noise,
    record,
    record_vectors,
    walkaway,
)
from vspinv.waves.picking.picker import Settings, pick

SOURCE, RECEIVER, TIME = walkaway(depths=[800])


def burst(cycles, power):
    def wavelet(periods):
        window = np.abs(np.sin(np.pi * periods / cycles)) ** power
        return (periods > 0) * (periods < cycles) * window * np.sin(2 * np.pi * periods)

    return wavelet


def ringing(periods):
    """From half a period on, and stronger than the wavelet."""
    tail = np.sin(9.9 * np.maximum(periods - 0.52, 0)) * np.exp(-np.abs(periods) / 6)
    return WAVELETS["Berlage 1"](periods) + 0.21 * tail


def ghosted(periods):
    return WAVELETS["damped sine"](periods) - 0.8 * WAVELETS["damped sine"](periods - 0.6)


@pytest.mark.parametrize(("cycles", "power"), [(1, 0), (1, 1), (1, 2), (2, 0), (2, 2), (3, 2)])
@pytest.mark.parametrize("snr", [12, np.inf])
def test_a_windowed_burst_is_picked_at_its_start(cycles, power, snr):
    traces = record(SOURCE, RECEIVER, TIME, snr, wavelet=burst(cycles, power)).traces()
    assert abs(np.mean(pick(traces).time - TIME)) < 0.0005


@pytest.mark.parametrize("wavelet", [ringing, ghosted])
@pytest.mark.parametrize("seed", range(3))
def test_what_overtakes_the_first_lobe_does_not_move_the_onset(wavelet, seed):
    error = pick(record(SOURCE, RECEIVER, TIME, 20, seed, wavelet=wavelet).traces()).time - TIME
    assert abs(error.mean()) < 0.0005
    assert np.abs(error).max() < 0.002


def test_ringing_is_not_taken_for_an_earlier_event_of_long_period():
    clean = event(TIME[:12], 1200, ringing, 40)
    for seed in range(12):
        white = np.random.default_rng(seed).standard_normal(clean.shape)
        few = Recording(clean + white / 20, 1e-3, SOURCE[:12], RECEIVER[:12])
        np.testing.assert_allclose(pick(few.traces()).time, TIME[:12], atol=0.002)


def test_noise_ahead_of_a_plain_arrival_is_not_picked_at_the_ends_of_sparse_gathers():
    source, receiver, time = walkaway(np.linspace(-2000, 2000, 8), range(400, 1501, 275))
    clean = event(time, 1300)
    for seed in range(20):
        sparse = Recording(clean + noise(clean.shape, seed) / 12, 1e-3, source, receiver)
        np.testing.assert_allclose(pick(sparse.traces()).time, time, atol=0.002)


@pytest.mark.parametrize("delay", [0.013, 0.016, 0.019])
def test_the_fast_shear_wave_does_not_leak_into_the_onset_of_the_slow(delay):
    source, receiver, time = walkaway([500], range(400, 1400, 25))
    along = (receiver - source) / np.linalg.norm(receiver - source, axis=1, keepdims=True)
    sideways = np.tile([0.0, 1.0, 0.0], (len(time), 1))
    upward = np.cross(along, sideways)
    fast, slow = 0.8 * sideways + 0.6 * upward, 0.8 * upward - 0.6 * sideways
    waves = [(time, along, 35), (1.8 * time, 1.5 * fast, 35), (1.8 * time + delay, slow, 35)]
    recording = record_vectors(source, receiver, waves, 12, wavelet=berlage(2, 3))
    error = pick(recording.traces(), Settings(waves=("S2",))).time - 1.8 * time - delay
    assert abs(np.nanmedian(error)) < 0.002
    assert np.isfinite(error).mean() > 0.95

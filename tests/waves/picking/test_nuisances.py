"""What is on real records and is no arrival, drawn at random; and geometry as it is surveyed."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from scipy.ndimage import uniform_filter1d

from tests.waves.picking.records import (
    Recording,
    event,
    noise,
    record,
    record_vectors,
    walkaway,
)
from tests.waves.picking.test_awkward_wavelets import burst
from tests.waves.picking.test_components import recorded, rock
from vspinv.arrays import joined
from vspinv.waves.picking.picker import Settings, pick

SOURCE, RECEIVER, TIME = walkaway([200], range(300, 900, 8))
CLOCK = np.arange(700) / 1000
EACH = (len(TIME), 1)


def common_mode(random, samples):
    shared = noise((1, len(CLOCK)), random.integers(99), (0.01, random.uniform(0.05, 0.3)))
    return samples + random.uniform(0.1, 0.5) * shared * random.uniform(0.7, 1.3, EACH)


def drift(random, samples):
    size = random.uniform(1, 10) * random.uniform(0.3, 1, EACH)
    return samples + size * np.exp(-CLOCK / random.uniform(0.1, 0.5))


def crosstalk(random, samples):
    """From the trigger, or from a switch at a time when an arrival could come."""
    when = random.choice([0, 0.004, 0.1]) + 0 * TIME
    spike = event(when, len(CLOCK), "damped sine", random.uniform(60, 250))
    return samples + random.uniform(1, 20) * spike * random.uniform(0.5, 1.5, EACH)


def whine(random, samples):
    waver = np.sin(2 * np.pi * random.uniform(1, 5) * CLOCK)
    cycles = random.uniform(90, 300) * CLOCK + random.uniform(0, 1) * waver + random.random(EACH)
    return samples + random.uniform(0, 0.4, EACH) * (1 + waver / 2) * np.sin(2 * np.pi * cycles)


def shared_whine(random, samples):
    """It beats down to nothing, on a record that is otherwise quiet."""
    clean, middle = event(TIME, len(CLOCK), frequency=40), random.uniform(0.12, 0.35)
    tone = noise((1, len(CLOCK)), random.integers(99), (middle - 0.006, middle + 0.006))
    return clean + (samples - clean) / 10 + 0.08 * tone * random.uniform(0.2, 1, EACH)


def muted(random, samples):
    edge = TIME[:, None] - random.uniform(0.03, 0.1)
    return samples * np.clip((CLOCK - edge) / random.choice([1e-6, 0.02]), 0, 1)


def tail_muted(random, samples):
    return samples * (TIME[:, None] + random.uniform(0.08, 0.2) > CLOCK)


def ripple(random, samples):
    """A fiftieth of the arrival and just ahead of it, on a record quiet enough to show it."""
    clean = event(TIME, len(CLOCK), frequency=40)
    ahead = event(TIME * random.uniform(0.82, 0.95), len(CLOCK), frequency=random.uniform(30, 60))
    return clean + (samples - clean) / 30 + 0.02 * ahead


NUISANCES = [common_mode, drift, crosstalk, whine, shared_whine, muted, tail_muted, ripple]


def errors_under(nuisance, seed):
    random = np.random.default_rng(seed)
    clean = event(TIME, len(CLOCK), frequency=40)
    samples = nuisance(random, clean + random.standard_normal(clean.shape) / 30)
    return pick(Recording(samples, 1e-3, SOURCE, RECEIVER).traces()).time - TIME


@pytest.mark.parametrize(
    ("nuisance", "seed"), [*product(NUISANCES, range(2)), (whine, 7), (whine, 112), (ripple, 17)]
)
def test_a_nuisance_is_no_arrival(nuisance, seed):
    error = np.abs(errors_under(nuisance, seed))
    assert np.mean(error < 0.003) >= 0.95
    assert not (error > 0.009).any()


@pytest.mark.parametrize("nuisance", [common_mode, drift, crosstalk, whine, muted])
def test_a_nuisance_alone_is_declined(nuisance):
    random = np.random.default_rng(5)
    samples = nuisance(random, random.standard_normal((len(TIME), len(CLOCK))) / 30)
    assert "ok" not in pick(Recording(samples, 1e-3, SOURCE, RECEIVER).traces()).status


def test_an_arrival_that_reaches_a_short_array_at_once_is_kept():
    source, receiver, _ = walkaway([2000], range(1000, 1200, 10))
    samples = event(np.full(20, 0.8), 1000) + noise((20, 1000)) / 20
    arrivals = pick(Recording(samples, 1e-3, source, receiver).traces())
    np.testing.assert_allclose(arrivals.time, 0.8, atol=0.001)


def test_a_fibre_whose_channels_share_their_noise_is_picked_without_steps():
    source, receiver, time = walkaway([150], np.arange(300, 800, 0.25))
    gauge = uniform_filter1d(noise((len(time), 500)), 40, axis=0)
    samples = event(time, 500) + gauge / gauge.std() / 10 + noise((1, 500), 1) / 10
    error = pick(Recording(samples, 1e-3, source, receiver).traces()).time - time
    assert np.mean(np.abs(error - np.nanmedian(error)) < 0.001) > 0.98
    assert abs(np.nanmedian(error)) < 0.003
    assert np.nanmax(np.abs(np.diff(error))) < 0.0007


def fibre_errors(snr, gauge, seed):
    source, receiver, time = walkaway([150], np.arange(300, 700, 1.0))
    shared = uniform_filter1d(noise((len(time), 500), seed), gauge, axis=0)
    samples = event(time, 500) + shared / shared.std() / snr
    return pick(Recording(samples, 1e-3, source, receiver).traces()).time - time


@pytest.mark.parametrize(
    ("snr", "gauge", "seed"), [(1.5, 10, 0), (2, 20, 2), (3, 20, 2), (4, 20, 2)]
)
def test_channels_that_share_their_noise_do_not_vouch_for_a_wrong_lobe(snr, gauge, seed):
    assert not (np.abs(fibre_errors(snr, gauge, seed)) > 0.007).any()


BANDS = [(0.007, 0.08), (0.02, 0.04), (0.001, 0.45), (0.002, 0.02)]


def picks_of_noise(count, length, seed):
    source, receiver, _ = walkaway([20], 10 + 2 * np.arange(count))
    samples = noise((count, length), seed, BANDS[seed % len(BANDS)])
    return np.isfinite(pick(Recording(samples, 1e-3, source, receiver).traces()).time).sum()


@pytest.mark.parametrize(("count", "length"), [(1, 80), (12, 150), (60, 150), (1, 400)])
def test_short_records_of_slow_noise_are_declined(count, length):
    assert not any(picks_of_noise(count, length, seed) for seed in range(1, 12, 2))


@pytest.mark.parametrize("cycles", [2.5, 3.5, 5])
def test_a_symmetrical_burst_is_no_sweep(cycles):
    traces = record(SOURCE, RECEIVER, TIME, 50, wavelet=burst(cycles, 2)).traces()
    assert np.isfinite(pick(traces).time).mean() > 0.9


def test_a_later_event_is_not_picked_where_the_first_has_faded_into_the_noise():
    faded = np.clip((np.arange(len(TIME)) - 15) / 25, 0, 1)[:, None]
    later = 0.2 * (np.arange(len(TIME)) < 12)[:, None] * event(TIME + 0.04, len(CLOCK))
    samples = faded * event(TIME, len(CLOCK)) + later + noise(later.shape) / 30
    error = pick(Recording(samples, 1e-3, SOURCE, RECEIVER).traces()).time - TIME
    assert not (np.abs(error) > 0.003).any()
    assert np.isfinite(error[22:]).all()


def test_sigma_grows_where_another_wave_overlaps_the_first():
    overlap = 0.5 * np.clip(1 - np.arange(len(TIME)) / 25, 0, 1)[:, None]
    samples = event(TIME, len(CLOCK)) - overlap * event(TIME + 0.006, len(CLOCK))
    arrivals = pick(Recording(samples + noise(samples.shape) / 60, 1e-3, SOURCE, RECEIVER).traces())
    error = arrivals.time - TIME
    assert (np.abs(error - np.median(error)) < 4 * arrivals.sigma).all()
    assert np.median(arrivals.sigma[:10]) > 4 * np.median(arrivals.sigma[40:])


def test_the_vertical_component_may_fade_and_change_sign_where_rays_turn():
    source, receiver, time = walkaway([1800], range(200, 1500, 20))
    upright = np.gradient(time) / np.abs(np.gradient(time)).max()
    samples = upright[:, None] * event(time, 1200) + 0.5 * event(time + 0.07, 1200)
    traces = Recording(samples + noise(samples.shape) / 40, 1e-3, source, receiver).traces()
    error = pick(traces).time - time
    assert not (np.abs(error) > 0.003).any()
    assert np.isfinite(error[np.abs(upright) > 0.25]).mean() > 0.9


def test_scatter_in_positions_changes_no_wave_and_no_error():
    source, receiver, waves = rock(axis=(0.2, 0.7, -0.7))
    traces, settings = recorded(source, receiver, waves).traces(), Settings(tuple(waves))
    scatter = np.random.default_rng(0).normal(0, 0.1, (2, len(source), 3)).repeat(3, axis=1)
    moved = replace(
        traces, source=traces.source + scatter[0], receiver=traces.receiver + scatter[1]
    )
    exact, scattered = pick(traces, settings), pick(moved, settings)
    np.testing.assert_allclose(scattered.time, exact.time, atol=2e-4)
    np.testing.assert_allclose(scattered.sigma, exact.sigma, rtol=0.2)


@pytest.mark.parametrize("p_size", [0, 0.4, 2])
def test_a_stack_keeps_both_p_and_the_shear_wave_of_opposite_strikes(p_size):
    source, receiver, time = walkaway([100], range(300, 700, 20))
    ray = (receiver - source) / np.linalg.norm(receiver - source, axis=1, keepdims=True)
    sideways = np.tile([0.0, 1, 0], (len(time), 1))
    strikes = []
    for number, sign in enumerate([1, -1, 1, -1]):
        waves = [(time, p_size * ray, 35), (1.9 * time, sign * sideways, 25)]
        traces = record_vectors(source, receiver, waves, 12, number).traces()
        strikes.append(replace(traces, shot=traces.shot + number))
    traces = joined(strikes)
    alone = pick(traces.take(traces.kind == 13), Settings(("SH",), stack=True))
    np.testing.assert_allclose(alone.time, 1.9 * time, atol=0.002)
    assert np.median(alone.snr) > 20
    if p_size:
        both = pick(traces, Settings(("P", "SH"), stack=True)).time.reshape(-1, 2)
        np.testing.assert_allclose(both, np.outer(time, [1, 1.9]), atol=0.002)
    else:
        unnamed = pick(traces.take(traces.kind == 13), Settings(stack=True))
        np.testing.assert_allclose(unnamed.time, 1.9 * time, atol=0.002)


@pytest.mark.parametrize("periods", [1, 2, 3])
@pytest.mark.parametrize("wavelet", ["Berlage 1", "damped sine"])
def test_a_ripple_is_no_arrival_where_traveltimes_are_a_few_periods(wavelet, periods):
    source, receiver, time = walkaway([30], range(150, 700, 12))
    arrival, ahead = (event(each, 600, wavelet, 40) for each in (time, time - periods / 40))
    quiet = Recording(arrival + 0.02 * ahead + noise(ahead.shape) / 1000, 1e-3, source, receiver)
    np.testing.assert_allclose(pick(quiet.traces()).time, time, atol=0.002)

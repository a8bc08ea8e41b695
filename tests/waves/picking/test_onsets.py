"""First arrivals on one component, against times that are known exactly."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.waves.picking.records import WAVELETS, Recording, event, klauder, noise, record, walkaway
from vspinv.waves.picking.picker import Settings, pick

SOURCE, RECEIVER, TIME = walkaway()
SAMPLE = 1e-3


def errors(recording, time=TIME, **options):
    return pick(recording.traces(), Settings(**options)).time - time


def within(error, bound):
    """The share of all traces; one that is declined is a miss."""
    return np.mean(np.abs(error) < bound)


@pytest.mark.parametrize("wavelet", WAVELETS)
def test_at_a_ratio_of_five_picks_are_unbiased_and_sigma_is_their_scatter(wavelet):
    source, receiver, time = walkaway(depths=range(400, 1500, 200))
    arrivals = pick(record(source, receiver, time, 5, wavelet=wavelet).traces())
    error = arrivals.time - time
    close = error[np.abs(error) < 0.005]
    assert len(close) >= 0.98 * len(time)
    assert abs(close.mean()) < SAMPLE / 2
    assert 1 / 1.5 < np.nanmedian(arrivals.sigma) / close.std() < 1.5
    assert np.nanmedian(arrivals.snr) == pytest.approx(5, rel=0.15)


@pytest.mark.parametrize("wavelet", WAVELETS)
def test_without_noise_onsets_are_right_to_a_fraction_of_a_sample(wavelet):
    assert within(errors(record(SOURCE, RECEIVER, TIME, np.inf, wavelet=wavelet)), SAMPLE / 4) == 1


@pytest.mark.parametrize("count", [1, 2, 5])
def test_a_few_traces_need_no_neighbours(count):
    few = record(SOURCE[:count], RECEIVER[:count], TIME[:count], 30)
    assert within(errors(few, TIME[:count]), SAMPLE / 2) == 1


@pytest.mark.parametrize(("snr", "size", "frequency"), [(5, 3, 35), (8, 5, 11), (30, 100, 18)])
def test_the_first_arrival_is_picked_and_not_the_strongest(snr, size, frequency):
    plain = record(SOURCE, RECEIVER, TIME, snr)
    later = size * event(1.2 * TIME + 0.1, plain.samples.shape[1], frequency=frequency)
    assert within(errors(plain.plus(later)), 0.003) > 0.98


@pytest.mark.parametrize("spread", [0.002, 0.02])
def test_shot_statics_survive(spread):
    statics = np.tile(np.random.default_rng(1).normal(0, spread, len(TIME) // 3), 3)
    moved = errors(record(SOURCE, RECEIVER, TIME + statics, 10))
    assert within(moved - statics, 0.001) > 0.98


def test_one_shots_static_survives_among_neighbours_without():
    source, receiver, time = walkaway(depths=[800])
    time[[10, 30, 45]] += 0.004, -0.014, 0.035
    assert within(errors(record(source, receiver, time, 15), time), 0.001) == 1


@pytest.mark.parametrize("flipped", [SOURCE[:, 0] > 0, np.arange(len(TIME)) % 17 == 0])
def test_polarity_may_change(flipped):
    plain = record(SOURCE, RECEIVER, TIME, 8)
    changed = replace(plain, samples=np.where(flipped[:, None], -plain.samples, plain.samples))
    assert within(errors(changed), 0.002) > 0.99


def test_a_wavelet_that_broadens_with_distance_keeps_its_onset():
    error = errors(record(SOURCE, RECEIVER, TIME, 40, frequency=60 / (1 + 1.5 * TIME)))
    assert within(error, 0.0015) == 1
    assert abs(np.polyfit(TIME, error, 1)[0]) < 0.001


def test_clipping_moves_no_pick_by_a_sample():
    plain = record(SOURCE, RECEIVER, TIME, 40)
    gained = plain.samples / TIME[:, None] ** 2
    assert within(errors(replace(plain, samples=gained.clip(-2.5, 2.5))), SAMPLE) == 1


@pytest.mark.parametrize("share", [0.1, 1])
def test_ringing_stronger_than_the_arrival_is_removed(share):
    plain, random = record(SOURCE, RECEIVER, TIME, 10), np.random.default_rng(2)
    cycles = 0.05 * np.arange(plain.samples.shape[1]) + random.random((len(TIME), 1))
    ringing = 2 * np.sin(2 * np.pi * cycles) * (random.random((len(TIME), 1)) < share)
    assert within(errors(plain.plus(ringing)), 0.0015) == 1


def test_bursts_ahead_of_the_arrival_are_passed_over():
    plain, random = record(SOURCE, RECEIVER, TIME, 10), np.random.default_rng(3)
    centre = random.uniform(30, 1000 * TIME - 100)[:, None]
    shape = np.exp(-(((np.arange(plain.samples.shape[1]) - centre) / 15) ** 2))
    bursts = 3 * noise(shape.shape, 4) * shape * (random.random((len(TIME), 1)) < 0.25)
    assert within(errors(plain.plus(bursts)), 0.002) > 0.98


def test_crosstalk_from_the_trigger_is_no_arrival():
    plain = record(SOURCE, RECEIVER, TIME, 20)
    crosstalk = 3 * event(0 * TIME, plain.samples.shape[1], "damped sine", 50)
    assert within(errors(plain.plus(crosstalk)), SAMPLE) == 1


@pytest.mark.parametrize("band", [(0.007, 0.08), (0.02, 0.04), (0.001, 0.45)])
@pytest.mark.parametrize("count", [3, len(TIME)])
def test_noise_alone_is_declined(band, count):
    silence = Recording(noise((count, 1000), 5, band), SAMPLE, SOURCE[:count], RECEIVER[:count])
    arrivals = pick(silence.traces())
    assert set(arrivals.status) == {"no_arrival"}
    assert np.isnan([arrivals.time, arrivals.sigma, arrivals.snr]).all()


def test_a_trace_of_noise_takes_no_pick_from_its_neighbours():
    recording, empty = record(SOURCE, RECEIVER, TIME, 10), np.arange(len(TIME)) % 12 == 5
    recording.samples[empty] = noise(recording.samples[empty].shape, 6)
    error = errors(recording)
    assert np.isnan(error[empty]).all()
    assert within(error[~empty], 0.002) == 1


def test_an_event_far_from_the_neighbours_is_not_picked():
    time = TIME + 0.15 * (np.arange(len(TIME)) == 20)
    arrivals = pick(record(SOURCE, RECEIVER, time, 20).traces())
    assert np.flatnonzero(arrivals.status != "ok").tolist() == [20]


@pytest.mark.parametrize("snr", [6, np.inf])
def test_peak_mode_finds_the_centre_of_a_correlated_sweep(snr):
    error = errors(record(SOURCE, RECEIVER, TIME, snr, wavelet=klauder), mode="peak")
    assert within(error, 0.003) > 0.98
    assert abs(np.nanmedian(error)) < SAMPLE / 4


@pytest.mark.parametrize("samples_a_period", [6, 150])
def test_windows_follow_the_sampling(samples_a_period):
    source, receiver, time = walkaway(range(-600, 601, 40), [400])
    interval = 1 / 35 / samples_a_period
    clean = event(time, int(0.6 / interval), interval=interval)
    band = (0.25 / samples_a_period, 2.5 / samples_a_period)
    recording = Recording(clean + noise(clean.shape, 7, band) / 20, interval, source, receiver)
    assert within(errors(recording, time), SAMPLE) == 1


def test_each_trace_may_start_at_its_own_time():
    traces = record(SOURCE, RECEIVER, TIME, 20).traces()
    first = (1000 * TIME).astype(int) - np.random.default_rng(8).integers(10, 150, len(TIME))
    samples = np.take_along_axis(traces.samples, first[:, None] + np.arange(300), axis=1)
    arrivals = pick(replace(traces, samples=samples, delay=first * SAMPLE))
    assert within(arrivals.time - TIME, SAMPLE) == 1


def test_zeros_that_pad_a_trace_are_not_taken_for_its_noise():
    plain = record(SOURCE, RECEIVER, TIME, 10)
    padded = replace(plain, samples=np.hstack([plain.samples, 0 * plain.samples]))
    assert within(errors(padded), 0.002) == 1


@pytest.mark.parametrize("step", [0, 1])
def test_copies_of_a_trace_do_not_vouch_for_its_noise(step):
    source, receiver, time = walkaway([300], range(800, 1200, 40))
    samples = np.tile(record(source, receiver, time, 20).samples, (20, 1))
    moved = np.tile(source, (20, 1)) + step * np.arange(20).repeat(10)[:, None] * [0, 0.1, 0]
    copies = Recording(samples, SAMPLE, moved, np.tile(receiver, (20, 1)))
    assert within(errors(copies, np.tile(time, 20)), SAMPLE) == 1


def test_panels_of_a_long_survey_agree_when_the_source_changes_between_them():
    source, receiver, time = walkaway(range(-300, 300, 4), range(380, 620, 10))
    last = source[:, :1] >= 100  # the last of three panels
    clean = np.where(last, event(time, 500, "damped sine", 70), event(time, 500))
    error = errors(Recording(clean + noise(clean.shape) / 20, SAMPLE, source, receiver), time)
    assert within(error, SAMPLE) > 0.999
    assert np.abs(np.nanmean(error.reshape(48, -1), axis=1)).max() < SAMPLE / 5


NOISY = record(*walkaway(range(-700, 701, 50), (400, 600)), 6).traces()
PICKED = pick(NOISY)


@settings(max_examples=10, deadline=None)
@given(st.permutations(range(len(NOISY))))
def test_the_order_of_the_traces_changes_nothing(order):
    shuffled = pick(NOISY.take(np.array(order)))
    np.testing.assert_array_equal(shuffled.time, PICKED.time[order])
    np.testing.assert_array_equal(shuffled.sigma, PICKED.sigma[order])


@settings(max_examples=10, deadline=None)
@given(st.floats(-4.5, 0.6), st.floats(-30, 30), st.sampled_from([-1, 1]))
def test_picks_scale_from_field_to_laboratory_and_ignore_the_gain(decades, gain, sign):
    scale = 10**decades
    scaled = replace(
        NOISY,
        samples=NOISY.samples * np.float32(sign * 10**gain),
        interval=NOISY.interval * scale,
        source=NOISY.source * scale,
        receiver=NOISY.receiver * scale,
    )
    np.testing.assert_allclose(pick(scaled).time / scale, PICKED.time, atol=SAMPLE / 50)


@pytest.mark.parametrize("length", [1, 31, 32, 200])
@pytest.mark.parametrize("slope", [0, 1])
def test_traces_without_any_event_are_declined(length, slope):
    samples = np.tile(1.0 + slope * np.arange(length), (len(TIME), 1))
    assert np.isnan(errors(Recording(samples, SAMPLE, SOURCE, RECEIVER))).all()

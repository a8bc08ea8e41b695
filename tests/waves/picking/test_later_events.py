"""Stronger events behind the first arrival may cost picks, but take none."""

import numpy as np
import pytest

from tests.waves.picking.gathers import TOLERANCE, random_gather
from tests.waves.picking.records import WAVELETS, Recording, event, noise, walkaway
from vspinv.waves.picking.picker import pick

SOURCE, RECEIVER, TIME = walkaway([300], range(300, 1200, 15))
PERIOD, LENGTH = 1 / 35, 800


def errors(samples, snr, seed=0):
    """In periods."""
    noisy = Recording(samples + noise(samples.shape, seed) / snr, 1e-3, SOURCE, RECEIVER)
    return (pick(noisy.traces()).time - TIME) / PERIOD


def errors_behind_a_forerunner(snr, seed):
    """Where an event 3 to 10 times as strong comes 1 to 2.5 periods after the first."""
    random, wavelet = np.random.default_rng(seed), list(WAVELETS)[seed % 4]
    later = TIME + random.uniform(1, 2.5) * PERIOD + random.uniform(0, 0.1) * (TIME - TIME[0])
    first, second = (event(time, LENGTH, wavelet) for time in (TIME, later))
    return errors(first + random.uniform(3, 10) * second, snr, seed)


def test_random_gathers_are_picked_right_or_declined():
    gathers = [random_gather(seed) for seed in range(50)]
    error = np.concatenate([each.errors(pick(each.recording.traces()).time) for each in gathers])
    clear = np.concatenate([each.snr for each in gathers]) > 8
    assert np.mean(np.abs(error[clear]) < TOLERANCE) > 0.99
    assert np.mean(np.abs(error) > TOLERANCE) < 0.001


@pytest.mark.parametrize("snr", [5, 30])
@pytest.mark.parametrize("wavelet", ["damped sine", "Berlage 1", "Berlage 2"])
def test_a_strong_event_that_closes_in_does_not_take_the_end_of_a_gather(wavelet, snr):
    error = errors(event(TIME, LENGTH, wavelet) + 6 * event(1.2 * TIME, LENGTH, wavelet), snr)
    assert not (np.abs(error) > TOLERANCE).any()
    assert np.isfinite(error).mean() > (0.5 if snr == 5 else 0.95)


@pytest.mark.parametrize("frequency", [12, 20, 35])
@pytest.mark.parametrize("behind", [1.3, 2.0])
def test_a_parallel_event_ten_times_as_strong_sets_neither_period_nor_onset(behind, frequency):
    later = 10 * event(TIME + behind * PERIOD, LENGTH, frequency=frequency)
    assert (np.abs(errors(event(TIME, LENGTH) + later, 80)) < 0.1).all()


@pytest.mark.parametrize("behind", [2.0, 3.0, 4.0])
def test_a_symmetrical_event_behind_the_first_is_no_sweep(behind):
    ringing = event(TIME + 2 * behind * PERIOD, LENGTH)
    later = 5 * event(TIME + (behind - 0.5) * PERIOD, LENGTH, "delayed Ricker")
    assert (np.abs(errors(event(TIME, LENGTH) + later + ringing, 50)) < 0.05).all()


def test_a_first_arrival_that_only_the_neighbours_show_together_is_not_passed_over():
    error = np.array([errors_behind_a_forerunner(3, seed) for seed in range(12)])
    assert np.mean(np.abs(error) > TOLERANCE) < 0.1

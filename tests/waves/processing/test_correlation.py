"""Vibroseis correlation, with sweeps from scipy."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

import vspinv
from tests.support import output_of, parse, refusal_of, shell
from tests.waves.processing.records import in_well, made, segy
from vspinv import correlate
from vspinv.waves.traces import join_traces

DT, SWEEP = 0.002, (10, 80, 6)
TIME = DT * np.arange(3750)
DEPTHS = np.arange(500, 1000, 25)
ARRIVALS = np.hypot(300, DEPTHS) / 2345


def sweep(time, phase=-90):
    taper = np.sin(np.pi / 2 * np.clip(np.minimum(time, 6 - time) / 0.25, 0, 1)) ** 2
    return taper * signal.chirp(time, 10, 6, 80, phi=phase)


def record(shot=1, phase=-90, noise=0.0):
    """A pilot, and then the sweep as it arrives at each depth."""
    samples = sweep(TIME - np.r_[0, ARRIVALS][:, None], phase)
    samples[1:] += noise * np.random.default_rng(shot).normal(size=samples[1:].shape)
    kind = [6] + [1] * len(DEPTHS)
    return made(samples, [300, 0, 0], in_well(np.r_[0, DEPTHS]), shot, kind, DT)


def peaks(traces):
    fine = signal.resample(traces.samples[traces.live], 20 * traces.length, axis=1)
    return traces.delay[traces.live] + fine.argmax(axis=1) * DT / 20, fine.max(axis=1)


@pytest.mark.parametrize(
    "settings", [{}, {"sweep": SWEEP}, {"pilot": record().take([0])}], ids=list
)
def test_an_arrival_peaks_at_its_time_with_its_amplitude(settings):
    found = correlate(record(), **settings)
    time, amplitude = peaks(found)
    np.testing.assert_allclose(time, ARRIVALS, atol=1e-4)
    np.testing.assert_allclose(amplitude, 1, atol=0.01)
    assert found.length * DT == pytest.approx(1.5) and found.correlated.all()


def test_it_is_the_adjoint_of_convolution_with_the_sweep():
    random, pilot = np.random.default_rng(0), sweep(TIME[:3000])
    reflectivity, data = random.normal(size=750), random.normal(size=3750)
    data -= data.mean()
    found = correlate(made([data], 0, 1, interval=DT), sweep=SWEEP).samples[0] * (pilot @ pilot)
    assert np.convolve(reflectivity, pilot) @ data[:-1] == pytest.approx(
        reflectivity @ found, rel=1e-3
    )


@pytest.mark.parametrize("numbers", [(1, 2, 3), (7, 7, 7)])
def test_each_record_takes_its_own_pilot(numbers):
    records = join_traces([record(*each) for each in zip(numbers, (0, 120, 240), strict=True)])
    is_shuffled = numbers[0] != numbers[1]
    order = np.random.default_rng(0).permutation(63) if is_shuffled else np.arange(63)[::-1]
    found = correlate(records.take(order)).take(order.argsort())
    np.testing.assert_allclose(peaks(found)[0], np.tile(ARRIVALS, 3), atol=1e-4)


def test_times_count_from_the_start_of_the_pilot():
    early = replace(record(), delay=np.full(21, -0.1))
    np.testing.assert_allclose(peaks(correlate(early))[0], ARRIVALS, atol=1e-4)
    np.testing.assert_allclose(peaks(correlate(early, sweep=SWEEP))[0], ARRIVALS - 0.1, atol=1e-4)


@pytest.mark.parametrize("options", ["", "--sweep 10,80,6 --length 1", "--pilot pilot.sgy"])
def test_sweeps_at_the_level_of_the_noise_are_picked_within_a_millisecond(options, tmp_path):
    (tmp_path / "pilot.sgy").write_bytes(segy(replace(record().take([0]), kind=np.ones(1, int))))
    pipe = f"vsp-correlate {options} | tee out.sgy | vsp-pick"
    done = shell(pipe, segy(record(noise=1.0)), tmp_path)
    np.testing.assert_allclose(parse(done.stdout)["time"][1:], ARRIVALS, atol=0.001)
    data = (tmp_path / "out.sgy").read_bytes()
    assert data[3248:3250] == data[3600 + 124 : 3600 + 126] == b"\0\2"


def test_a_missing_pilot_is_named_and_leaves_no_output():
    data = segy(join_traces([record(1), record(2).take(slice(1, None))]))
    assert "record 2 (from trace 22) has no pilot" in refusal_of("vsp-correlate", data)
    assert shell("vsp-correlate", data).stdout == b""


def test_records_are_not_correlated_twice():
    once = output_of("vsp-correlate", segy(record()))
    done = shell("vsp-correlate --sweep 10,80,6", once)
    assert (done.returncode, done.stdout) == (1, b"") and b"correlated already" in done.stderr


def test_a_pilot_of_another_interval_is_refused():
    with pytest.raises(vspinv.InputError, match=r"--resample 0\.002"):
        correlate(record(), replace(record(), interval=0.001))

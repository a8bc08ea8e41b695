"""What the user or the headers say: guides, the phase of the wavelet, and a fibre's gauge."""

from dataclasses import replace

import numpy as np
import pytest

from tests.support import shell, table_of
from tests.waves.picking.records import (
    WAVELETS,
    Recording,
    event,
    klauder,
    noise,
    record,
    segy,
    walkaway,
)
from tests.waves.picking.test_nuisances import fibre_errors
from vspinv.survey.records import Picks
from vspinv.waves.picking.picker import Settings, pick

SOURCE, RECEIVER, TIME = walkaway([200], range(300, 900, 12))
PERIOD = 1 / 35


def guide_of(traces, rows, time):
    return Settings(guide=Picks(traces.survey.take(rows), time[rows]))


@pytest.mark.parametrize(("ratio", "size"), [(0.45, 1), (0.7, 0.3), (0.7, 3)])
def test_three_picks_mend_a_gather_that_is_on_the_wrong_event(ratio, size):
    plain = record(SOURCE, RECEIVER, TIME, 30)
    traces = plain.plus(size * event(ratio * TIME, plain.samples.shape[1])).traces()
    assert np.nanmax(np.abs(pick(traces).time - ratio * TIME)) < 0.003
    by_eye = TIME + np.random.default_rng(0).normal(0, 0.002, len(TIME))
    mended = pick(traces, guide_of(traces, np.array([4, 22, 41]), by_eye)).time
    assert np.mean(np.abs(mended - TIME) < 0.002) > 0.95
    assert not (np.abs(mended - TIME) > 0.005).any()


def test_a_guide_leads_the_gathers_beside_its_own():
    source, receiver, time = walkaway([200, 250, 300], range(300, 900, 20))
    plain = record(source, receiver, time, 30)
    traces = plain.plus(event(0.5 * time, plain.samples.shape[1])).traces()
    mended = pick(traces, guide_of(traces, np.array([7, 43, 82]), time)).time
    np.testing.assert_allclose(mended, time, atol=0.002)


def test_corrected_picks_choose_the_lobe():
    traces = record(SOURCE, RECEIVER, TIME, 30).traces()
    second = pick(traces, guide_of(traces, np.array([4, 22, 41]), TIME + PERIOD / 2)).time
    np.testing.assert_allclose(second, TIME + PERIOD / 2, atol=0.002)


def test_predicted_times_choose_the_event_and_move_no_pick():
    plain = record(SOURCE, RECEIVER, TIME, 30)
    traces = plain.plus(event(0.5 * TIME, plain.samples.shape[1])).traces()
    found = pick(traces, guide_of(traces, np.arange(len(TIME)), 1.03 * TIME)).time
    np.testing.assert_allclose(found, TIME, atol=0.001)


def test_a_guide_makes_no_picks_of_noise():
    traces = Recording(noise((len(TIME), 700)), 1e-3, SOURCE, RECEIVER).traces()
    assert np.isnan(pick(traces, guide_of(traces, np.array([4, 22, 41]), TIME)).time).all()


def test_a_guide_is_a_table_and_one_that_meets_no_trace_is_named(tmp_path):
    plain = record(SOURCE, RECEIVER, TIME, 30)
    data = segy(plain.plus(event(0.5 * TIME, plain.samples.shape[1])).traces())
    rows = "".join(f"200,{RECEIVER[row, 2]},{TIME[row]:.3f}\n" for row in (4, 22, 41))
    (tmp_path / "guide.csv").write_text("sx,rz,time\n" + rows)
    np.testing.assert_allclose(
        table_of("vsp-pick --guide guide.csv", data, tmp_path)["time"], TIME, atol=0.001
    )
    (tmp_path / "guide.csv").write_text("sx,rz,time\n" + rows.replace("200,", "900,"))
    assert b"no pick of the --guide" in shell("vsp-pick --guide guide.csv", data, tmp_path).stderr


@pytest.mark.parametrize("snr", [15, 50, np.inf])
def test_a_correlated_sweep_is_picked_on_its_peak_and_said_to_be(snr, caplog):
    arrivals = pick(record(SOURCE, RECEIVER, TIME, snr, wavelet=klauder).traces())
    np.testing.assert_allclose(arrivals.time, TIME, atol=0.0015)
    assert caplog.text.count("correlated vibroseis") == 1


@pytest.mark.parametrize(("snr", "seed"), [(5, 0), (5, 1), (6, 2), (8, 0)])
def test_a_sweep_in_too_much_noise_to_tell_is_not_picked_on_a_side_lobe(snr, seed):
    arrivals = pick(record(SOURCE, RECEIVER, TIME, snr, seed, wavelet=klauder).traces())
    assert not (np.abs(arrivals.time - TIME) > 0.004).any()


@pytest.mark.parametrize("wavelet", WAVELETS)
def test_a_causal_wavelet_is_not_taken_for_a_sweep(wavelet, caplog):
    arrivals = pick(record(SOURCE, RECEIVER, TIME, 8, 3, wavelet=wavelet).traces())
    assert abs(np.nanmedian(arrivals.time - TIME)) < 0.002
    assert not caplog.text


def test_the_headers_may_say_that_a_few_traces_are_correlated(caplog):
    traces = record(SOURCE[:2], RECEIVER[:2], TIME[:2], 30, wavelet=klauder).traces()
    arrivals = pick(replace(traces, correlated=traces.live))
    np.testing.assert_allclose(arrivals.time, TIME[:2], atol=0.0005)
    assert "headers say" in caplog.text


def gauged(gauge, snr=50, wavelet="Berlage 1"):
    """A fibre's picks less the times at the channels' centres, and their sigmas."""
    depth = np.arange(400, 800, 4.0)
    source, receiver, time = walkaway([100], depth)
    ends = depth + gauge * np.linspace(-0.5, 0.5, 21)[:, None]
    samples = np.mean([event(walkaway([100], each)[2], 600, wavelet) for each in ends], axis=0)
    traces = Recording(samples + noise(samples.shape) / snr, 1e-3, source, receiver).traces()
    arrivals = pick(replace(traces, gauge_length=gauge))
    return arrivals.time - time, arrivals.sigma


@pytest.mark.parametrize("wavelet", ["damped sine", "Berlage 2", "delayed Ricker"])
@pytest.mark.parametrize("gauge", [10.0, 30.0])
def test_the_gauge_length_is_allowed_for(gauge, wavelet):
    error, sigma = gauged(gauge, wavelet=wavelet)
    # Unless it is allowed for, 30 m makes the picks 5 ms early. Ricker's wavelet has no true start.
    assert abs(error.mean()) < (0.002 if "Ricker" in wavelet else 0.0005)
    assert (np.abs(error) < 3 * sigma).all()


@pytest.mark.parametrize("gauge", [1, 10])
def test_dense_channels_are_picked_at_twice_the_noise(gauge):
    error = np.abs(fibre_errors(2, gauge, 1))
    assert np.mean(error < 0.003) > 0.9
    assert not (error > 0.007).any()

"""Finding repeats, weighting them, aligning them, and opposite blows."""

from dataclasses import replace

import numpy as np
import pytest

from tests.support import DATA, shell, table_of
from tests.waves.processing.records import DT, in_well, made, noise, ricker, rms, segy
from vspinv import stack_repeats
from vspinv.waves.processing.repeats import find_repeats
from vspinv.waves.traces import join_traces

DEPTHS = np.arange(400, 640, 20)
TIME = DT * np.arange(700)


def signal(lag=0.0, shear=0.0, p=1.0):
    arrival = np.hypot(200, DEPTHS)[:, None] / 2500 + lag
    return p * ricker(TIME - arrival) + shear * ricker(TIME - arrival - 0.2, 25)


def repeats(records, scatter=0.0, seed=0):
    moved = np.random.default_rng(seed).normal(0, scatter, (len(records), 3)) * [1, 1, 0]
    parts = [
        made(record, [200, 0, 0] + moved[number], in_well(DEPTHS), number + 1)
        for number, record in enumerate(records)
    ]
    return join_traces(parts)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("swamp", [3, 30, 1000])
def test_a_swamped_repeat_costs_no_more_than_leaving_it_out(seed, swamp):
    level = np.roll([0.2, 0.2, 0.2, 0.2, 0.2 * swamp], seed)
    records = signal() + level[:, None, None] * noise((5, len(DEPTHS), len(TIME)), seed)
    traces = repeats(records, scatter=1.0, seed=seed)
    stacked = stack_repeats(traces)
    best = rms(records[level == 0.2].mean(axis=0) - signal())
    assert rms(stacked.samples - signal()) < 1.05 * best
    assert stacked.fold.tolist() == [5] * len(DEPTHS)
    np.testing.assert_allclose(stacked.source - traces.source.mean(axis=0), 0, atol=1e-9)


def test_good_repeats_lose_nothing_to_the_weights_and_the_mean_is_plain():
    strength = np.array([0.7, 1, 1.4, 0.9, 1.1])[:, None, None]
    records = strength * signal() + 0.05 * noise((5, len(DEPTHS), len(TIME)))
    mean = stack_repeats(repeats(records), "mean").samples
    np.testing.assert_allclose(mean, records.mean(axis=0), atol=1e-6)
    truth = strength.mean() * signal()
    assert rms(stack_repeats(repeats(records)).samples - truth) < 1.05 * rms(mean - truth)


def test_a_burst_of_noise_is_outvoted():
    records = signal() + 0.05 * noise((4, len(DEPTHS), len(TIME)))
    clean = rms(records.mean(axis=0) - signal())
    records[2, :, 150:260] += 8 * noise((len(DEPTHS), 110), 5)
    assert rms(stack_repeats(repeats(records)).samples - signal()) < 1.3 * clean


@pytest.mark.parametrize("jitter", [0.002, 0.012])
def test_aligning_removes_the_trigger_s_jitter_and_keeps_the_mean_time(jitter):
    lags = jitter * np.array([-1.2, 0.4, 1.3, -0.6, 0.1])
    records = np.array([signal(lag) for lag in lags]) + 0.1 * noise((5, len(DEPTHS), len(TIME)))
    assert rms(stack_repeats(repeats(records), align=True).samples - signal()) < 0.1 / 5**0.5 * 1.1
    # Half a period of jitter is not taken for an opposite blow.
    plain = stack_repeats(repeats(records), "mean").samples
    np.testing.assert_allclose(plain, records.mean(axis=0), atol=1e-6)


@pytest.mark.parametrize("seed", range(6))
def test_repeats_that_are_not_opposite_are_never_subtracted(seed):
    level = [0.02, 0.3, 1, 3, 0.1, 0.6][seed]
    records = signal(shear=seed % 2) + level * noise((6, len(DEPTHS), len(TIME)), seed)
    for rows in (slice(None), slice(0, None, len(DEPTHS))):
        stacked = stack_repeats(repeats(records).take(rows), "mean", align=False)
        np.testing.assert_allclose(stacked.samples[0], records.mean(axis=0)[0], atol=1e-5)


@pytest.mark.parametrize("summed", [(1, 1), (1, 6), (5, 2)])
@pytest.mark.parametrize("is_stated", [True, False])
def test_opposite_blows_are_balanced_so_that_p_cancels(summed, is_stated):
    records = [
        count * signal(shear=sign) + 0.02 * count**0.5 * noise(signal().shape, count + sign + 1)
        for count, sign in zip(summed, (1, -1), strict=True)
    ]
    traces = repeats(records)
    if is_stated:
        traces = replace(traces, fold=np.repeat(summed, len(DEPTHS)))
    kept = {"difference": signal(shear=1, p=0), "sum": signal(), "stronger": signal(shear=1)}
    for opposite, truth in kept.items():
        samples = stack_repeats(traces, opposite=opposite).samples
        samples = samples / (np.vdot(samples, truth) / np.vdot(truth, truth))
        assert np.abs(samples - truth).max() < 0.08


def test_the_user_can_say_that_no_blow_is_opposite():
    records = np.array([signal(shear=1), signal(shear=-1), signal(shear=1)])
    stacked = stack_repeats(repeats(records), "mean", opposite="none")
    np.testing.assert_allclose(stacked.samples, signal(shear=1 / 3), atol=1e-6)


def test_stacks_of_stacks_count_by_their_fold():
    records = signal() + 0.2 * noise((5, len(DEPTHS), len(TIME)))
    traces = repeats(records)
    four = stack_repeats(traces.take(traces.shot < 5), "mean")
    again = stack_repeats(join_traces([four, traces.take(traces.shot == 5)]), "mean")
    np.testing.assert_allclose(again.samples, records.mean(axis=0), atol=1e-5)


def test_order_dead_traces_and_delays_do_not_matter():
    records = signal() + 0.01 * noise((3, len(DEPTHS), len(TIME)))
    records[1] = signal(-0.0105)
    traces = repeats(records, scatter=1.0)
    traces = replace(traces, delay=0.0105 * (traces.shot == 2))
    traces = traces.killed((traces.receiver[:, 2] == 420) | (np.arange(len(traces)) == 3))
    order = np.r_[0:12, np.random.default_rng(0).permutation(np.arange(12, 36))]
    stacked = stack_repeats(traces.take(order))
    stacked = stacked.take(stacked.receiver[:, 2].argsort())
    assert stacked.live.tolist() == (DEPTHS != 420).tolist()
    assert stacked.fold[[0, 3]].tolist() == [3, 2]
    on_time = stacked.live & (stacked.delay == 0)
    assert np.abs(stacked.samples - signal())[on_time].max() < 0.04


def line(spacing, scatter, count, depth=1000.0, seed=0):
    random = np.random.default_rng(seed)
    point = np.repeat(np.arange(30), count)
    source = np.outer(point * spacing, [1, 0, 0]) + random.normal(0, scatter, (len(point), 3)) * [
        1,
        1,
        0,
    ]
    return made(np.ones((len(point), 4)), source, [0, 0, depth], np.arange(len(point))), point


@pytest.mark.parametrize(("spacing", "scatter"), [(25, 1), (25, 1.5), (50, 1), (6, 0.2)])
def test_clusters_of_sources_are_found(spacing, scatter):
    traces, point = line(spacing, scatter, 5)
    assert (find_repeats(traces) == point).all()


@pytest.mark.parametrize(
    ("spacing", "scatter", "depth"), [(0.5, 0, 50), (2, 0.1, 500), (5, 0.3, 900), (12.5, 1, 2000)]
)
def test_a_line_of_single_shots_is_never_merged(spacing, scatter, depth):
    traces, _ = line(spacing, scatter, 1, depth)
    assert len(set(find_repeats(traces))) == len(traces)


def test_a_tolerance_says_how_near_repeats_are():
    traces, point = line(10, 0.8, 4)
    assert (find_repeats(traces, 4.0)[:, None] == find_repeats(traces, 4.0)).tolist() == (
        point[:, None] == point
    ).tolist()
    assert len(set(find_repeats(traces, 0.0))) == len(traces)


def test_the_two_tool_settings_at_a_depth_are_not_mixed():
    upper = made(np.ones((4, 50)), [100, 0, 0], in_well([500, 520, 540, 560]), 1)
    lower = made(np.ones((4, 50)), [100, 0, 0], in_well([560, 580, 600, 620]), 2)
    assert len(stack_repeats(join_traces([upper, lower]))) == 8


@pytest.mark.parametrize("pipe", ["vsp-stack blows.sg2 | vsp-pick", "vsp-pick --stack blows.sg2"])
def test_blows_summed_once_and_six_times_give_the_shear_velocity(pipe):
    table = table_of(f"{pipe} --waves SH", cwd=DATA / "faults")
    distance = np.linalg.norm([table[f"r{axis}"] - table[f"s{axis}"] for axis in "xyz"], axis=0)
    assert set(table["status"]) == {"ok"}
    assert 1 / np.polyfit(distance, table["time"], 1)[0] == pytest.approx(300, rel=0.02)


@pytest.mark.parametrize("command", ["vsp-stack", "vsp-pick --stack"])
def test_stacking_nothing_draws_a_warning(command):
    done = shell(command, segy(repeats([signal() + 0.01 * noise(signal().shape)])))
    assert done.returncode == 0 and b"nothing was stacked" in done.stderr

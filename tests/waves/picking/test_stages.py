"""Each of the four stages alone, and the simulator that trains the detector."""

from dataclasses import replace

import numpy as np
import pytest

from tests.waves.picking.records import record, record_vectors, walkaway
from training.simulator import simulate
from training.wavelets import Wavelets
from vspinv.waves.components import group_components
from vspinv.waves.picking import network
from vspinv.waves.picking.checks import check
from vspinv.waves.picking.detection import Onsets, Search, detect
from vspinv.waves.picking.panels import panels
from vspinv.waves.picking.reasons import REASONS
from vspinv.waves.picking.scale import find_period
from vspinv.waves.picking.timing.arrivals import time_arrivals
from vspinv.waves.picking.tracking import track

SOURCE, RECEIVER, TIME = walkaway([200], range(300, 900, 15))
COUNT, ONSET, PERIOD = len(TIME), 1000 * TIME, 1000 / 35
ANYWHERE = Search(*np.outer([-1e9, 1e9, np.nan, np.nan, np.nan, np.nan], np.ones(COUNT)))


def panel_of(recording):
    traces = recording.traces()
    (panel,) = panels(traces, group_components(traces), traces.samples.__getitem__, traces.length)
    return panel


PANEL = panel_of(record(SOURCE, RECEIVER, TIME, 20))
TRUE = ONSET[PANEL.rows]
ROUGH = Onsets(TRUE + 2, *np.outer([0.95, 0.98, 0, 1, PERIOD, 0, 1], np.ones(COUNT)), TRUE + 2)


def test_the_weights_are_under_a_megabyte():
    assert network.WEIGHTS.stat().st_size < 1 << 20


def test_the_detector_finds_the_period_and_the_first_break():
    assert find_period(PANEL, ANYWHERE) == pytest.approx(PERIOD, rel=0.2)
    found = detect(PANEL, ANYWHERE, PERIOD)
    assert np.mean(np.abs(found.time[:, 0] - TRUE) < PERIOD / 5) > 0.9
    assert np.median(found.probability[:, 0]) > 0.8


def test_the_detector_does_not_depend_on_how_the_tool_is_turned():
    ray = (RECEIVER - SOURCE) / np.linalg.norm(RECEIVER - SOURCE, axis=1, keepdims=True)
    panel = panel_of(record_vectors(SOURCE, RECEIVER, [(TIME, ray, 35)], 8))
    turn = np.float32([[0.6, -0.8, 0], [0.8, 0.6, 0], [0, 0, 1]])
    one, other = (
        detect(each, ANYWHERE, PERIOD)
        for each in (panel, replace(panel, samples=turn @ panel.samples))
    )
    np.testing.assert_allclose(one.time[:, 0], other.time[:, 0], atol=0.01)


def test_the_track_stays_on_its_event_where_a_few_traces_prefer_another():
    time = TRUE[:, None] + [0, 2 * PERIOD]
    odds = np.tile([0.0, -3], (COUNT, 1))
    odds[[5, 17, 18, 30]] = -3, 0
    assert not track(time, odds, PANEL.gathers, PERIOD, np.ones(COUNT, bool)).any()


def test_timing_mends_a_rough_track():
    rough = replace(ROUGH, time=ROUGH.time + np.random.default_rng(0).normal(0, 1.5, COUNT))
    timing, _ = time_arrivals(PANEL, rough, PERIOD, True, False, [])
    np.testing.assert_allclose(timing.time, TRUE, atol=0.4)


@pytest.mark.parametrize(
    ("reason", "rows", "changes"),
    [
        ("low_snr", [20], {"significance": 2.0}),
        ("low_snr", [20], {"sigma": PERIOD / 3}),
        ("interference", [20, 21], {"overlap": 0.2, "snr": 10}),
        ("off_moveout", [20], {"time": TRUE[20] + 2 * PERIOD}),
        ("off_moveout", [20], {"time": TRUE[20] - PERIOD / 2, "significance": 5.0}),
        ("later_event", list(np.argsort(TRUE)[-12:]), {"time": np.sort(TRUE)[-12:] + 3 * PERIOD}),
    ],
)
def test_each_check_names_itself(reason, rows, changes):
    timing, _ = time_arrivals(PANEL, ROUGH, PERIOD, True, False, [])
    assert not check(timing, ROUGH, ANYWHERE, PANEL).any()
    for name, value in changes.items():
        getattr(timing, name)[rows] = value
    reasons = REASONS[check(timing, ROUGH, ANYWHERE, PANEL)]
    assert all(reasons[rows])
    assert reason in reasons[rows]
    assert np.count_nonzero(reasons) <= len(rows) + 2


def test_the_last_faint_picks_go_where_an_arrival_fades_out():
    timing, _ = time_arrivals(PANEL, ROUGH, PERIOD, True, False, [])
    timing.snr[:], timing.significance[[25, 26, 28, 29, 31, 32, 34, 35, 37, 38]] = 5, 1
    reasons = REASONS[check(timing, ROUGH, ANYWHERE, PANEL)]
    assert not any(reasons[:22])
    assert set(reasons[[30, 33, 36]]) == {"isolated"}


def test_the_simulator_repeats_from_a_seed_and_its_labels_are_at_a_rise_in_power():
    wavelets = Wavelets.draw(np.random.default_rng(0), 40)
    one, other = (
        [simulate(np.random.default_rng(seed), wavelets, (16, 1, 256), 1) for seed in range(40)]
        for _ in range(2)
    )
    rises = []
    for gather, again in zip(one, other, strict=True):
        np.testing.assert_array_equal(gather.samples, again.samples)
        for (trace,), onset in zip(gather.samples, gather.onset, strict=True):
            if 12 < onset < len(trace) - 12:
                at = int(onset)
                rises.append(trace[at : at + 10].std() > trace[at - 10 : at].std())
    assert np.mean(rises) > 0.9

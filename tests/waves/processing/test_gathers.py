"""The plumbing that every trace filter shares, and the join of picks to traces."""

from dataclasses import replace

import numpy as np
import pytest

import vspinv
from tests.waves.processing.records import made, noise, segy
from vspinv import InputError, Picks, Survey, limits
from vspinv.waves.processing.arrivals import picks_of
from vspinv.waves.processing.gathers import by_shot, trace_filter
from vspinv.waves.traces import join_traces

SURVEY = Survey.walkaway([100, 200, 300], np.arange(500, 510))
TRACES = made(noise((30, 40)), SURVEY.source, SURVEY.receiver)
PICKS = Picks(SURVEY, SURVEY.distance / 2000)


@trace_filter(by_shot)
def over_latest(traces, picks, power=1):
    assert len(set(traces.source[:, 0])) == 1 and traces.live.all()
    return traces.with_samples(traces.samples[:, :20] / picks.time.max() ** power)


def test_a_filter_sees_live_picked_gathers_and_the_order_is_kept(tmp_path):
    traces = TRACES.killed(TRACES.source[:, 0] == 100)
    picks = replace(PICKS, time=np.where(np.arange(30) == 4, np.nan, PICKS.time))
    (tmp_path / "in.sgy").write_bytes(segy(traces))
    streamed = join_traces(list(vspinv.filter_files(over_latest, tmp_path / "in.sgy", picks=picks)))
    latest = np.hypot(TRACES.source[:, 0], 509) / 2000
    live = traces.live & np.isfinite(picks.time)
    for found in (over_latest(traces, picks), streamed):
        assert found.live.tolist() == live.tolist() and found.kind[4] == 2
        expected = TRACES.samples[:, :20] * (live / latest)[:, None]
        np.testing.assert_allclose(found.samples, expected, rtol=1e-6)


def test_a_gather_too_large_for_memory_is_refused_before_any_work(monkeypatch):
    monkeypatch.setattr(limits, "GATHER_SAMPLES", 399)
    with pytest.raises(InputError, match="10 traces of 40 samples"):
        over_latest(TRACES, PICKS)


def test_picks_join_in_any_order_and_prefer_direct_p():
    shear = Picks(replace(SURVEY, wave=np.full(30, "SV")), 2 * PICKS.time)
    reflected = Picks(replace(SURVEY, reflector=np.full(30, 900.0)), 3 * PICKS.time)
    mixed = vspinv.arrays.joined([reflected, shear, PICKS]).take(np.arange(90)[::-1])
    np.testing.assert_array_equal(picks_of(TRACES, mixed).time, PICKS.time)
    np.testing.assert_array_equal(picks_of(TRACES, shear).time, shear.time)


@pytest.mark.parametrize("rounding", [0, 0.004, 0.3])
def test_a_trace_whose_pick_was_deleted_does_not_take_its_neighbour_s(rounding):
    kept = SURVEY.receiver[:, 2] != 504
    picks = replace(PICKS, survey=replace(SURVEY, source=SURVEY.source + rounding)).take(kept)
    np.testing.assert_array_equal(picks_of(TRACES, picks).time, np.where(kept, PICKS.time, np.nan))


def test_the_picks_of_a_stack_serve_its_repeats_but_not_another_shot():
    repeats = join_traces(
        [replace(TRACES, source=np.add(TRACES.source, [dx, 0, 0])) for dx in (-2, 1, 30)]
    )
    time = picks_of(repeats, PICKS).time
    np.testing.assert_array_equal(time, np.r_[PICKS.time, PICKS.time, np.full(30, np.nan)])


def test_repeats_at_one_position_take_their_own_picks_in_order():
    later = replace(PICKS, time=PICKS.time + 0.002)
    both = vspinv.arrays.joined([PICKS, later])
    np.testing.assert_array_equal(picks_of(join_traces([TRACES, TRACES]), both).time, both.time)


def test_picks_that_match_no_trace_are_refused():
    for picks in (PICKS.take(slice(0)), Picks(Survey.walkaway([900], [80]), np.ones(1))):
        with pytest.raises(InputError, match="no pick"):
            picks_of(TRACES, picks)

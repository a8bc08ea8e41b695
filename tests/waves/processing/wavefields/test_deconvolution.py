"""Deconvolution turns a known bubble and ghost into the band's own pulse."""

import logging
from dataclasses import replace

import numpy as np
import pytest

import vspinv
from tests.waves.processing.wavefields import cases
from tests.waves.processing.wavefields.cases import BAND, TIMES, misfit, profile, pulse


@pytest.fixture(scope="module")
def plain():
    case = profile()
    return case, vspinv.deconvolve(case.geophones, case.picks, BAND)


def test_a_bubble_and_a_ghost_become_one_pulse_at_the_pick(plain):
    case, found = plain
    direct = pulse(TIMES - case.picks.time[:, None])
    assert misfit(found, direct + case.deconvolved_up) < 0.05
    assert found.correlated.all()


def test_either_order_gives_the_reflection_coefficients(plain):
    case, found = plain
    raw = case.geophones
    up, down = (vspinv.separate(raw, case.picks, keep) for keep in ("up", "down"))
    results = [vspinv.deconvolve(up, case.picks, BAND, design) for design in (raw, down)]
    for result in (vspinv.separate(found, case.picks), *results):
        assert misfit(result, case.deconvolved_up) < 0.3


def test_gain_polarity_offset_and_order_of_the_levels_do_not_matter(plain):
    case, found = plain
    random, raw = np.random.default_rng(0), case.geophones
    gain = random.choice([-1e-9, 1e-9, 3e4, -0.5], (len(raw), 1))
    order = random.permutation(len(raw))
    changed = raw.with_samples(gain * (raw.samples + 0.3)).take(order)
    assert misfit(vspinv.deconvolve(changed, case.picks, BAND), found.samples[order]) < 0.002


def test_the_pulse_follows_a_pick_that_is_out_by_up_to_half_a_cycle(plain):
    case, _ = plain
    time = case.picks.time + np.random.default_rng(0).normal(0, 0.002, len(cases.DEPTHS))
    time[20] += 0.012
    found = vspinv.deconvolve(case.geophones, replace(case.picks, time=time), BAND)
    assert misfit(found, pulse(TIMES - time[:, None])) < 0.2


@pytest.mark.parametrize("polarity", [1, -1])
def test_three_components_keep_their_direction_however_the_tool_rolled(polarity):
    picks, waves = cases.four_waves(sizes=(1, 0, 0, 0))
    roll = np.random.default_rng(1).uniform(0, 2 * np.pi, len(picks))
    found = vspinv.deconvolve(
        cases.three_components(polarity * waves[0], picks.survey, roll), picks, BAND
    )
    ray = picks.survey.chord / picks.survey.distance[:, None]
    true = ray[..., None] * pulse(TIMES - picks.time[:, None])[:, None]
    assert misfit(found, cases.three_components(true, picks.survey, roll).samples) < 0.03


def test_a_wave_from_below_is_negative_on_z():
    picks, waves = cases.four_waves(sizes=(1, 0, 0, 0))
    mirrored = vspinv.Survey.between(
        *(it * [1, 1, -1] + [0, 0, 2000] for it in (picks.survey.source, picks.survey.receiver))
    )
    traces = cases.three_components(waves[0] * np.reshape([1, 1, -1], (3, 1)), mirrored)
    found = vspinv.deconvolve(traces, vspinv.Picks(mirrored, picks.time), BAND).samples
    assert (found[2::3].min(axis=1) < -0.65).all() and (found[::3].max(axis=1) > 0.55).all()


def test_noise_narrows_the_default_band(caplog):
    caplog.set_level(logging.INFO, "vspinv")
    for noise in (0.003, 0.1):
        vspinv.deconvolve(*cases.constant_q(lambda z: 80, noise))
    quiet, noisy = (record.args for record in caplog.records if "band" in record.msg)
    assert quiet[1] < 12 and noisy[1] < 20 and 35 < noisy[2] < 0.8 * quiet[2]


def test_levels_that_are_dead_unpicked_or_only_noise_come_out_dead(plain):
    case, found = plain
    raw, time = case.geophones.killed([3]), case.picks.time.copy()
    time[9], raw.samples[20] = np.nan, np.random.default_rng(0).normal(size=len(TIMES))
    result = vspinv.deconvolve(raw, replace(case.picks, time=time), BAND)
    assert np.flatnonzero(~result.live).tolist() == [3, 9, 20]
    assert misfit(result.take(result.live), found.samples[result.live]) < 0.03


def test_upgoing_waves_alone_are_refused(plain):
    case, _ = plain
    up = vspinv.separate(case.geophones, case.picks)
    with pytest.raises(vspinv.InputError, match=r"no downgoing wave.*`down`"):
        vspinv.deconvolve(up, case.picks)
    with pytest.raises(vspinv.InputError, match="`down` must hold the same traces"):
        vspinv.deconvolve(up, case.picks, down=case.geophones.take(slice(None, None, -1)))

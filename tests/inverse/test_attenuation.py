"""Q from direct waves whose attenuation is known."""

from dataclasses import replace

import numpy as np
import pytest

import vspinv
from tests.waves.processing.wavefields import cases
from tests.waves.processing.wavefields.cases import constant_q
from vspinv.waves.traces import join_traces


@pytest.mark.parametrize("q", [20, 60, 200])
def test_constant_q_is_found_within_one_per_cent(q):
    found = vspinv.fit_q(*constant_q(lambda z: q))
    assert found.q == pytest.approx([q], rel=0.01)
    assert (found.top, found.bottom, found.n, found.status) == (400, 1580, 60, "ok")


def test_each_layer_has_its_own_q_and_a_short_one_is_unresolved():
    traces, picks = constant_q(lambda z: np.where(z < 910, 30, 100), noise=0.002)
    found = vspinv.fit_q(traces, picks, [100, 910, 1302, 1308, 1550], band=(10, 60))
    assert found.status.tolist() == ["ok", "ok", "unresolved", "ok", "unresolved"]
    assert found.q[[0, 1, 3]] == pytest.approx([30, 100, 100], rel=0.03)


def test_errors_match_the_scatter_of_noisy_trials():
    trials = [vspinv.fit_q(*constant_q(lambda z: 60, 0.05, seed)) for seed in range(30)]
    z = np.array([(found.q - 60) / found.q_err for found in trials])
    assert abs(z.mean()) < 0.6 and z.std() == pytest.approx(1, abs=0.3)


def test_rock_that_does_not_attenuate_has_no_q():
    trials = [vspinv.fit_q(*constant_q(lambda z: np.inf, 0.03, seed)) for seed in range(5)]
    assert {found.status[0] for found in trials} == {"unresolved"}


def test_errors_allow_for_thin_beds():
    trials = [
        vspinv.fit_q(*cases.thin_beds(seed)[:2], [1050, 1300, 1550]) for seed in range(40, 44)
    ]
    z = [(it.inverse_q - 1 / np.array([50, 50, 120, 120])) / it.inverse_q_err for it in trials]
    assert 0.5 < np.sqrt(np.mean(np.square(z))) < 1.5


def coloured(traces, t_star):
    loss = np.exp(-np.pi * np.fft.rfftfreq(2048, traces.interval) * np.reshape(t_star, (-1, 1)))
    return traces.with_samples(
        np.fft.irfft(np.fft.rfft(traces.samples, 2048) * loss)[:, : traces.length]
    )


def test_a_source_that_changes_between_settings_does_not_bias_q():
    traces, picks = constant_q(lambda z: 60, noise=0.002)
    setting = np.arange(60) // 10
    changed = coloured(replace(traces, shot=setting), 0.001 * np.array([0, 0, 1, 3, 2, 4])[setting])
    assert vspinv.fit_q(changed, picks).q == pytest.approx([60], rel=0.05)


def test_a_second_shot_with_another_spectrum_and_a_bad_level_do_not_bias_q():
    traces, _ = constant_q(lambda z: 60, noise=0.002)
    second = coloured(replace(traces, source=traces.source + np.array([80, 0, 0])), 0.005)
    both = join_traces([coloured(traces, 0.006 * (np.arange(60) == 58)), second])
    picks = vspinv.Picks(both.survey, both.receiver[:, 2] / cases.VELOCITY)
    assert vspinv.fit_q(both, picks).q == pytest.approx([60], rel=0.02)


def test_shots_that_disagree_leave_q_unresolved():
    shots = [constant_q(lambda z, q=q: q, noise=0.002)[0] for q in (25, 300, 1000)]
    moved = [replace(it, source=it.source + np.array([30 * x, 0, 0])) for x, it in enumerate(shots)]
    traces = join_traces(moved)
    picks = vspinv.Picks(traces.survey, traces.receiver[:, 2] / cases.VELOCITY)
    assert vspinv.fit_q(traces, picks).status == ["unresolved"]


def test_clipped_levels_are_left_out():
    traces, picks = constant_q(lambda z: 60, noise=0.002)
    limit = np.abs(traces.samples[20]).max()
    found = vspinv.fit_q(traces.with_samples(traces.samples.clip(-limit, limit)), picks)
    assert found.top > 500 and found.q == pytest.approx([60], rel=0.03)


def test_a_fibre_s_many_channels_are_used():
    found = vspinv.fit_q(*constant_q(lambda z: 60, 0.1, depths=np.arange(400.0, 1400, 2)))
    assert found.n == 500 and abs(found.q - 60) < 3 * found.q_err < 8


def test_what_gives_no_q_is_named():
    case = cases.profile()
    with pytest.raises(vspinv.InputError, match="no downgoing wave"):
        vspinv.fit_q(vspinv.separate(case.geophones, case.picks), case.picks)
    with pytest.raises(vspinv.InputError, match="are deconvolved"):
        vspinv.fit_q(vspinv.deconvolve(case.geophones, case.picks), case.picks)
    with pytest.raises(vspinv.InputError, match="`band` is too narrow"):
        vspinv.fit_q(case.geophones, case.picks, band=(300, 400))
    far = cases.profile(offset=800)
    with pytest.raises(vspinv.InputError, match="no shot is near the well"):
        vspinv.fit_q(far.geophones, far.picks)

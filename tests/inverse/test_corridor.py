"""The corridor stack of known reflectors, and its tie."""

from dataclasses import replace

import numpy as np
import pytest

import vspinv
from tests.waves.processing.wavefields import cases
from tests.waves.processing.wavefields.cases import DEPTHS, REFLECTORS, VELOCITY, Profile, profile
from vspinv.waves.processing.signals import shifted
from vspinv.waves.traces import join_traces


def stack_of(traces, picks, **settings):
    return vspinv.corridor_stack(cases.upgoing(traces, picks), picks, **settings)


def check(stack, delay=0.0, tolerance=0.2):
    true = sum(r * cases.pulse(stack.twt - delay - 2 * z / VELOCITY) for z, r in REFLECTORS.items())
    assert cases.misfit(stack.amplitude[stack.fold > 0], true[stack.fold > 0]) < tolerance


@pytest.mark.parametrize(
    ("down", "up", "known", "sensor"),
    [
        (1, -1, {}, None),
        (-1, 1, {}, None),
        (1, 1, {"kind": np.full(40, 11)}, None),
        (-1, -1, {"kind": np.full(40, 1), "gauge_length": 10.0}, None),
        (1, 1, {"kind": np.full(40, 1)}, "hydrophone"),
    ],
)
def test_a_rise_in_impedance_is_a_peak_of_its_own_size_for_any_sensor(down, up, known, sensor):
    case = profile()
    traces = replace(cases.traces_of(down * case.down + up * case.up, case.survey), **known)
    stack = stack_of(traces, case.picks, sensor=sensor)
    check(stack)
    assert stack.depth == pytest.approx(stack.twt * VELOCITY / 2, abs=0.01)
    assert (stack.is_ahead == (stack.depth > DEPTHS[-1] + 0.01)).all()


def test_a_source_at_an_offset_and_a_datum_above_it():
    case = profile(offset=250)
    check(stack_of(case.geophones, case.picks, datum=-50, replacement=2000), delay=0.05)


def test_levels_at_the_surface_do_not_swamp_the_stack_with_their_gain():
    case = profile(np.arange(2.0, 1200, 14))
    check(stack_of(case.geophones, case.picks))


def test_levels_whose_records_begin_after_the_pick_are_left_out():
    case = profile()
    late = vspinv.select(case.geophones, vspinv.Selection(times=(0.27, 2)))
    stack = stack_of(late, case.picks)
    assert stack.checkshots.depth[0] >= 675
    check(stack)


def test_a_deviated_well_takes_the_shot_above_each_level():
    receiver = np.column_stack([0.8 * (DEPTHS - 600), 0 * DEPTHS, DEPTHS])
    sources = np.outer([-400, 0, 200, 400], [1, 0, 0])[:, None]
    case = Profile(vspinv.Survey.between(sources, receiver))
    up = replace(cases.traces_of(case.deconvolved_up, case.survey), correlated=np.ones(160, bool))
    stack = vspinv.corridor_stack(up, case.picks)
    check(stack, tolerance=0.05)
    assert len(stack.gather) == 40 and stack.gather.survey.offset.max() < 130


def test_a_gap_in_the_levels_a_wild_trace_and_a_wild_pick_leave_no_mark():
    case = profile(DEPTHS[(DEPTHS < 780) | (DEPTHS > 1080)])
    up = replace(cases.traces_of(case.deconvolved_up, case.survey), correlated=np.ones(19, bool))
    up.samples[9] += np.random.default_rng(0).normal(0, 0.5, up.length)
    time = case.picks.time + 0.02 * (np.arange(19) == 6)
    check(vspinv.corridor_stack(up, replace(case.picks, time=time), width=0.1), tolerance=0.05)


def test_the_error_matches_the_noise():
    case = profile()
    noise = np.random.default_rng(0).normal(0, 0.05, (40, len(cases.TIMES)))
    noise = vspinv.filter_traces(cases.traces_of(noise, case.survey), cases.BAND)
    stack = vspinv.corridor_stack(replace(noise, correlated=np.ones(40, bool)), case.picks)
    assert np.nanstd(stack.amplitude / stack.amplitude_err) == pytest.approx(1, abs=0.2)


@pytest.fixture(scope="module")
def layered():
    traces, picks, (top, velocity, density, _) = cases.thin_beds(seed=11)
    log = vspinv.Log(top + 1, 1 / (1.03 * velocity), density=density).take(top > 500)
    stack = stack_of(traces, picks)
    return stack, log, cases.true_synthetic(top, velocity, density, stack.twt)


def test_multiples_q_and_a_bubble_leave_the_primaries(layered):
    stack, log, true = layered
    tie, inside = vspinv.tie_log(stack, log), (stack.fold > 0) & ~stack.is_ahead
    assert np.corrcoef(stack.amplitude[inside], true[inside])[0, 1] > 0.96
    assert cases.misfit(tie.synthetic[inside], true[inside]) < 0.25
    assert tie.correlation > 0.95 and abs(tie.shift) < 0.001 and abs(tie.phase) < 10
    assert vspinv.tie_log(stack, replace(log, density=None), cases.BAND).correlation > 0.95


@pytest.mark.parametrize(("shift", "phase"), [(0.007, 0), (-0.003, 60), (0.012, -100)])
def test_the_tie_reports_a_known_shift_and_phase(layered, shift, phase):
    stack, log, _ = layered
    synthetic = vspinv.tie_log(stack, log, cases.BAND).synthetic
    turned = np.fft.irfft(np.fft.rfft(synthetic, 4096) * np.exp(1j * np.radians(phase)))
    moved = shifted(turned.astype(np.float32), np.array(shift / cases.INTERVAL), len(synthetic))
    tie = vspinv.tie_log(replace(stack, amplitude=moved.astype(float)), log, cases.BAND)
    assert (tie.shift, tie.phase) == (pytest.approx(shift, abs=5e-4), pytest.approx(phase, abs=6))
    assert tie.best > 0.995 > tie.correlation


def test_a_reversed_stack_and_another_well_s_log_do_not_tie(layered, caplog):
    stack, log, _ = layered
    assert vspinv.tie_log(replace(stack, amplitude=-stack.amplitude), log).correlation < -0.9
    assert "polarity seems reversed" in caplog.text
    density = cases.LAYERED["earth"](12, roughness=0.1)[2][-len(log.md) :]
    other = replace(
        log, sonic=np.polyval(np.polyfit(log.md, log.sonic, 3), log.md), density=density
    )
    assert vspinv.tie_log(stack, other).best < 0.5
    assert "check the zero" in caplog.text
    with pytest.raises(vspinv.InputError, match="too few reflections among the levels"):
        vspinv.tie_log(stack, log.take(log.md < 820))


def test_what_cannot_be_stacked_is_named(caplog):
    for case, cause in [
        (profile(DEPTHS[:4]), "too few levels"),
        (profile(offset=700), "no shot is near the well: the nearest lies 700 m"),
        (profile(), "still hold the downgoing wave"),
    ]:
        with pytest.raises(vspinv.InputError, match=cause):
            vspinv.corridor_stack(case.geophones, case.picks)
    up = cases.traces_of(case.up, case.survey)
    with pytest.raises(vspinv.InputError, match="no vertical component"):
        vspinv.corridor_stack(replace(up, kind=np.full(40, 14)), case.picks)
    far = profile(offset=900)
    both = join_traces([cases.traces_of(far.up, far.survey), up])
    vspinv.corridor_stack(both, vspinv.Picks(both.survey, both.survey.distance / VELOCITY))
    assert "not marked as deconvolved" in caplog.text

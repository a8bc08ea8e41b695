"""Orienting a tool from P waves whose rays are circles, as in a velocity gradient."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import vspinv
from tests.support import output_of, parse, refusal_of, shared, shell
from tests.waves.processing.records import DT, in_well, made, noise, ricker, rms, segy
from vspinv import Deviation, Picks, Survey, orient, rotate
from vspinv.waves.processing.attitude import frame_about
from vspinv.waves.traces import join_traces

TIME = DT * np.arange(160)
LINE = np.outer(np.arange(-1450, 1500, 100), [0.8, 0.6, 0])
STAR = np.vstack([LINE[::3] @ Rotation.from_euler("z", k, True).as_matrix() for k in (0, 60, 120)])
ONE_SIDE = LINE[15:]
V0, GRADIENT = 1800, 0.7


def arrival(survey):
    """The direction of each ray at its receiver, on a circle about a centre at z = -V0/GRADIENT."""
    offset, height = np.maximum(survey.offset, 1e-9), V0 / GRADIENT
    centre = (offset**2 + (survey.receiver[:, 2] + height) ** 2 - height**2) / (2 * offset)
    along = survey.chord[:, :2] * ((survey.receiver[:, 2] + height) / offset)[:, None]
    tangent = np.column_stack([along, centre - offset])
    return tangent / np.linalg.norm(tangent, axis=1, keepdims=True)


def tool(azimuth, tilt=0.0, tilt_azimuth=0.0):
    """The matrix whose columns are the tool's x, y and z, in east, north and down."""
    lean, toward = np.radians([tilt, tilt_azimuth])
    axis = np.array([np.sin(lean) * np.sin(toward), np.sin(lean) * np.cos(toward), np.cos(lean)])
    return frame_about(axis) @ Rotation.from_euler("z", 90 - azimuth, True).as_matrix()


def shoot(sources, receivers, tools, snr=20, seed=0, first_shot=1, wrong=0.0):
    survey = Survey.between(np.asarray(sources)[:, None], receivers)
    random, motion = np.random.default_rng(seed), arrival(survey)
    is_wrong = random.random(len(survey)) < wrong
    motion[is_wrong] = Rotation.random(len(survey), rng=seed).apply([1, 0, 0])[is_wrong]
    own = np.einsum("nij,ni->nj", np.tile(tools, (len(sources), 1, 1)), motion)
    samples = (own[..., None] * ricker(TIME - 0.08)).reshape(-1, len(TIME))
    traces = made(
        samples + noise(samples.shape, seed) / snr,
        *(end.repeat(3, axis=0) for end in (survey.source, survey.receiver)),
        shot=first_shot + np.arange(len(sources)).repeat(3 * len(receivers)),
        kind=[14, 13, 12],
    )
    return traces, Picks(survey, np.full(len(survey), 0.06))


def degrees_apart(found, true):
    return np.degrees(Rotation.from_matrix(found.swapaxes(-1, -2) @ np.array(true)).magnitude())


WELL = in_well([900, 1000, 1100])
TURNED = [tool(azimuth) for azimuth in (20, 135, 290)]


@pytest.mark.parametrize("sources", [LINE, STAR, ONE_SIDE, LINE[21:22]], ids=len)
def test_a_gimballed_tool_is_oriented_and_is_not_taken_for_a_tilted_one(sources):
    found = orient(*shoot(sources, WELL, TURNED))
    np.testing.assert_allclose(found.azimuth, [20, 135, 290], atol=6 / len(sources) ** 0.4)
    assert found.tilt.tolist() == [0, 0, 0] and set(found.status) == {"ok"}


@pytest.mark.parametrize("toward", [53, 143, 200])
@pytest.mark.parametrize("sources", [LINE, STAR], ids=["line", "star"])
def test_a_tool_tilted_by_35_degrees_is_oriented_with_no_deviation_survey(sources, toward):
    tools = [tool(azimuth, 35, toward) for azimuth in (20, 135, 290)]
    found = orient(*shoot(sources, WELL, tools, wrong=0.1))
    assert degrees_apart(found.axes, tools).max() < 2
    np.testing.assert_allclose(found.tilt, 35, atol=2)
    np.testing.assert_allclose(found.tilt_azimuth, toward, atol=3)


SLANT = Deviation(np.array([0.0, 2000]), np.full(2, 35.0), np.full(2, 200.0))
MEASURED = np.array([1000.0, 1100, 1200])
ALONG = [tool(azimuth, 35, 200) for azimuth in (20, 135, 290)]


@pytest.mark.parametrize("headers", ["true positions", "on a map", "measured depths"])
@pytest.mark.parametrize("sources", [LINE, LINE[-1:]], ids=len)
def test_a_tool_that_lies_along_the_well_is_oriented_by_its_survey(sources, headers):
    traces, picks = shoot(sources, SLANT.positions(MEASURED), ALONG, snr=50)
    source, receiver = traces.source, traces.receiver
    if headers == "measured depths":
        receiver = in_well(receiver[:, 2] / np.cos(np.radians(35)))
    elif headers == "on a map":
        source, receiver = np.add([source, receiver], [4e5, 6e6, 0])
    traces = replace(traces, source=source, receiver=receiver)
    found = orient(traces, replace(picks, survey=traces.survey.take(slice(0, None, 3))), SLANT)
    assert degrees_apart(found.axes[found.receiver[:, 2].argsort()], ALONG).max() < 2


def test_the_polarisations_tell_a_gimballed_tool_in_a_deviated_well(caplog):
    for tools in (TURNED, ALONG):
        found = orient(*shoot(LINE, SLANT.positions(MEASURED), tools))
        assert degrees_apart(found.axes[found.receiver[:, 2].argsort()], tools).max() < 2
    assert not caplog.records
    found = orient(*shoot(LINE, SLANT.positions(MEASURED), TURNED), SLANT)
    assert found.tilt.tolist() == [0, 0, 0] and "gimballed" in caplog.text


def test_another_well_s_survey_is_refused():
    with pytest.raises(vspinv.InputError, match="from the path"):
        other = replace(SLANT, azimuth=np.full(2, 20.0))
        orient(*shoot(LINE, SLANT.positions(MEASURED), ALONG), other)


def two_settings(same_numbers):
    upper = shoot(LINE, in_well([900, 1000]), [tool(20), tool(100)])
    lower = shoot(
        LINE, in_well([1000, 1100]), [tool(170), tool(290)], 20, 1, 1 if same_numbers else 101
    )
    return join_traces([upper[0], lower[0]]), vspinv.arrays.joined([upper[1], lower[1]])


@pytest.mark.parametrize("same_numbers", [False, True])
def test_a_depth_that_two_settings_occupy_gets_two_orientations(same_numbers):
    found = orient(*two_settings(same_numbers))
    assert found.receiver[:, 2].tolist() == [900, 1000, 1000, 1100]
    np.testing.assert_allclose(found.azimuth, [20, 100, 170, 290], atol=2)


def test_a_tool_that_slips_between_two_shots_gets_two_orientations():
    before, after = (
        shoot(LINE[:11], WELL[:1], [tool(40)]),
        shoot(LINE[11:], WELL[:1], [tool(85)], 20, 1, 12),
    )
    found = orient(join_traces([before[0], after[0]]), vspinv.arrays.joined([before[1], after[1]]))
    np.testing.assert_allclose(found.azimuth, [40, 85], atol=1.5)
    assert (found.first_shot.tolist(), found.last_shot.tolist()) == ([1, 12], [11, 30])


@pytest.mark.parametrize("snr", [2, 5, 20])
def test_the_errors_match_the_scatter_and_a_still_tool_is_never_split_or_tilted(snr):
    azimuths = np.random.default_rng(snr).uniform(0, 360, 40)
    receivers = in_well(np.linspace(800, 1600, 40))
    found = orient(*shoot(LINE, receivers, [tool(each) for each in azimuths], snr, snr, wrong=0.05))
    assert len(found.azimuth) == 40 and not found.tilt.any()
    miss = (found.azimuth - azimuths + 180) % 360 - 180
    # Where noise rivals the arrival, it passes for linear motion, and the errors are too small.
    assert 0.5 < rms(miss / found.azimuth_err) < (1.4 if snr > 2 else 1.6)


def test_a_mirrored_tool_is_recognised_from_several_azimuths():
    tools = [each @ np.diag([1, -1, 1]) for each in TURNED]
    np.testing.assert_allclose(orient(*shoot(STAR, WELL, tools)).axes, tools, atol=0.02)


def test_vertical_rays_cannot_orient_a_tool_and_say_so():
    traces, picks = shoot([[3.0, 0, 0]], WELL, TURNED)
    assert set(orient(traces, picks).status) == {"unresolved"}
    np.testing.assert_array_equal(rotate(traces, picks).samples, traces.samples)


def test_level_rays_leave_only_the_sign_of_the_horizontals_open():
    traces, picks = shoot([[-300.0, 200, 1000]], WELL[1:2], TURNED[:1])
    traces.samples[:] = (
        np.outer(TURNED[0].T @ [3, -2, 0], ricker(TIME - 0.08)) + noise((3, 160)) / 99
    )
    assert orient(traces, picks).status.tolist() == ["unresolved"]
    assert np.abs(rotate(traces, picks, "rtz").samples[:, 80]) == pytest.approx(
        [13**0.5, 0, 0], abs=0.05
    )


def test_each_frame_holds_the_motion_that_it_names():
    traces, picks = shoot(STAR, WELL, TURNED, snr=1000)
    ray = arrival(picks.survey)
    frames = {
        "enz": (ray, [14, 13, 12]),
        "rtz": (np.c_[np.hypot(ray[:, 0], ray[:, 1]), 0 * ray[:, 0], ray[:, 2]], [17, 16, 15]),
        "ray": (np.tile([1, 0, 0], (len(ray), 1)), [15, 17, 16]),
    }
    order = np.arange(len(traces)).reshape(-1, 3)[:, [2, 0, 1]].ravel()
    for name, (motion, kinds) in frames.items():
        turned = rotate(traces.take(order), picks, name)
        np.testing.assert_allclose(turned.samples[:, 80].reshape(-1, 3), motion, atol=0.01)
        assert turned.kind[:3].tolist() == kinds and (turned.number == order + 1).all()
        assert rms(turned.samples) == pytest.approx(rms(traces.samples), rel=1e-5)
        again = rotate(turned, picks, "rtz" if name == "enz" else name)
        expected = frames["rtz" if name == "enz" else name][0]
        np.testing.assert_allclose(again.samples[:, 80].reshape(-1, 3), expected, atol=0.01)


def test_transverse_is_clockwise_from_radial():
    traces, picks = shoot([[0.0, -900, 0]], WELL[:1], [tool(90)], snr=1000)
    traces.samples[0, 150] = 1  # Eastward, where radial is north.
    assert rotate(traces, picks, "rtz").samples[1, 150] == pytest.approx(1, abs=0.01)


def test_what_cannot_be_rotated_is_dead_and_the_rest_is_kept():
    traces, picks = shoot(LINE, WELL, TURNED)
    picks = replace(picks, time=np.where(picks.survey.receiver[:, 2] == 1000, np.nan, picks.time))
    picks.time[2] = np.nan
    turned = rotate(traces.killed([0]), picks)
    assert turned.live[:9].tolist() == [False, False, True, False, False, True, True, True, True]
    np.testing.assert_array_equal(turned.samples[2::3], traces.samples[2::3])
    assert not rotate(traces, picks, "ray").live[3:9].any()


def test_a_component_of_zeros_is_dead_in_field_records_but_not_in_noiseless_ones():
    survey = Survey.walkaway([-600, 300, 900], [800])
    picks, motion = Picks(survey, survey.distance / 2000), survey.chord / survey.distance[:, None]
    (clean,) = vspinv.synthesise(survey, picks.time, motion)
    assert rotate(clean, picks, "ray").samples[::3].max(axis=1) == pytest.approx(1, abs=0.01)
    noisy = clean.with_samples(
        clean.samples + 0.01 * noise(clean.samples.shape) * clean.live[:, None]
    )
    assert orient(noisy, picks).status.tolist() == ["failed"]


def test_the_command_writes_traces_and_angles_and_picks_follow_each_setting(tmp_path):
    traces, picks = two_settings(same_numbers=False)
    # The picker expects arrivals at the speed of rock.
    traces = replace(traces, delay=np.round(traces.survey.distance / 2200, 3))
    (tmp_path / "in.sgy").write_bytes(segy(traces))
    found = parse(output_of("vsp-pick in.sgy | tee picks.csv", cwd=tmp_path))
    motion = np.column_stack([found["ux"], found["uy"], found["uz"]])
    assert np.nanpercentile(np.vecdot(motion, arrival(picks.survey)), 5) > np.cos(np.radians(6))
    output_of(
        "vsp-rotate --picks picks.csv --to rtz --angles-out a.csv <in.sgy >out.sgy", cwd=tmp_path
    )
    angles = parse((tmp_path / "a.csv").read_text())
    np.testing.assert_allclose(angles["azimuth"], [20, 100, 170, 290], atol=2)
    assert angles["setting"].tolist() == [1, 1, 2, 2]
    turned = vspinv.read_all_traces(tmp_path / "out.sgy")
    assert rms(turned.samples[turned.kind == 16]) == pytest.approx(1 / 20, rel=0.03)


def test_picks_of_another_survey_or_one_component_leave_no_output(tmp_path):
    traces, picks = shoot(LINE, WELL, TURNED)
    vspinv.write_picks(picks, tmp_path / "picks.csv")
    moved = replace(traces, receiver=np.add(traces.receiver, [0, 0, 40]))
    for given, cause in ((moved, "no pick"), (traces.take(traces.kind == 12), "three components")):
        command = "vsp-rotate --picks picks.csv --angles-out a.csv"
        assert cause in refusal_of(command, segy(given), tmp_path)
        assert shell(command, segy(given), tmp_path).stdout == b""
    assert [path.name for path in tmp_path.iterdir()] == ["picks.csv"]


def test_the_transverse_component_of_the_elastic_survey_holds_only_noise(tmp_path):
    path = shared("earths/marine.sgy.gz")
    output_of(
        f"vsp-select --depths 2000:2100 {path} > in.sgy; vsp-pick in.sgy > picks.csv", cwd=tmp_path
    )
    output_of("vsp-rotate --picks picks.csv --to rtz in.sgy > out.sgy", cwd=tmp_path)
    turned = vspinv.read_all_traces(tmp_path / "out.sgy")
    radial, transverse = (turned.samples[turned.live & (turned.kind == kind)] for kind in (17, 16))
    quiet = slice(0, 10)
    assert rms(transverse) < 1.1 * rms(transverse[:, quiet]) and rms(radial) > 1.5 * rms(transverse)


@pytest.mark.parametrize("is_oriented", [False, True])
def test_a_hodogram_draws_the_motion_in_the_frame_of_the_picked_polarisation(is_oriented):
    traces, picks = shoot(STAR, WELL, TURNED, snr=200)
    motion = arrival(picks.survey)
    if is_oriented:  # The picks were made with the tool taken at its word.
        motion = np.einsum("nij,ni->nj", np.tile(TURNED, (len(STAR), 1, 1)), motion)
    figure = vspinv.draw(traces, "hodogram", picks=replace(picks, polarisation=motion))
    for plan in figure.axes[5:10]:
        (line,) = (line for line in plan.lines if line.get_label() == "polarisation")
        points = plan.collections[0].get_offsets().data
        peak, end = points[np.hypot(*points.T).argmax()], line.get_xydata()[1]
        assert peak @ end / np.hypot(*peak) / np.hypot(*end) > np.cos(np.radians(3))

"""vsp-nmo on gathers that were made without vspinv."""

from dataclasses import replace

import numpy as np
import pytest

import vspinv
from tests.support import output_of, parse, refusal_of, shared, shell
from tests.waves.moveout import gathers
from tests.waves.moveout.gathers import (
    DT,
    FIVE_LAYERS,
    GREEN_RIVER,
    misalignment,
    model_file,
    read_segy,
    reflection_time,
    ricker,
    vertical_time,
    write_segy,
)
from vspinv.io.traces.reader import read_traces
from vspinv.media.thomsen import Thomsen
from vspinv.rays.stack import Stack
from vspinv.waves.moveout import correction

OFFSETS = np.arange(0, 1501, 100)


def corrected(folder, options="", model="model.csv"):
    output_of(f"cat in.sgy | vsp-nmo --model {model} {options} > out.sgy", cwd=folder)
    return read_segy(folder / "out.sgy")


def assert_flat(samples, time, delays=0.0, within=0.5):
    late, height = misalignment(samples, time, delays)
    assert np.abs(late).max() < within
    assert height.min() > 0.9


@pytest.mark.parametrize("layers", [GREEN_RIVER, FIVE_LAYERS])
@pytest.mark.parametrize("stretch", [1.5, 20])
def test_exact_moveout_is_flat_to_three_times_the_depth(tmp_path, layers, stretch):
    reflectors = [340, 500, 690, 1000, 1090, 1530, 1780]
    offsets = np.outer(reflectors, np.linspace(0, 3, 31)).round()
    times = [reflection_time(layers, x, z) for x, z in zip(offsets, reflectors, strict=True)]
    model_file(tmp_path, layers)
    write_segy(tmp_path / "in.sgy", ricker(np.ravel(times)), offset=offsets.ravel())
    flat = corrected(tmp_path, f"--stretch-mute {stretch}")
    vertical = np.repeat([vertical_time(layers, depth) for depth in reflectors], 31)
    late, height = misalignment(flat, vertical)
    # Within a ramp the event is partly muted, and the ramp's slope moves its peak.
    whole = height > 0.95
    assert np.abs(late[whole]).max() < 1
    whole = whole.reshape(7, 31)
    assert whole[:, :11].all()
    if stretch > 2:
        # Far out, the deepest events cross shallower ones, and their times count as backward.
        assert whole[:5].all() and whole[:, :21].all()


def test_the_methods_agree_in_an_elliptical_layer_and_differ_in_shale(tmp_path):
    for layers, agree in ((gathers.ELLIPTICAL, True), (GREEN_RIVER, False)):
        model_file(tmp_path, layers)
        times = reflection_time(layers, OFFSETS, 1200)
        write_segy(tmp_path / "in.sgy", ricker(times), offset=OFFSETS)
        exact = corrected(tmp_path)
        for method in ("hyperbolic", "short-offset", "eta"):
            assert np.allclose(corrected(tmp_path, f"--method {method}"), exact, atol=1e-3) == agree


@pytest.mark.parametrize("layers", [GREEN_RIVER, FIVE_LAYERS])
def test_forward_then_inverse_returns_band_limited_data_within_one_percent(tmp_path, layers):
    frequency = np.fft.rfftfreq(1500, DT)
    spectrum = np.fft.rfft(np.random.default_rng(0).normal(size=(len(OFFSETS), 1500)))
    noise = np.fft.irfft(spectrum * (frequency < 0.55 * frequency[-1]))
    model_file(tmp_path, layers)
    write_segy(tmp_path / "in.sgy", np.vstack([noise, 1 + 0 * noise]), offset=np.tile(OFFSETS, 2))
    back, weight = np.split(corrected(tmp_path, "| vsp-nmo --model model.csv --inverse"), 2)
    unmuted = np.abs(weight - 1) < 0.003
    unmuted[:, -10:] = False
    assert unmuted.mean() > 0.8
    error = np.linalg.norm((back - noise) * unmuted, axis=1)
    assert (error < 0.01 * np.linalg.norm(noise * unmuted, axis=1)).all()


def test_vsp_reflections_in_any_order_with_their_own_delays_go_to_two_way_time(tmp_path):
    random = np.random.default_rng(1)
    depths, delays = random.choice([340, 705, 1200, 1420], 40), random.integers(-90, 300, 40)
    east, north, holes = random.integers([-600, -600, 0], [600, 600, 30], (40, 3)).T
    rays = zip(np.hypot(east, north), depths, holes, strict=True)
    times = np.ravel([reflection_time(FIVE_LAYERS, x, 1450, z, hole) for x, z, hole in rays])
    model_file(tmp_path, FIVE_LAYERS)
    ends = {"sx": 431000 + east, "sy": 6478000 + north, "gx": 431000, "gy": 6478000}
    samples = ricker(times, delays=delays / 1e3) + 1e-3
    write_segy(tmp_path / "in.sgy", samples, gelev=-depths, sdepth=holes, delrt=delays, **ends)
    flat = corrected(tmp_path)
    assert_flat(flat, vertical_time(FIVE_LAYERS, 1450), delays / 1e3)
    receiver_times = np.array([vertical_time(FIVE_LAYERS, depth) for depth in depths])
    assert not flat[DT * np.arange(1500) < (receiver_times - delays / 1e3)[:, None] - 1e-9].any()


@pytest.mark.parametrize("case", ["hti", "tilted"])
def test_each_azimuth_is_flattened_through_hti_and_tilted_layers(tmp_path, case):
    rays = parse(shared(f"reference/{case}_times.csv").read_text())
    deepest = rays["reflector"] == np.nanmax(rays["reflector"])
    east, north, depth, time = (rays[name][deepest] for name in ("sx", "sy", "rz", "time"))
    words = {"sx": 100 * east, "sy": 100 * north, "scalco": -100, "gelev": -depth}
    write_segy(tmp_path / "in.sgy", ricker(time, 2000), **words)
    flat = corrected(tmp_path, "--stretch-mute 10", shared(f"reference/{case}_model.csv"))
    late, height = misalignment(flat, 0)
    assert np.ptp(late) < 0.1
    assert height.min() > 0.9


def test_beneath_a_fast_layer_an_event_appears_once_and_whole(tmp_path):
    layers = [(600, 1500, 0, 0, 0), (2000, 4200, 2200, 0.1, 0.05)]
    model_file(tmp_path, layers)
    write_segy(tmp_path / "in.sgy", ricker(np.hypot(OFFSETS, 1200) / 1500), offset=OFFSETS)
    flat = corrected(tmp_path, "--stretch-mute 2")
    assert_flat(flat, 0.8, within=1)
    assert np.abs(flat[:, round(0.87 / DT) :]).max() < 0.01


def test_models_straight_from_the_inversions_flatten_a_surface_gather(tmp_path):
    model_file(tmp_path, FIVE_LAYERS)
    output_of(
        "vsp-forward --model model.csv --offsets 0:1200:100 --depths 340,690,1090,1530 --noise 1e-4"
        " | tee picks.csv | vsp-interval --layers 340,690,1090 > interval.csv"
        " && vsp-apparent picks.csv > apparent.csv 2> /dev/null",
        cwd=tmp_path,
    )
    offsets, reflectors = np.arange(0, 701, 100), (690, 1090, 1530)
    times = np.ravel([reflection_time(FIVE_LAYERS, offsets, depth) for depth in reflectors])
    write_segy(tmp_path / "in.sgy", ricker(times), offset=np.tile(offsets, 3))
    vertical = np.repeat([vertical_time(FIVE_LAYERS, depth) for depth in reflectors], len(offsets))
    for model in ("interval.csv", "apparent.csv"):
        assert_flat(corrected(tmp_path, model=model), vertical)


def test_a_receiver_in_the_well_takes_the_apparent_row_of_its_level(tmp_path):
    (tmp_path / "model.csv").write_text("top,bottom,vp0\n0,500,2000\n0,900,2400\n")
    depths, speeds = np.array([500, 900]), np.array([2000, 2400])
    samples = ricker(np.hypot(600, 2400 - depths) / speeds)
    write_segy(tmp_path / "in.sgy", samples, sx=600, gelev=-depths)
    assert_flat(corrected(tmp_path), 2400 / speeds)


def test_on_high_ground_time_zero_is_the_surface_unless_a_datum_is_given(tmp_path):
    samples = ricker(np.hypot(OFFSETS, 3000) / 2000)
    write_segy(tmp_path / "in.sgy", samples, offset=OFFSETS, gelev=400, selev=400)
    for model in ("vp0\n2000\n", "top,bottom,vp0\n-400,3000,2000\n"):
        (tmp_path / "model.csv").write_text(model)
        assert_flat(corrected(tmp_path), 1.5)
    assert_flat(corrected(tmp_path, "--datum 0"), 1.1)
    done = shell("vsp-nmo --model - in.sgy", "top,bottom,vp0\n0,3000,2000\n", tmp_path)
    assert (done.returncode, done.stderr.count(b"--datum -400")) == (0, 1)


@pytest.mark.parametrize(
    ("form", "endian", "su"),
    [
        (1, "big", False),
        (2, "little", False),
        (3, "big", False),
        (5, "little", True),
        (5, "big", True),
    ],
)
def test_the_format_and_every_header_byte_are_kept(tmp_path, form, endian, su):
    model_file(tmp_path, GREEN_RIVER)
    samples = 1e4 * ricker(reflection_time(GREEN_RIVER, OFFSETS, 1500))
    write_segy(tmp_path / "in.sgy", samples, form, endian, offset=-OFFSETS, cdp=77, tracl=OFFSETS)
    given = (tmp_path / "in.sgy").read_bytes()
    start = 3600 * su
    written = given[:start] + output_of("vsp-nmo --model model.csv", given[start:], tmp_path)
    before, after = (np.frombuffer(b[3600:], np.uint8).reshape(16, -1) for b in (given, written))
    assert written[:3600] == given[:3600]
    assert np.array_equal(before[:, :240], after[:, :240])
    (tmp_path / "out.sgy").write_bytes(written)
    assert_flat(read_segy(tmp_path / "out.sgy", endian) / 1e4, 3000 / 3292)


def test_zero_offset_dead_and_auxiliary_traces_pass_unchanged(tmp_path):
    model_file(tmp_path, FIVE_LAYERS)
    noise = np.random.default_rng(2).normal(size=(4, 900)).astype(np.float32)
    write_segy(tmp_path / "in.sgy", noise, offset=[0, 500, 500, 500], trid=[1, 2, 4, 1])
    same = (corrected(tmp_path) == noise).all(axis=1)
    assert same.tolist() == [True, True, True, False]


def test_results_do_not_depend_on_what_is_remembered(tmp_path, monkeypatch):
    noise = np.random.default_rng(3).normal(size=(32, 900))
    write_segy(tmp_path / "in.sgy", noise, offset=np.tile(OFFSETS, 2))
    traces = next(read_traces(tmp_path / "in.sgy")).traces
    stack = Stack.homogeneous(Thomsen(*GREEN_RIVER[0][1:]))
    at_once = correction.Moveout(stack).apply(traces)
    monkeypatch.setattr(correction, "_REMEMBERED", 3 * 900)
    forgetful = correction.Moveout(stack)
    forgetful.apply(replace(traces, interval=0.004))
    in_turn = [forgetful.apply(traces.take(slice(row, row + 4))) for row in range(0, 32, 4)]
    assert np.array_equal(np.vstack(in_turn), at_once)


def test_bad_input_is_one_line_and_leaves_no_output(tmp_path):
    model_file(tmp_path, GREEN_RIVER)
    write_segy(tmp_path / "in.sgy", ricker(np.ones(4)), offset=OFFSETS[:4])
    nmo = "vsp-nmo --model model.csv -o out.sgy"
    assert "trace" in refusal_of(f"head -c 20000 in.sgy | {nmo}", cwd=tmp_path)
    assert "model.csv" in refusal_of(f"{nmo} model.csv", cwd=tmp_path)
    assert not (tmp_path / "out.sgy").exists()


@pytest.mark.parametrize("depth", [0, 500])
def test_the_table_of_offsets_gives_what_each_trace_s_own_rays_do(depth, monkeypatch):
    rock = [vspinv.Thomsen(2000 + 600 * k, 1000, 0.1 * k, 0.05) for k in range(3)]
    stack, offsets = vspinv.Stack(tuple(rock), [350, 800]), np.arange(11.3, 2000, 197.7)
    survey = vspinv.Survey.walkaway(offsets, [depth])
    (traces,) = vspinv.synthesise(survey, np.ones(len(survey)) * 1.5, snr=0.1)
    together = vspinv.Moveout(stack).apply(traces)
    monkeypatch.setattr("vspinv.waves.moveout.offsets._REMEMBERED", 0)
    alone = vspinv.Moveout(stack).apply(traces)
    assert 0 < np.abs(together - alone).max() < 0.002 * np.abs(together).max()

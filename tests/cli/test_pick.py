"""vsp-pick through real pipes."""

from dataclasses import replace

import numpy as np
import pytest

from tests.support import output_of, parse, refusal_of, shell, table_of
from tests.waves.picking.records import (
    WAVELETS,
    Recording,
    degrees_between,
    event,
    noise,
    record,
    record_vectors,
    segy,
    turned,
    walkaway,
)
from vspinv.io import spool
from vspinv.io.traces.reader import read_traces

SOURCE, RECEIVER, TIME = walkaway(range(-500, 501, 50), (400, 500, 600))
RECORDING = record(SOURCE, RECEIVER, TIME, 20)
TRACES = RECORDING.traces()

FIVE_LAYERS = """top,bottom,vp0,vs0,epsilon,delta,gamma
0,300,2000,1000,0.05,0.02,0
300,600,2400,1200,0.15,0.10,0
600,900,2700,1400,0.22,0.04,0
900,1200,3100,1700,0.08,-0.04,0
1200,1500,3400,1900,0.18,0.12,0
"""


def ends(table):
    return (np.column_stack([table[end + axis] for axis in "xyz"]) for end in "sr")


def test_rows_follow_the_traces_with_their_geometry():
    table = table_of("vsp-pick", segy(TRACES))
    assert ",".join(table) == "trace,shot,sx,sy,sz,rx,ry,rz,wave,time,sigma,snr,status,reason"
    np.testing.assert_array_equal([table["trace"], table["shot"]], [TRACES.number, TRACES.shot])
    np.testing.assert_array_equal(list(ends(table)), [SOURCE, RECEIVER])
    np.testing.assert_allclose(table["time"], TIME, atol=0.0005)


def test_bad_traces_keep_their_rows_in_silence_unless_strict():
    samples, kind = TRACES.samples.copy(), TRACES.kind.copy()
    samples[3], samples[10, 50], samples[20], kind[[30, 40]] = (
        0,
        np.nan,
        noise((1, samples.shape[1])),
        (2, 4),
    )
    data = segy(replace(TRACES, samples=samples, kind=kind))
    table = table_of("vsp-pick", data)
    bad = table["status"] != "ok"
    assert table["status"][bad].tolist() == [
        "zero",
        "not_finite",
        "no_arrival",
        "dead",
        "auxiliary",
    ]
    np.testing.assert_array_equal(np.isnan(table["time"]), bad)
    assert table["reason"][bad].tolist() == ["zero", "not_finite", "low_snr", "dead", "auxiliary"]
    strict = shell("vsp-pick --strict", data)
    assert (strict.returncode, strict.stderr.count(b"\n")) == (3, 1)


def test_nothing_but_noise_is_no_usable_result():
    silence = replace(RECORDING, samples=noise(RECORDING.samples.shape))
    assert "no arrival was picked (63 no_arrival)" in refusal_of("vsp-pick", segy(silence.traces()))


def test_the_advice_fits_the_reason():
    advice = refusal_of("vsp-pick", segy(replace(TRACES, samples=0 * TRACES.samples)))
    assert "nothing but zeros" in advice
    assert "--velocities" not in advice


def test_a_cut_file_ends_its_table_with_an_error(tmp_path):
    cut = segy(TRACES)[:-100]
    done = shell("vsp-pick", cut)
    assert (done.returncode, done.stderr.count(b"\n")) == (1, 1)
    *rows, last = done.stdout.decode().splitlines()
    assert last.startswith("# error:")
    assert len(rows) == len(TIME)
    refusal_of("vsp-pick -o picks.csv", cut, tmp_path)
    assert not list(tmp_path.iterdir())


def test_a_file_cut_within_a_station_is_called_cut():
    data = segy(TRACES.take(np.arange(len(TRACES)).repeat(3)))[:-100]
    assert refusal_of("vsp-pick --components zxy", data) == refusal_of("vsp-pick", data)


def test_files_of_different_sampling_are_picked_in_turn(tmp_path):
    coarse = replace(TRACES, samples=TRACES.samples[:, ::2], interval=0.002)
    for name, traces in (("a.sgy", TRACES), ("b.sgy", coarse)):
        (tmp_path / name).write_bytes(segy(traces))
    table = table_of("vsp-pick a.sgy b.sgy", cwd=tmp_path)
    np.testing.assert_array_equal(table["trace"], np.arange(1, 2 * len(TIME) + 1))
    np.testing.assert_allclose(table["time"], np.tile(TIME, 2), atol=0.001)


@pytest.mark.parametrize("option", ["--velocities 1500:3000", "--model model.csv"])
def test_a_search_window_passes_over_an_earlier_event(option, tmp_path):
    (tmp_path / "model.csv").write_text("vp0\n2100\n")
    casing = event(TIME / 2.6, RECORDING.samples.shape[1])
    data = segy(RECORDING.plus(casing).traces())
    np.testing.assert_allclose(table_of("vsp-pick", data)["time"], TIME / 2.6, atol=0.001)
    table = table_of(f"vsp-pick {option}", data, tmp_path)
    np.testing.assert_allclose(table["time"], TIME, atol=0.001)


def test_stacking_repeats_finds_what_one_shot_does_not_show():
    repeats = record(np.tile(SOURCE, (9, 1)), np.tile(RECEIVER, (9, 1)), np.tile(TIME, 9), 2.5)
    table = table_of("vsp-pick --stack", segy(repeats.traces()))
    np.testing.assert_allclose(table["time"], TIME, atol=0.002)
    assert np.median(table["snr"]) == pytest.approx(7.5, rel=0.15)


def test_one_component_takes_the_name_that_it_is_given():
    assert set(table_of("vsp-pick --waves SH", segy(TRACES))["wave"]) == {"SH"}


def test_levels_in_reverse_order_are_noticed():
    source, receiver, time = walkaway([100], range(300, 900, 20))
    done = shell("vsp-pick", segy(record(source, receiver[::-1], time, 20).traces()))
    assert done.returncode == 0
    assert b"arrivals come earlier with depth" in done.stderr


def test_a_megahertz_core_is_picked_to_nanoseconds():
    core = replace(TRACES, source=SOURCE / 1000, receiver=RECEIVER / 1000)
    done = shell("vsp-pick --dt 3.5e-8", segy(core))
    np.testing.assert_allclose(parse(done.stdout)["time"], TIME * 3.5e-5, atol=2e-8)
    # The sample is half a metre long, so these times make it faster than any rock.
    assert (done.returncode, done.stderr.count(b"\n")) == (0, 1)
    assert b"as nothing does in rock; check the positions" in done.stderr


@pytest.mark.parametrize(
    "options", ["--components zzy", "--velocities 0:0", "--model -", "--waves Q"]
)
def test_bad_usage_exits_2(options):
    assert shell(f"vsp-pick {options}", segy(TRACES)).returncode == 2


def test_batches_are_bounded_and_part_no_station(tmp_path, monkeypatch):
    monkeypatch.setattr(spool, "BATCH_TRACES", 1500)
    source, receiver, _ = walkaway(range(70), range(100, 130))
    samples = np.arange(3 * len(source)).reshape(-1, 3, 1) + np.ones(1000)
    (tmp_path / "a.sgy").write_bytes(segy(Recording(samples, 1e-3, source, receiver).traces()))
    counts = []
    for batch in spool.batches(read_traces([str(tmp_path / "a.sgy")])):
        rows = np.random.default_rng(0).permutation(batch.count)
        np.testing.assert_array_equal(batch.load(rows)[:, -1], batch.headers().number[rows])
        counts.append(batch.count)
    assert sum(counts) == 3 * len(source)
    assert all(count % 3 == 0 and count < 3000 for count in counts)


@pytest.fixture(scope="module")
def layered_times(tmp_path_factory):
    folder = tmp_path_factory.mktemp("layers")
    (folder / "model.csv").write_text(FIVE_LAYERS)
    geometry = "--offsets -2000:2000:50 --depths 100:1500:100"
    return table_of(f"vsp-forward --model model.csv {geometry}", cwd=folder)


@pytest.mark.parametrize(
    ("wavelet", "later"), [*((name, 0) for name in WAVELETS), ("Berlage 1", 4)]
)
def test_five_layers_are_recovered_from_traces(layered_times, wavelet, later):
    time = layered_times["time"]
    recording = record(*ends(layered_times), time, 20, wavelet=wavelet)
    recording = recording.plus(later * event(1.15 * time + 0.08, recording.samples.shape[1]))
    found = table_of("vsp-pick | vsp-interval --layers 300:1200:300", segy(recording.traces()))
    true = parse(FIVE_LAYERS)
    for name, bound in (("vp0", 30), ("epsilon", 0.015), ("delta", 0.03)):
        np.testing.assert_allclose(found[name], true[name], atol=bound)


def test_three_components_give_gamma_through_a_tilted_fit(tmp_path):
    (tmp_path / "rock.csv").write_text(
        "vp0,vs0,epsilon,delta,gamma,tilt,azimuth\n3000,1500,0.2,0.1,0.15,25,90\n"
    )
    geometry = "--offsets -1500:1500:50 --depths 700,1000 --waves P,SV,SH --polarisation"
    rays = table_of(f"vsp-forward --model rock.csv {geometry}", cwd=tmp_path)
    motion = np.column_stack([rays["ux"], rays["uy"], rays["uz"]])
    waves = [
        (rays["time"][rays["wave"] == name], motion[rays["wave"] == name], 30)
        for name in ("P", "SV", "SH")
    ]
    source, receiver = (end[rays["wave"] == "P"] for end in ends(rays))
    tool = np.array([[0, 1, 0], [-1, 0, 0], [0, 0, 1]])
    data = segy(turned(record_vectors(source, receiver, waves, 12), tool).traces())
    picks = output_of("vsp-pick --waves P,SV,SH", data)
    table = parse(picks)
    found = np.column_stack([table["ux"], table["uy"], table["uz"]])[table["wave"] == "P"]
    assert np.median(degrees_between(found, waves[0][1])) < 10
    np.testing.assert_allclose(table_of("vsp-tilt", picks)["gamma"], 0.15, atol=0.03)

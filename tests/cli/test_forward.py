"""vsp-forward through real pipes."""

import numpy as np
import pytest
import segyio
from numpy.testing import assert_allclose, assert_array_equal

from tests.support import output_of, parse, refusal_of, shared, shell, table_of

ROCK = "vp0,vs0\n2000,1000\n"
LAYERS = "top,bottom,vp0,vs0\n0,100,2000,1000\n100,200,4000,2200\n"
FORWARD = "vsp-forward --model -"


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "rock.csv").write_text(ROCK)
    return tmp_path


@pytest.mark.parametrize("name", ["vti", "tilted", "hti", "triclinic"])
def test_reference_times(name):
    model, times = shared(f"reference/{name}_model.csv"), shared(f"reference/{name}_times.csv")
    table = table_of(f"vsp-forward --model {model} --residuals {times}")
    assert_array_equal(table["time"], parse(times.read_text())["time"])
    assert np.abs(table["residual"]).max() < 1e-9


def test_reference_triclinic_rays_are_among_all_branches_with_their_polarisations():
    model, times = shared("reference/triclinic_model.csv"), shared("reference/triclinic_times.csv")
    table = table_of(f"vsp-forward --model {model} --all-branches --polarisation < {times}")
    expected = parse(times.read_text())
    row = np.cumsum(table["branch"] == 1) - 1
    match = np.abs(table["time"] - expected["time"][row]) < 1e-9
    assert_array_equal(row[match], np.arange(len(expected["time"])))
    along = sum(table[name][match] * expected[name] for name in ("ux", "uy", "uz"))
    assert_allclose(np.abs(along), 1, atol=1e-8)


@pytest.mark.parametrize("vp0", [3292, 3928])
def test_every_branch_of_the_reference_cusps(vp0, tmp_path):
    cusps = parse(shared("reference/sv_cusps.csv").read_text())
    cusps = {name: values[cusps["vp0"] == vp0] for name, values in cusps.items()}
    names = ("vp0", "vs0", "epsilon", "delta", "gamma")
    values = ",".join(str(cusps[name][0]) for name in names)
    (tmp_path / "m.csv").write_text(f"{','.join(names)}\n{values}\n")
    angles = "angle\n" + "".join(f"{angle}\n" for angle in np.unique(cusps["angle"]))
    table = table_of("vsp-forward --model m.csv --waves SV --all-branches", angles, tmp_path)
    order = np.lexsort((-cusps["velocity"], cusps["angle"]))
    assert_array_equal(table["angle"], cusps["angle"][order])
    assert_allclose(table["velocity"], cusps["velocity"][order], atol=0.01, rtol=0)


def test_ranges_run_through_waves_reflectors_depths_azimuths_and_offsets():
    table = table_of(
        f"{FORWARD} --offsets -300,400 --depths 0:50:50 --azimuths 0,90 --reflectors 100,200 "
        "--waves P,sh",
        ROCK,
    )
    assert_array_equal(table["sy"][:4], [-300, 400, 0, 0])
    assert_array_equal(table["sx"][:4], [0, 0, -300, 400])
    assert_array_equal(table["reflector"], np.tile(np.repeat([100, 200], 8), 2))
    assert_array_equal(table["wave"], np.repeat(["P", "SH"], 16))
    length = np.hypot(table["sx"] + table["sy"], 2 * table["reflector"] - table["rz"])
    assert_allclose(table["time"], length / np.repeat([2000, 1000], 16))


def test_picks_keep_their_order_and_unknown_columns(folder):
    picks = 'note,offset,depth,time_ms,status\n"a, b",300,400,251,ok\nc,0,100,,dead\n'
    table = table_of("vsp-forward --model rock.csv --residuals", picks, folder)
    assert list(table["note"]) == ["a, b", "c"]
    assert list(table["status"]) == ["ok", "dead"]
    assert_allclose(table["predicted"], [0.25, 0.05])
    assert_allclose(table["residual"], [0.001, np.nan])
    assert_allclose(table_of("vsp-forward --model rock.csv", picks, folder)["time"], [0.25, 0.05])


def test_noise_is_seeded_and_stated():
    command = f"{FORWARD} --offsets 1:4000:1 --noise 0.002"
    first = output_of(command, ROCK)
    assert first == output_of(command, ROCK) != output_of(f"{command} --seed 1", ROCK)
    table = parse(first)
    assert_array_equal(table["sigma"], 0.002)
    assert np.std(table["time"] - table["sx"] / 2000) == pytest.approx(0.002, rel=0.05)


def test_head_waves_name_their_refractor():
    table = table_of(f"{FORWARD} --offsets 100,1000 --head-waves", LAYERS)
    assert_allclose(table["time"], [0.05, 0.25 + 0.05 * 3**0.5])
    assert_array_equal(table["refractor"], [np.nan, 100])


def test_polarisations_have_their_stated_signs():
    table = table_of(f"{FORWARD} --offsets -300 --depths 400 --waves P,SV,SH --polarisation", ROCK)
    motion = np.column_stack([table[name] for name in ("ux", "uy", "uz")])
    assert_allclose(motion, [[0.6, 0, 0.8], [0.8, 0, -0.6], [0, -1, 0]], atol=1e-12)


def test_transducers_shorten_the_ray_but_not_the_stated_offset():
    table = table_of(f"{FORWARD} --offsets 0.01,0.05 --depths 0.04 --transducers 0.01,0.03", ROCK)
    assert_array_equal(table["sx"], [0.01, 0.05])
    assert_allclose(table["time"], [0.04 / 2000, 0.05 / 2000])


def test_each_apparent_row_serves_its_own_level():
    model = "top,bottom,vp0,vs0,status\n0,100,2000,1000,ok\n0,200,,,failed\n0,300,3000,1500,ok\n"
    done = shell(f"{FORWARD} --depths 300,200,100", model)
    table = parse(done.stdout)
    assert_allclose(table["time"], [0.1, np.nan, 0.05])
    assert list(table["status"]) == ["ok", "no_model", "ok"]


def test_rays_that_do_not_exist_keep_their_rows_and_one_warning_sums_them_up():
    sea = "top,bottom,vp0,vs0\n0,100,1500,0\n100,200,3000,1500\n"
    command = f"{FORWARD} --depths 150 --waves P,SV"
    done = shell(command, sea)
    assert (done.returncode, done.stderr.count(b"\n")) == (0, 1)
    assert list(parse(done.stdout)["status"]) == ["ok", "in_water"]
    assert shell(f"{command} --strict", sea).returncode == 3


def test_a_table_longer_than_a_block_has_one_header_and_a_closed_pipe_is_quiet():
    command = f"{FORWARD} --offsets 1:30000:1 --waves P,SH"
    table = table_of(command, ROCK)
    assert_allclose(table["time"], table["sx"] / np.repeat([2000, 1000], 30_000))
    assert shell(f"{command} | head -1", ROCK).stderr == b""


@pytest.mark.parametrize(("option", "components"), [("", 1), ("--polarisation", 3)])
def test_a_station_holds_all_its_arrivals(option, components, tmp_path):
    command = f"{FORWARD} --offsets 300,-300 --depths 400 --waves P,SV --segy --dt 0.0005"
    output_of(f"{command} {option} -o a.sgy", ROCK, tmp_path)
    with segyio.open(tmp_path / "a.sgy", ignore_geometry=True) as file:
        assert (file.tracecount, segyio.dt(file)) == (2 * components, 500)
        motion = np.abs(file.trace.raw[:components]).sum(axis=0)
    onsets = np.flatnonzero((motion[1:] > 0) & (motion[:-1] == 0))
    assert_allclose(onsets[[0, -1]] * 0.0005, [0.25, 0.5], atol=0.00051)


@pytest.mark.parametrize(
    ("model", "words"),
    [
        ("", "empty"),
        ("vs0\n1000\n", "vp0"),
        ("vp0,vs0\n2000,fast\n", "line 2"),
        ("vp0,vs0,delta\n2000,1000,-0.45\n", "delta must exceed"),
        ("top,bottom,vp0,vs0\n0,100,2000,1000\n150,200,3000,1500\n", "gap"),
    ],
)
def test_a_bad_model_is_refused_in_one_line(model, words):
    assert words in refusal_of(f"{FORWARD} --offsets 100 --depths 100", model)


@pytest.mark.parametrize(
    "options",
    [
        "",
        "--offsets 1 picks.csv",
        "--offsets 1 --residuals",
        "--azimuths 0 picks.csv",
        "--offsets 1 --snr 5",
        "--offsets 1 --transducers 1,1 --all-branches",
        "--residuals --segy picks.csv",
        "--offsets 1:100000:1 --depths 1:100000:1",
    ],
)
def test_options_that_do_not_go_together(options):
    done = shell(f"{FORWARD} {options}", ROCK)
    assert (done.returncode, done.stdout) == (2, b"")

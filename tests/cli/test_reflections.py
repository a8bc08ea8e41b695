"""vsp-decon, vsp-separate, vsp-corridor and vsp-q through pipes, their pictures and their goals."""

import numpy as np
import pytest
import segyio

import vspinv
from tests.batch.surveys import MAKE
from tests.support import output_of, parse, refusal_of, shared, shell, table_of
from tests.waves.processing.wavefields import cases

PICKS = "--picks picks.csv"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("reflections")
    traces, picks, beds = cases.thin_beds(seed=3)
    vspinv.write_traces(traces, folder / "shots.sgy")
    vspinv.write_picks(picks, folder / "picks.csv")
    cases.LAYERED["write_log"](beds, folder / "well.las")
    output_of(f"vsp-decon {PICKS} < shots.sgy | vsp-separate {PICKS} > up.sgy", cwd=folder)
    output_of(f"vsp-corridor {PICKS} --log well.las up.sgy > corridor.csv", cwd=folder)
    return folder


def test_the_chain_ties_in_either_order(folder):
    first = parse((folder / "corridor.csv").read_text())
    assert list(first)[:5] == ["twt", "amplitude", "fold", "depth", "synthetic"]
    second = table_of(
        f"vsp-separate {PICKS} < shots.sgy | vsp-decon {PICKS} --down shots.sgy | "
        f"vsp-corridor {PICKS} --log well.las",
        cwd=folder,
    )
    assert min(first["tie_correlation"][0], second["tie_correlation"][0]) > 0.93


def test_the_stack_as_segy_is_that_of_the_table(folder):
    command = f"vsp-corridor {PICKS} --log well.las --segy --gather-out gather.sgy up.sgy -o c.sgy"
    output_of(command, cwd=folder)
    table = parse((folder / "corridor.csv").read_text())
    with segyio.open(folder / "c.sgy", ignore_geometry=True) as file:
        assert file.samples == pytest.approx(1e3 * table["twt"])
        assert file.trace.raw[:] == pytest.approx(
            np.array([table["amplitude"], table["synthetic"]])
        )
    assert vspinv.read_all_traces(folder / "gather.sgy").samples.shape == (63, len(table["twt"]))
    assert output_of("vsp-plot c.sgy", cwd=folder).startswith(b"\x89PNG")


def test_q_has_a_row_a_layer(folder):
    table = table_of(f"vsp-q {PICKS} --layers 1300,1770 < shots.sgy | tee q.csv", cwd=folder)
    assert list(table)[:6] == ["top", "bottom", "q", "q_err", "n", "status"]
    assert table["status"].tolist() == ["ok", "ok", "unresolved"]
    assert table["q"][:2] == pytest.approx([50, 120], rel=0.25)
    assert shell(f"vsp-q {PICKS} --layers 1770 --strict shots.sgy", cwd=folder).returncode == 3
    assert vspinv.draw(folder / "q.csv").get_suptitle() == "Apparent Q"


def test_the_pictures_show_what_the_files_hold(folder):
    table, figure = (
        parse((folder / "corridor.csv").read_text()),
        vspinv.draw(folder / "corridor.csv"),
    )
    assert [axes.get_title() for axes in figure.axes][:3] == [
        "Impedance",
        "Synthetic",
        "Corridor stack",
    ]
    drawn = figure.axes[3].lines[0].get_xydata()
    assert drawn == pytest.approx(np.column_stack([table["amplitude"], table["twt"]]))
    files = [folder / "shots.sgy", folder / "up.sgy"]
    figure = vspinv.draw(files, "wavefields", picks=folder / "picks.csv")
    assert [axes.get_title() for axes in figure.axes] == ["shots.sgy", "up.sgy"]


@pytest.mark.parametrize("command", ["decon", "separate", "corridor", "q"])
def test_too_few_levels_get_one_line(folder, command):
    line = refusal_of(f"vsp-select --depths :850 shots.sgy | vsp-{command} {PICKS}", cwd=folder)
    assert line.startswith(f"vsp-{command}: too few levels")


def test_the_cure_is_named_as_an_option(folder):
    assert "as --down" in refusal_of(f"vsp-decon {PICKS} up.sgy", cwd=folder)
    done = shell(f"vsp-corridor {PICKS} --kb 0 up.sgy", cwd=folder)
    assert done.returncode == 2 and b"--kb needs --log" in done.stderr


def test_make_goes_from_a_folder_to_the_tie_and_q(folder):
    output_of(
        "mkdir shots; for z in :1300 1301:; do\n"
        "vsp-select --depths $z shots.sgy > shots/${z/:}.sgy; done",
        cwd=folder,
    )
    make = f'{MAKE} -s CORRIDOR="--log well.las" CORRECT="--delay 0.01"'
    output_of(f"{make} corridor q", cwd=folder)
    assert parse((folder / "results/corridor.csv").read_text())["tie_best"][0] > 0.9
    assert shell(f"{make} -q corridor q", cwd=folder).returncode == 0
    assert b"vsp-decon" in output_of(f"{make} -n corridor DECON='--band 8,12,45,60'", cwd=folder)
    output_of(f"{make} clean", cwd=folder)
    assert [path for path in (folder / "results").rglob("*") if path.is_file()] == []


def test_the_chain_runs_on_a_raw_field_record(tmp_path):
    shot = shared("field/safod_shot.sgy")
    table = table_of(
        f"vsp-pick {shot} > picks.csv; vsp-decon {PICKS} {shot} | vsp-separate {PICKS} | "
        f"vsp-corridor {PICKS}",
        cwd=tmp_path,
    )
    assert table["fold"].max() > 20 and np.abs(table["amplitude"][table["fold"] > 10]).max() < 0.5

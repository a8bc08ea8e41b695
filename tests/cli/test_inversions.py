"""vsp-apparent, vsp-tilt and vsp-interval through real pipes, on data from elsewhere."""

import numpy as np
import pytest

from tests.inverse.cases import FIVE_LAYERS, NADRI, random_start, values
from tests.support import output_of, parse, refusal_of, shared, shell, table_of
from vspinv.media.hti import Hti

FIVE = ["vp0", "vs0", "epsilon", "delta", "gamma"]
ROCK = "vp0,vs0,epsilon,delta,gamma,tilt,azimuth\n3000,1500,0.2,0.1,0.15,{},90\n"
LINE = "vsp-forward --model - --offsets -1500:1500:100"


def columns(table, names):
    return np.column_stack([table[name] for name in names])


@pytest.mark.parametrize(
    "options", ["--layers 340,690,1090,1530", "--layers 340,690,1090,1530 --method strip", ""]
)
def test_reference_times_give_their_model(options):
    model = table_of(f"vsp-interval {options} < {shared('reference/vti_times.csv')}")
    np.testing.assert_allclose(
        columns(model, FIVE), values(FIVE_LAYERS.media, FIVE), rtol=1e-6, atol=1e-5
    )
    assert model["bottom"].tolist() == [340, 690, 1090, 1530, 1780] and set(model["status"]) == {
        "ok"
    }


def test_reference_hti_times_give_their_model_from_a_random_start(tmp_path):
    names = ["vp0", "vp_vertical", "vs0", "epsilon", "delta", "epsilon_v", "delta_v", "azimuth"]
    start = random_start(7)
    rows = [
        ",".join(map(str, [top, *(getattr(medium, name, "") for name in names)]))
        for top, medium in zip([0, *start.interfaces], start.media, strict=True)
    ]
    picks = shared("reference/hti_times.csv")
    written = output_of(
        f"vsp-interval --start - --fix vp0 --fix vp_vertical {picks}",
        "\n".join(["top," + ",".join(names), *rows]),
    )
    model = parse(written)
    for row, truth in enumerate(NADRI):
        for name in (
            ["epsilon_v", "delta_v", "azimuth"] if isinstance(truth, Hti) else ["epsilon", "delta"]
        ):
            assert model[name][row] == pytest.approx(getattr(truth, name), abs=1e-4, rel=1e-4)
    assert (
        np.abs(table_of(f"vsp-forward --model - --residuals {picks}", written)["residual"]).max()
        < 1e-6
    )


def test_reference_tilted_times_give_the_tti_layer(tmp_path):
    truth = shared("reference/tilted_model.csv").read_text().splitlines()
    (tmp_path / "known.csv").write_text("\n".join(truth[:3]))
    start = "top,vp0,vs0,tilt,azimuth\n690,2775,1387.5,60,300\n1090,2921,1460.5,10,20\n"
    picks = shared("reference/tilted_times.csv")
    model = table_of(f"vsp-interval --known known.csv --start - --fix vp0 {picks}", start, tmp_path)
    np.testing.assert_allclose(
        columns(model, ["epsilon", "delta", "tilt", "azimuth"])[2:],
        [[0.104, 0.059, 25, 145], [0.095, 0.02, 60, 175]],
        rtol=1e-3,
        atol=1e-3,
    )


def test_curtin_picks_fit_and_say_that_anisotropy_was_not_determined():
    picks = shared("field/curtin_picks.csv")
    written = output_of(f"vsp-interval --layers 100:800:50 {picks}")
    assert (
        all("epsilon delta" in fixed for fixed in parse(written)["fixed"])
        and "ok" not in parse(written)["status"]
    )
    residual = table_of(f"vsp-forward --model - --residuals {picks}", written)["residual"]
    assert np.sqrt(np.mean(residual**2)) < 0.7e-3


def test_a_measured_phase_velocity_field_gives_its_stiffnesses():
    shear, compressional = shared("field/soundvel.dat").read_text().split("# longitudinal")
    rows = [
        ",".join([wave, *line.split()])
        for wave, text in (("SV", shear), ("P", "#" + compressional))
        for line in text.splitlines()
        if line.strip() and not line.startswith("#")
    ]
    model = table_of(
        "vsp-apparent --phase --misfit velocity --loss squares | vsp-medium --to stiffness",
        "\n".join(["wave,angle,velocity", *rows]),
    )
    assert columns(model, ["a33", "a11", "a44", "a13"])[0] / 1e6 == pytest.approx(
        [12.59, 5.49, 0.70, 4.00], rel=0.02
    )


def test_large_transducers_give_a_false_delta_that_the_correction_removes():
    block = "vp0,vs0\n2760,1404\n"
    picks = output_of(
        "vsp-forward --model - --offsets -0.1:0.1:0.002 --depths 0.0488 "
        "--transducers 0.0146,0.0146",
        block,
    )
    assert parse(shell("vsp-apparent", picks).stdout)["delta"][0] > 0.3
    corrected = table_of("vsp-correct --transducers 0.0146,0.0146 | vsp-apparent", picks)
    assert columns(corrected, ["vp0", "epsilon", "delta"])[0] == pytest.approx(
        [2760, 0, 0], abs=1e-3
    )


@pytest.mark.parametrize(
    ("command", "tilt"), [("vsp-apparent", 0), ("vsp-tilt", -30), ("vsp-interval", 0)]
)
def test_a_result_is_a_model_that_reproduces_the_picks(command, tilt, tmp_path):
    output_of(f"{LINE} --depths 600,900 --waves P,SV,SH -o picks.csv", ROCK.format(tilt), tmp_path)
    check = table_of(
        f"{command} picks.csv | vsp-forward --model - --residuals picks.csv", cwd=tmp_path
    )
    assert np.abs(check["residual"]).max() < 1e-7


def test_a_negative_tilt_comes_back_leaning_the_other_way_with_its_twin():
    model = table_of(f"{LINE} --depths 900 | vsp-tilt", ROCK.format(-30))
    assert columns(model, ["tilt", "azimuth", "twin_tilt", "twin_azimuth"])[0] == pytest.approx(
        [30, 270, 60, 90], abs=0.1
    )


def test_statics_written_are_read_by_vsp_correct(tmp_path):
    picks = table_of(f"{LINE} --depths 400:900:100", ROCK.format(0))
    late = picks["time"] + 0.005 * np.sin(picks["sx"])
    text = "offset,depth,time\n" + "".join(
        f"{x},{z},{t}\n" for x, z, t in zip(picks["sx"], picks["rz"], late, strict=True)
    )
    model = table_of("vsp-interval --statics-out statics.csv", text, tmp_path)
    assert model["delta"] == pytest.approx([0.1], abs=1e-4)
    np.testing.assert_allclose(
        table_of("vsp-correct --statics statics.csv", text, tmp_path)["time"],
        picks["time"],
        atol=1e-6,
    )


@pytest.mark.parametrize(("option", "code"), [("", 0), ("--strict", 3)])
def test_a_failed_level_keeps_its_row_and_warns_once(option, code):
    picks = (
        output_of(f"{LINE} --depths 900 | cut -d, -f1,6,8", ROCK.format(0))
        + b"0,1000,0.33\n900,1000,0.44\n"
    )
    done = shell(f"vsp-apparent {option}", picks)
    model = parse(done.stdout)
    assert (done.returncode, len(done.stderr.splitlines())) == (code, 1)
    assert model["status"].tolist() == ["ok", "failed"] and np.isnan(model["vp0"][1])


@pytest.mark.parametrize("command", ["vsp-apparent", "vsp-tilt", "vsp-interval"])
@pytest.mark.parametrize(
    ("options", "picks", "word"),
    [
        ("", "", "empty"),
        ("", "offset,depth\n0,100\n", "time"),
        ("", "offset,depth,time\n0,100,soon\n", "soon"),
        ("--angles 60:70", "offset,depth,time\n0,100,0.05\n", "--angles"),
    ],
)
def test_bad_input_gets_one_line(command, options, picks, word):
    line = refusal_of(f"{command} {options}", picks)
    assert line.startswith(f"{command}: ") and word in line


def test_an_unknown_name_to_fix_is_bad_usage():
    assert shell("vsp-apparent --fix porosity=0.1").returncode == 2


def test_a_start_may_be_a_stiffness(tmp_path):
    output_of(f"{LINE} --depths 900 --azimuths 0,60,120 -o picks.csv", ROCK.format(90), tmp_path)
    model = table_of(
        "vsp-medium --to stiffness | vsp-interval --start - picks.csv", ROCK.format(90), tmp_path
    )
    assert columns(model, ["epsilon", "tilt", "azimuth"])[0] == pytest.approx(
        [0.2, 90, 90], abs=1e-4
    )


def test_a_known_dip_tilts_every_layer_and_a_fix_that_no_layer_has_is_refused():
    picks = output_of(f"{LINE} --depths 600,900", ROCK.format(25))
    model = table_of("vsp-interval --layers 600 --fix tilt=25 --fix azimuth=90", picks)
    np.testing.assert_allclose(columns(model, ["epsilon", "delta"]), [[0.2, 0.1]] * 2, atol=1e-4)
    assert "--start" in refusal_of("vsp-interval --fix epsilon_v=0.1", picks)


def test_known_layers_that_their_own_picks_contradict_are_a_poor_fit(tmp_path):
    (tmp_path / "known.csv").write_text("top,bottom,vp0,vs0\n0,600,2000,1000\n")
    done = shell(
        f"{LINE} --depths 600,900 | vsp-interval --known known.csv", ROCK.format(0), tmp_path
    )
    assert parse(done.stdout)["status"][0] == "poor_fit"


def test_what_chosen_layers_cannot_see_is_held_at_zero_and_said():
    picks = output_of(
        "vsp-forward --model - --offsets 0:200:50 --depths 300:900:100", ROCK.format(0)
    )
    done = shell("vsp-interval -v --set sigma_ms=20", picks)
    model = parse(done.stdout)
    held = [
        (name, row)
        for row, fixed in enumerate(model["fixed"])
        for name in ("epsilon", "delta")
        if name in fixed
    ]
    assert held and all(model[name][row] == 0 for name, row in held)
    assert b"vp0/vs0 is 2" in done.stderr and b"not fitted" in done.stderr

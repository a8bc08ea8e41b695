"""The columns of gradients, dip, relief and lateral change."""

import numpy as np
import pytest

import vspinv
from tests.rays.bent.earths import MIXED, folded
from tests.support import DATA, output_of, shell, table_of
from vspinv.errors import InputError

SURVEY = vspinv.Survey.walkaway([-2000, 700], [1500], "P", [70, 160])


def earth_of(tmp_path, text):
    (tmp_path / "model.csv").write_text(text)
    return vspinv.read_model(tmp_path / "model.csv", shear=False).earth()


@pytest.mark.parametrize("heading", ["vp_gradient", "gradient", "Gradient (1/s)"])
def test_a_gradient_column_is_never_passed_over(heading):
    rays = "vsp-forward --model - --offsets 0,3000 --depths 1000"
    time = table_of(rays, f"top,bottom,vp0,vs0,{heading}\n0,1000,2100,1000,0.8\n")["time"]
    exact = np.arccosh(1 + 0.32 * np.array([1e6, 1e7]) / (1700 * 2500)) / 0.8
    assert time == pytest.approx(exact, abs=1e-8)


@pytest.mark.parametrize("lines", [1, 5])
def test_an_earth_comes_back_as_it_was_written(tmp_path, lines):
    earth = folded(lines)
    vspinv.write_model(earth, tmp_path / "model.csv")
    again = vspinv.traveltimes(vspinv.read_model(tmp_path / "model.csv"), SURVEY).time
    assert again == pytest.approx(vspinv.traveltimes(earth, SURVEY).time, abs=1e-6)


@pytest.mark.parametrize(
    "text",
    [
        "top,bottom,vp0,vs0,vp_gradient\n0,1000,2100,1000,0.8",
        "top,bottom,vp0,vs0,vp_gradient\n-900,-100,2100,1000,0.8",
        "top,bottom,vp0,vs0,vp_gradient\n-20,400,2100,1000,0.8\n400,500,3000,1500,-0.2",
        "top,vp0,vs0,epsilon,bed_dip,bed_azimuth\n0,2000,900,.1,0,0\n400,2500,1200,.2,9,45",
        "vp0,vs0,epsilon,bed_dip,bed_azimuth\n2500,1200,.2,9,45",
        "top,vp0,vs0,epsilon_1\n0,2000,900,.1\n400,2500,1200,.2",
    ],
)
def test_the_outer_layers_of_an_earth_are_written_as_the_same_rock(tmp_path, text):
    earth = earth_of(tmp_path, text)
    vspinv.write_model(earth, tmp_path / "again.csv")
    again = vspinv.read_model(tmp_path / "again.csv")
    assert vspinv.traveltimes(again, SURVEY).time == pytest.approx(
        vspinv.traveltimes(earth, SURVEY).time, abs=1e-8
    )


def test_an_earth_is_drawn_with_its_section():
    assert "From the well" in " ".join(axes.get_xlabel() for axes in vspinv.draw(folded(1)).axes)


def test_the_axis_is_normal_to_the_beds_unless_stated(tmp_path):
    text = "top,vp0,epsilon,tilt,azimuth,bed_dip,bed_azimuth\n0,2000,.2,0,0,9,45\n9,2500,.2,,,9,45"
    rock = earth_of(tmp_path, text).sample([[0, 0, 1], [0, 0, 500]])
    assert rock["tilt"] == pytest.approx([0, 9]) and rock["azimuth"][1] == pytest.approx(45)


@pytest.mark.parametrize(
    ("columns", "cells", "cause"),
    [
        ("vp_gradient", "0.5", "a top and a bottom"),
        ("top,bottom,vp_gradient", "0,1000,500", "unit"),
        ("bed_dip", "75", "limit"),
        ("bed_dip,bed_azimuth", "5,", "bed_azimuth"),
        ("vp_lateral", "0.01 0 0.02", "node_step"),
        ("vp_lateral,node_step", "0.01 0.02,100", "odd number"),
        ("vp_lateral,node_step", "-2 0 2,100", "share"),
        ("bed_relief,node_step", "1 0 2 / 1 2,100", "equal length"),
    ],
)
def test_structure_that_makes_no_sense_is_refused(tmp_path, columns, cells, cause):
    with pytest.raises(InputError, match=cause):
        earth_of(tmp_path, f"vp0,vs0,{columns}\n2000,1000,{cells}\n")


def test_a_dip_with_no_direction_is_not_guessed_in_silence(tmp_path, caplog):
    (tmp_path / "model.csv").write_text("top,bottom,vp0,vs0,bed_dip\n0,900,2000,1000,5\n")
    assert vspinv.read_model(tmp_path / "model.csv").earth().beds.azimuth == [0]
    assert "no bed_azimuth" in caplog.text


def test_relief_with_a_unit_in_its_heading_gives_the_same_times():
    rays = "vsp-forward --model - --offsets 900 --depths 800"
    text = (DATA / "relief_unit.csv").read_text()
    with_unit, bare, flat = (
        table_of(rays, each)["time"]
        for each in (text, text.replace("relief_m", "relief"), text.replace("0 0 60", ""))
    )
    assert with_unit == bare > flat + 1e-4


@pytest.mark.parametrize(
    "text",
    [
        "vp0,vs0,bed_relief (ft),vp_lateral (%),node_step\n2000,900,-25 0 50,1.5 0 -2,600",
        "vp0,vs0,BedRelief_km,vp_lateral_pct,node_step\n2000,900,-.00762 0 .01524,1.5 0 -2,600",
        "vp0;vs0;bed_relief;vp_lateral;node_step\n2000;900;-7,62 0 15,24;0,015 0 −0,02;600",
        "vp0;vs0;bed_relief;vp_lateral;node_step\n2000,5;900;-7.620 0 15.240;0.015 0 -0.02;600",
        'vp0,vs0,bed_relief,vp_lateral,node_step\n2000,900,"-7,62 0 15,24","0,015 0 -0,02",600',
        "vp0,vs0,bed_relief,vp_lateral,node_step\nm/s,m/s,ft,%,m\n2000,900,-25 0 50,1.5 0 -2,600",
    ],
)
def test_lists_take_units_and_decimal_commas_and_pass_through_converted(tmp_path, text):
    beds = earth_of(tmp_path, text).beds
    assert beds.relief[0] == pytest.approx([-7.62, 0, 15.24])
    assert beds.lateral[0] == pytest.approx([0.015, 0, -0.02])
    columns = vspinv.read_model(tmp_path / "model.csv").table.columns()
    assert (columns["bed_relief"], columns["vp_lateral"]) == ("-7.62 0 15.24", "0.015 0 -0.02")


def test_structure_in_an_unknown_unit_is_not_dropped_in_silence(tmp_path, caplog):
    with pytest.raises(InputError, match="unit of 'vp_lateral"):
        earth_of(tmp_path, "vp0,vs0,vp_lateral (m/s),node_step\n2000,900,9 0 9,600")
    earth_of(tmp_path, "vp0,vs0,bed_dip_err\n2000,900,1")
    assert not caplog.text
    earth_of(tmp_path, "vp0,vs0,bed_relief_yd,node_step\n2000,900,9 0 9,600")
    assert "'bed_relief_yd' is not used" in caplog.text


FRACTURED = (
    "top,bottom,vp0,vp_vertical,vs0,epsilon,epsilon_v,epsilon_1,epsilon_2,delta_3,azimuth,"
    "vp_gradient,bed_dip,bed_azimuth,follows_beds\n"
    "0,500,2000,,1000,0.1,,,,,,0.6,3,100,\n"
    "500,1200,2800,,1500,,,0.16,0.08,0.04,67,0.5,6,120,\n"
    "1200,1600,,3200,1700,,-0.08,,,,20,0.7,8,120,1\n"
    "1600,2000,,3500,1800,,-0.06,,,,140,0.4,8,120,\n"
)
RAYS = "vsp-forward --model - --offsets -1500,900 --depths 1000,1900 --azimuths 20,110"


@pytest.mark.parametrize("follows", [[1, 1, 1, 1, 1], [0, 0, 0, 0, 0], [1, 0, 1, 0, 0]])
def test_layers_of_any_symmetry_come_back_as_they_were_written(tmp_path, follows):
    earth = folded(5, MIXED)
    earth.beds.follows[:] = follows
    vspinv.write_model(earth, tmp_path / "model.csv")
    again = vspinv.read_model(tmp_path / "model.csv").earth()
    survey = vspinv.Survey.walkaway([-2000, 700], [2200], "P", [70, 160])
    assert again.beds.follows.tolist() == follows
    assert vspinv.traveltimes(again, survey).time == pytest.approx(
        vspinv.traveltimes(earth, survey).time, abs=1e-6
    )


def test_vti_and_orthorhombic_rows_follow_the_beds_and_others_only_if_they_say_so(tmp_path):
    assert earth_of(tmp_path, FRACTURED).beds.follows.tolist() == [True, True, True, False]
    with pytest.raises(InputError, match="follows_beds must be"):
        earth_of(tmp_path, FRACTURED.replace("120,1", "120,2"))


def test_an_axis_that_follows_the_beds_is_sampled_in_their_plane(tmp_path):
    text = "vp_vertical,vs0,epsilon_v,azimuth,bed_dip,bed_azimuth,follows_beds\n"
    rock = earth_of(tmp_path, text + "3000,1500,-0.1,40,10,40,1").sample([[0, 0, 0]])
    assert (rock["tilt"], rock["azimuth"]) == (pytest.approx(80), pytest.approx(220))


@pytest.mark.parametrize("notation", ["orthorhombic", "stiffness", "wa"])
def test_another_notation_keeps_the_times_of_fractured_dipping_layers(notation):
    converted = table_of(f"vsp-medium --to {notation} | {RAYS}", FRACTURED)["time"]
    assert converted == pytest.approx(table_of(RAYS, FRACTURED)["time"], abs=1e-8)


def test_slices_keep_the_times_of_fractured_layers_with_gradients(tmp_path):
    level = FRACTURED.replace("bed_dip", "note")
    earth = earth_of(tmp_path, level)
    sliced = vspinv.read_model(tmp_path / "model.csv", shear=False).stack()
    survey = vspinv.Survey.walkaway([900], [1900], "P", [20, 110])
    # The receiver lies inside a slice, across which the velocity changes by 2 %.
    assert vspinv.trace(sliced, survey).time == pytest.approx(
        vspinv.traveltimes(earth, survey).time, rel=1e-4
    )


def test_an_export_keeps_the_vertical_time_of_an_hti_stiffness_with_a_gradient(tmp_path):
    text = "top,bottom,vp_vertical,vs0,epsilon_v,azimuth,vp_gradient\n0,900,3000,1500,-0.1,40,0.9\n"
    direct, by_stiffness = (
        shell(f"{first} | vsp-export --format nd", text).stdout.split()
        for first in ("cat", "vsp-medium --to stiffness")
    )
    assert np.double(by_stiffness) == pytest.approx(np.double(direct), abs=1e-6) and len(direct)


def test_reflections_in_fractured_beds_far_from_the_origin_are_recorded(tmp_path):
    (tmp_path / "model.csv").write_text(
        "top,bottom,vp0,vs0,epsilon_1,vp_gradient,bed_dip,bed_azimuth,well_x\n"
        "0,1000,2500,1200,0.1,0.5,5,40,500000\n"
    )
    rays = "sx,rx,rz,reflector\n500600,500000,400,900\n"
    time = table_of("vsp-forward --model model.csv", rays, tmp_path)["time"]
    record = "vsp-forward --model model.csv --segy --polarisation -o shot.sgy"
    output_of(record, rays, tmp_path)
    (block,) = vspinv.read_traces(tmp_path / "shot.sgy")
    samples = np.abs(block.traces.samples).max(axis=0)
    assert len(block.traces) == 3
    assert samples.argmax() * block.traces.interval == pytest.approx(time[0] + 0.01, abs=0.01)

"""Moveout times, exact and approximate, and the table that compares them."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support import output_of, shell, table_of
from tests.waves.moveout import gathers
from tests.waves.moveout.gathers import FIVE_LAYERS, model_file, reflection_time
from vspinv.media.hti import Hti
from vspinv.media.thomsen import Thomsen
from vspinv.media.voigt import Stiffness
from vspinv.rays.stack import Stack
from vspinv.survey.records import Survey
from vspinv.waves.moveout.curves import VerticalTime, recorded_times
from vspinv.waves.moveout.defaults import METHODS
from vspinv.waves.moveout.formulas import effective, reflection_times

TABLE = "vsp-nmo --model model.csv --table"


def stack_of(layers):
    return Stack(tuple(Thomsen(*row[1:]) for row in layers), [row[0] for row in layers[:-1]])


def reflections(offsets, reflector, depth=0.0, azimuths=90.0):
    ends = Survey.walkaway(offsets, [depth], "P", azimuths)
    return Survey.between(ends.source, ends.receiver, "P", reflector)


@pytest.mark.parametrize(
    ("rock", "limit", "velocity"),
    [
        (gathers.TAYLOR, 1670, 3344.0),
        (gathers.GREEN_RIVER, 690, 2784.2),
        (gathers.TISO2, 1610, 2750.1),
    ],
)
def test_the_thesis_rocks_reach_two_percent_at_the_known_offsets(tmp_path, rock, limit, velocity):
    model_file(tmp_path, rock)
    table = table_of(f"{TABLE} --reflectors 1000 --offsets 0:2000:5", cwd=tmp_path)
    offset = table["offset"]
    assert offset[np.abs(table["error_short_offset"]) >= 2][0] == pytest.approx(limit, abs=10)
    assert table["vmo"][offset == 1000] == pytest.approx(velocity, abs=0.1)
    assert table["time"] == pytest.approx(reflection_time(rock, offset, 1000), abs=1e-8)
    assert (table["curvature_sign"] == -1).all()

    _, vp0, vs0, epsilon, delta = rock[0]
    angle, f = np.arctan(offset / 2000), 1 - (vs0 / vp0) ** 2
    vnmo, anelliptic = vp0 * np.sqrt(1 + 2 * delta), (epsilon - delta) * (1 + 2 * delta / f)
    eta, t0 = (epsilon - delta) / (1 + 2 * delta), 2000 / vp0
    x2 = (offset / vnmo) ** 2
    expected = {
        "vmo_hyperbolic": vnmo,
        "vmo_short_offset": vnmo * (1 + anelliptic * angle**2 / (1 + 2 * delta) ** 3),
        "time_eta": np.sqrt(t0**2 + x2 - 2 * eta * x2**2 / (t0**2 + (1 + 2 * eta) * x2)),
        "curvature": -4 * anelliptic / (vp0**4 * (1 + 2 * delta) ** 4 * t0**2),
        "ray_angle": np.degrees(angle),
        "ray_velocity": np.hypot(offset, 2000) / table["time"],
    }
    for name, values in expected.items():
        assert table[name] == pytest.approx(values, rel=1e-7, abs=1e-30), name


def test_the_small_angle_series_err_by_the_next_power_of_the_angle(tmp_path):
    model_file(tmp_path, FIVE_LAYERS)
    table = table_of(f"{TABLE} --reflectors 1090 --offsets 100,200", cwd=tmp_path)
    for name, power in (("phase_velocity", 4), ("ray_velocity", 4), ("ray_angle", 5)):
        near, far = table[f"{name}_series"] - table[name]
        assert far / near == pytest.approx(2**power, rel=0.05), name


@pytest.mark.parametrize(("delta", "sign"), [(0.1, -1), (0.2, 0), (0.3, 1)])
def test_the_curvature_has_the_sign_of_delta_less_epsilon(delta, sign):
    layer = effective(stack_of([(0, 3001, 1500, 0.2, delta)]), reflections([500], 987.0))
    assert np.sign(layer.curvature) == sign


@pytest.mark.parametrize("depth", [0.0, 800.0])
def test_a_stacks_effective_layer_has_its_exact_second_and_fourth_order_terms(depth):
    offsets = np.array([100.0, 200.0])
    exact = reflection_time(FIVE_LAYERS, offsets, 1700, depth)
    for method, power in (("hyperbolic", 4), ("short-offset", 6)):
        found = reflection_times(stack_of(FIVE_LAYERS), reflections(offsets, 1700, depth), method)
        near, far = found - exact
        assert far / near == pytest.approx(2**power, rel=0.05)


@given(st.floats(-0.1, 0.4), st.floats(0, 900), st.floats(0, 6000))
def test_all_methods_agree_in_an_elliptical_layer(epsilon, depth, offset):
    stack = stack_of([(0, 2500, 1200, epsilon, epsilon)])
    ellipse = np.hypot(2000 - depth, offset / np.sqrt(1 + 2 * epsilon)) / 2500
    for method in METHODS:
        found = reflection_times(stack, reflections([offset], 1000.0, depth), method)
        assert found == pytest.approx(ellipse, abs=1e-9)


def test_an_hti_layer_has_tsvankins_nmo_ellipse_and_eta_along_its_axis():
    rock = Hti(2500, 1200, -0.1, -0.16, 0.1, 30.0)
    azimuths = np.array([30.0, 60.0, 120.0])
    layer = effective(Stack.homogeneous(rock.to_thomsen()), reflections([1], 900.0, 0, azimuths))
    sine = np.sin(np.radians(azimuths - 30))
    assert layer.vnmo == pytest.approx(2500 * np.sqrt(0.68 / (1 - 0.32 * sine**2)), rel=1e-6)
    assert layer.eta[[0, 2]] == pytest.approx([0.06 / 0.68, 0], abs=1e-4)


def test_a_stiffness_row_has_the_effective_layer_of_its_thomsen_parameters():
    rock, rays = Thomsen(*gathers.GREEN_RIVER[0][1:]), reflections([700], 1000.0)
    closed, probed = (effective(Stack.homogeneous(m), rays) for m in (rock, Stiffness(rock.voigt)))
    for name in ("time", "vnmo", "eta", "quartic"):
        assert getattr(probed, name) == pytest.approx(getattr(closed, name), rel=0.005), name


@given(st.floats(0, 6000), st.sampled_from([0.0, 340.0, 801.5]), st.floats(-0.1, 0.5))
def test_times_between_the_traced_reflectors_are_good_to_a_hundredth_of_a_sample(
    offset, depth, delay
):
    stack, vertical = stack_of(FIVE_LAYERS), delay + gathers.DT * np.arange(1500)
    found = recorded_times(stack, Survey.walkaway([offset], [depth]), vertical[None])[0]
    reflector = VerticalTime.of(stack).depth(vertical)
    assert np.array_equal(np.isnan(found), reflector < depth)
    below = reflector > depth
    traced = reflection_times(stack, reflections([offset], reflector[below], depth))
    assert found[below] == pytest.approx(traced, abs=0.01 * gathers.DT)


def test_the_sunmo_export_is_dixs_rms_velocity_at_each_bottom(tmp_path):
    model_file(tmp_path, FIVE_LAYERS)
    lines = output_of("vsp-nmo --model model.csv --sunmo", cwd=tmp_path).decode().split()
    found = {line[:5]: np.array(line[5:].split(","), dtype=float) for line in lines}
    bottom, vp0, _, _, delta = np.array(FIVE_LAYERS).T
    spent = 2 * np.diff(bottom, prepend=0) / vp0
    rms = np.sqrt(np.cumsum(spent * vp0**2 * (1 + 2 * delta)) / np.cumsum(spent))
    assert found == {"tnmo=": pytest.approx(np.cumsum(spent)), "vnmo=": pytest.approx(rms)}


def test_each_apparent_row_serves_the_reflector_at_its_bottom():
    rows = "top,bottom,vp0,status\n0,500,2000,ok\n0,700,,failed\n0,900,2400,ok\n"
    table = table_of("vsp-nmo --model - --table --offsets 1000", rows)
    assert table["time"] == pytest.approx(np.hypot([1000, 1800], 1000) / [2000, 2400])


@pytest.mark.parametrize(
    "options",
    [
        "--table",
        "--offsets 5",
        "--table --offsets 5",
        "--sunmo --reflectors -3",
        "--stretch-mute 0.5",
        "",
    ],
)
def test_bad_usage_exits_2(options):
    done = shell(f"vsp-nmo --model - {options}", "vp0\n2000\n")
    assert (done.returncode, done.stdout) == (2, b"")

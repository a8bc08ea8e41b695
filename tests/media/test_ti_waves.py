from dataclasses import astuple, replace

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from tests.inverse.cases import ROCKS
from tests.support import parse, shared
from vspinv.media.christoffel import plane_waves
from vspinv.media.hti import Hti
from vspinv.media.thomsen import PARAMETERS, Moduli, Thomsen, axis_angles
from vspinv.media.ti_waves import phase_velocity, ray_branches, squared_velocity_derivatives

rocks = st.builds(
    Thomsen,
    st.just(3000.0),
    st.floats(1000, 1700),
    st.floats(0, 0.4),
    st.floats(-0.15, 0.2),
    st.floats(0, 0.3),
    st.floats(1, 89),
    st.floats(1, 359),
)
ANGLES = np.radians(np.linspace(0, 90, 19))


@given(rocks)
def test_phase_velocities_solve_the_christoffel_problem(rock):
    directions = np.column_stack([np.sin(ANGLES), 0 * ANGLES, np.cos(ANGLES)])
    general = plane_waves(replace(rock, tilt=0).voigt, directions)[0]
    closed = np.array([phase_velocity(rock.moduli, wave, ANGLES)[0] for wave in ("P", "SV", "SH")])
    np.testing.assert_allclose(np.sort(closed.T), np.sort(general), rtol=1e-7)


@pytest.mark.parametrize("wave", ["P", "SV", "SH"])
def test_velocity_derivatives_equal_finite_differences(wave):
    moduli = np.array(ROCKS["Green River"].moduli)
    exact = squared_velocity_derivatives(Moduli(*moduli), wave, ANGLES)
    for column, nudge in enumerate(np.eye(5)):
        up, down = (
            phase_velocity(Moduli(*(moduli + side * nudge)), wave, ANGLES)[0] ** 2
            for side in (1, -1)
        )
        np.testing.assert_allclose(exact[:, column], (up - down) / 2, atol=1e-7)


def test_every_branch_of_the_reference_cusps():
    table = parse(shared("reference/sv_cusps.csv").read_text())
    for rock in (ROCKS["Green River"], ROCKS["Mesaverde"]):
        own = table["vp0"] == rock.vp0
        for angle in np.unique(table["angle"][own]):
            speeds = 1 / ray_branches(rock.moduli, "SV", np.radians([angle]))[1][0]
            wanted = np.sort(table["velocity"][own & (table["angle"] == angle)])
            np.testing.assert_allclose(np.sort(speeds[np.isfinite(speeds)]), wanted, atol=0.02)


@given(rocks)
def test_stiffness_derivatives_equal_finite_differences(rock):
    for name, exact in zip(PARAMETERS, rock.voigt_derivatives(), strict=True):
        up, down = (
            replace(rock, **{name: getattr(rock, name) + step}).voigt for step in (1e-4, -1e-4)
        )
        np.testing.assert_allclose(exact, (up - down) / 2e-4, rtol=1e-5, atol=1e-2)


@given(rocks)
def test_notations_round_trip(rock):
    assume(rock.instability() is None)
    assert astuple(Thomsen.from_moduli(rock.moduli, *axis_angles(rock.axis))) == pytest.approx(
        astuple(rock), abs=1e-7
    )
    lying = replace(rock, tilt=90.0, azimuth=rock.azimuth % 180)
    assert astuple(Hti.from_thomsen(lying).to_thomsen()) == pytest.approx(astuple(lying), abs=1e-7)


def test_the_upper_end_of_the_axis_leans_toward_the_azimuth():
    upper_end = -Thomsen(3000, 1500, tilt=30, azimuth=90).axis
    np.testing.assert_allclose(upper_end, [0.5, 0, -np.sqrt(0.75)], atol=1e-15)

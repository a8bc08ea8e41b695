"""Plane waves, WA parameters and symmetry, as functions."""

from dataclasses import astuple

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from tests.inverse.wa21.cases import DIRECTIONS, ORTHORHOMBIC, SOUKINA, TILTED
from vspinv.errors import InputError
from vspinv.inverse.wa21.likeliest import likeliest_ti
from vspinv.media import weak
from vspinv.media.christoffel import plane_waves, stiffness_weights
from vspinv.media.convert import as_thomsen
from vspinv.media.symmetry import nearest
from vspinv.media.thomsen import Thomsen, vti_voigt
from vspinv.media.ti_waves import phase_velocity, ray_angle
from vspinv.media.velocities import velocities
from vspinv.media.voigt import UPPER, Stiffness, from_upper, rotate, to_tensor

seeds = st.integers(0, 10_000)
rotations = seeds.map(lambda seed: Rotation.random(random_state=seed).as_matrix())
triclinic = seeds.map(
    lambda seed: (
        weak.isotropic_voigt(3000, 1700)
        + from_upper(np.random.default_rng(seed).normal(0, 2e5, 21))
    )
)
FEW = DIRECTIONS[:40] / np.linalg.norm(DIRECTIONS[:40], axis=1, keepdims=True)


@given(triclinic)
def test_plane_waves_solve_the_christoffel_equation(voigt):
    phase, motion, _ = plane_waves(voigt, FEW)
    force = np.einsum("ijkl,nj,nl,nwk->nwi", to_tensor(voigt), FEW, FEW, motion)
    np.testing.assert_allclose(force, phase[..., None] ** 2 * motion, atol=1e-6)
    assert (np.diff(phase) <= 0).all()
    np.testing.assert_allclose(stiffness_weights(motion, FEW[:, None]) @ voigt[UPPER], phase**2)


@given(triclinic)
def test_ray_velocity_is_the_gradient_of_frequency(voigt):
    def frequency(wavenumber):
        return (
            plane_waves(voigt, wavenumber).phase_velocity
            * np.linalg.norm(wavenumber, axis=1)[:, None]
        )

    gradient = [(frequency(FEW + step) - frequency(FEW - step)) / 2e-6 for step in 1e-6 * np.eye(3)]
    np.testing.assert_allclose(
        plane_waves(voigt, FEW).ray_velocity, np.stack(gradient, -1), atol=0.01
    )


@given(triclinic, rotations)
def test_turning_medium_and_direction_turns_the_ray(voigt, rotation):
    turned = plane_waves(rotate(voigt, rotation), FEW @ rotation.T).ray_velocity
    np.testing.assert_allclose(turned, plane_waves(voigt, FEW).ray_velocity @ rotation.T, atol=1e-5)


def test_a_fluid_carries_no_shear():
    phase, _, ray = plane_waves(Thomsen(1500, 0).voigt, FEW)
    np.testing.assert_allclose(phase, np.tile([1500, 0, 0], (len(FEW), 1)))
    assert not ray[:, 1:].any()


@pytest.mark.parametrize("wave", ["P", "SV", "SH"])
def test_velocities_match_the_closed_form_about_a_tilted_axis(wave):
    angles = np.arange(-55.0, 126, 5)
    table = velocities(TILTED, angles, np.full(len(angles), TILTED.azimuth))
    table, from_axis = table.take(table.wave == wave), np.radians(angles - TILTED.tilt)
    velocity, slope = phase_velocity(TILTED.moduli, wave, from_axis)
    np.testing.assert_allclose(table.phase_velocity, velocity)
    np.testing.assert_allclose(table.ray_velocity, velocity * np.hypot(1, slope))
    np.testing.assert_allclose(
        table.ray_angle,
        TILTED.tilt + np.degrees(ray_angle(TILTED.moduli, wave, from_axis)),
        atol=1e-8,
    )
    np.testing.assert_allclose(table.ray_azimuth, TILTED.azimuth)


@given(triclinic, st.floats(1000, 6000), st.floats(500, 3000))
def test_wa_parameters_round_trip(voigt, alpha, beta):
    back = weak.voigt_from_wa(weak.wa_from_voigt(voigt, alpha, beta), alpha, beta)
    np.testing.assert_allclose(back, voigt, atol=1e-6)


@given(triclinic, rotations)
def test_completion_from_p_keeps_the_15_and_favours_no_axes(voigt, rotation):
    def completed(voigt):
        return weak.voigt_from_wa(weak.wa_from_voigt(voigt, 2800, 1000)[:15], 2800, 1600)

    ours, theirs = (weak.wa_from_voigt(each, 3000, 1500)[:15] for each in (completed(voigt), voigt))
    np.testing.assert_allclose(ours, theirs, atol=1e-12)
    np.testing.assert_allclose(
        completed(rotate(voigt, rotation)), rotate(completed(voigt), rotation), atol=1e-6
    )
    assert weak.best_isotropic(completed(voigt))[1] == pytest.approx(1600)


def test_best_isotropic_medium_is_near_soukinas():
    assert weak.best_isotropic(SOUKINA[5].voigt) == pytest.approx((3590, 1800), abs=15)


@given(
    st.floats(1, 89),
    st.floats(1, 359),
    st.floats(0.02, 0.4),
    st.floats(-0.15, 0.2),
    st.floats(0, 0.3),
)
def test_any_ti_stiffness_converts_exactly(tilt, azimuth, epsilon, delta, gamma):
    medium = Thomsen(3000, 1400, epsilon, delta, gamma, tilt, azimuth)
    assert astuple(as_thomsen(Stiffness(medium.voigt))) == pytest.approx(astuple(medium), abs=1e-6)


def test_a_medium_beyond_thomsens_notation_is_refused():
    with pytest.raises(InputError, match=r"c13 \+ c44 > 0"):
        as_thomsen(Stiffness(vti_voigt(1e6 * np.array([12, -3, 10, 2, 3.0]))))


@given(triclinic, rotations)
def test_distances_are_ordered_and_do_not_depend_on_the_axes(voigt, rotation):
    kinds = ("orthorhombic", "ti", "isotropic")
    distances = [nearest(voigt, kind).distance for kind in kinds]
    assert distances == sorted(distances)
    turned = [nearest(rotate(voigt, rotation), kind).distance for kind in kinds]
    assert turned == pytest.approx(distances, rel=1e-6)


@given(rotations)
def test_an_orthorhombic_medium_is_found_in_any_orientation(rotation):
    voigt = rotate(ORTHORHOMBIC.voigt, rotation)
    found = nearest(voigt, "orthorhombic")
    np.testing.assert_allclose(found.voigt, voigt, atol=1e-3)
    assert found.upright[0, 0] > found.upright[1, 1]
    assert np.abs(found.frame[2]).argmax() == 2


def test_a_poorly_known_parameter_does_not_pull_the_axis():
    values, errors = weak.wa_from_voigt(TILTED.voigt, 3000, 1600), np.full(21, 1e-3)
    values[6] += 0.1
    errors[6] = 0.3
    voigt = weak.voigt_from_wa(values, 3000, 1600)
    assert nearest(voigt, "ti").axis_angles != pytest.approx((35, 200), abs=1)
    found = likeliest_ti(voigt, errors, 3000, 1600)
    assert nearest(found, "ti").axis_angles == pytest.approx((35, 200), abs=0.01)
    np.testing.assert_allclose(
        likeliest_ti(voigt, 0 * errors, 3000, 1600), nearest(voigt, "ti").voigt, atol=1
    )

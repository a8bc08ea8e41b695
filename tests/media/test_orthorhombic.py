"""Tsvankin's notation, against its definitions and the waves that they are meant to describe."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from vspinv.errors import InputError
from vspinv.media.convert import as_orthorhombic, as_thomsen
from vspinv.media.hti import Hti
from vspinv.media.orthorhombic import ORTHORHOMBIC_PARAMETERS, Orthorhombic
from vspinv.media.symmetry import classify
from vspinv.media.thomsen import Thomsen
from vspinv.media.voigt import Stiffness, to_tensor
from vspinv.rays.layered import trace
from vspinv.rays.stack import Stack
from vspinv.survey.records import Survey

# Schoenberg and Helbig's (1997) fractured shale, in km²/s².
STANDARD = np.diag([9.0, 9.84, 5.9375, 2.0, 1.6, 2.182])
STANDARD[[0, 0, 1, 1, 2, 2], [1, 2, 2, 0, 0, 1]] = [3.6, 2.25, 2.4] * 2
SHALE = Orthorhombic(2437, 1265, 0.329, 0.258, 0.083, -0.078, -0.106, 0.182, 0.0455, 25)

size = st.floats(-0.1, 0.3)
rocks = st.builds(
    Orthorhombic, st.just(3000.0), st.floats(1200, 1700), *[size] * 7, st.floats(0, 179)
)


def speeds(medium, normal):
    """S2, S1 and P, from the Christoffel equation alone."""
    matrix = np.einsum("ijkl,j,l->ik", to_tensor(medium.voigt), normal, normal)
    return np.sqrt(np.linalg.eigvalsh(matrix))


def toward(azimuth):
    return np.array([np.sin(np.radians(azimuth)), np.cos(np.radians(azimuth)), 0])


def test_the_standard_model_has_its_usual_parameters():
    found = as_orthorhombic(Stiffness(1e6 * STANDARD))
    assert found.values == pytest.approx(replace(SHALE, azimuth=90).values, rel=3e-4, abs=7e-4)
    np.testing.assert_allclose(found.voigt, 1e6 * STANDARD, atol=0.01)


@given(rocks)
def test_each_parameter_means_what_it_should_for_the_waves(rock):
    assume(rock.instability() is None)
    x1, x2, x3 = toward(rock.azimuth), toward(rock.azimuth + 90), np.array([0, 0, 1.0])
    vs_x2 = rock.vs0 * np.sqrt((1 + 2 * rock.gamma_1) / (1 + 2 * rock.gamma_2))
    level_s = rock.vs0 * np.sqrt(1 + 2 * rock.gamma_1)
    p1, p2 = rock.vp0 * np.sqrt(1 + 2 * np.array([rock.epsilon_2, rock.epsilon_1]))
    for axis, waves in (
        (x3, [rock.vs0, vs_x2, rock.vp0]),
        (x1, [rock.vs0, level_s, p1]),
        (x2, [vs_x2, level_s, p2]),
    ):
        assert speeds(rock, axis) == pytest.approx(sorted(waves))
    # A delta is the curvature of the P phase velocity: V = V0 (1 + δθ²) near its axis.
    for delta, axis, across in (
        (rock.delta_2, x3, x1),
        (rock.delta_1, x3, x2),
        (rock.delta_3, x1, x2),
    ):
        leaning = speeds(rock, np.cos(1e-3) * axis + np.sin(1e-3) * across)[2]
        assert (leaning / speeds(rock, axis)[2] - 1) / 1e-6 == pytest.approx(delta, abs=1e-5)


def test_times_are_those_of_the_christoffel_equation_s_rays():
    normals = np.random.default_rng(0).normal(size=(30, 3))
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    tensor = to_tensor(SHALE.voigt)
    squares, motions = np.linalg.eigh(np.einsum("ijkl,nj,nl->nik", tensor, normals, normals))
    p = motions[:, :, 2]
    rays = np.einsum("ijkl,ni,nk,nl->nj", tensor, p, p, normals) / np.sqrt(squares[:, 2:])
    times = trace(Stack.homogeneous(SHALE), Survey.between([0, 0, 0], 0.25 * rays)).time
    np.testing.assert_allclose(times, 0.25, atol=1e-9)


@given(rocks)
def test_a_stiffness_comes_back_with_x1_along_the_slower_wave(rock):
    assume(rock.instability() is None)
    found = as_orthorhombic(Stiffness(rock.voigt))
    np.testing.assert_allclose(found.voigt, rock.voigt, atol=1)
    np.testing.assert_allclose(rock.exchanged().voigt, rock.voigt, atol=1e-6)
    assert found.epsilon_2 <= found.epsilon_1 + 1e-7 or isinstance(classify(rock), Thomsen)


def test_derivatives_match_differences():
    for name, exact in zip(ORTHORHOMBIC_PARAMETERS, SHALE.voigt_derivatives(), strict=True):
        ahead, behind = (replace(SHALE, **{name: vars(SHALE)[name] + h}) for h in (1e-5, -1e-5))
        difference = (ahead.voigt - behind.voigt) / 2e-5
        np.testing.assert_allclose(exact, difference, atol=1e-6 * np.abs(exact).max())


def test_vti_and_hti_are_special_cases():
    vti = Thomsen(3000, 1500, 0.2, 0.1, 0.15)
    assert as_orthorhombic(vti) == Orthorhombic(3000, 1500, 0.2, 0.2, 0.1, 0.1, 0, 0.15, 0.15)
    assert as_thomsen(as_orthorhombic(vti)) == vti
    found = as_orthorhombic(Hti(3000, 1500, -0.1, -0.15, 0.08, 125).to_thomsen())
    names = ("vp0", "vs0", "epsilon_2", "delta_2", "gamma_1", "azimuth", "epsilon_1", "gamma_2")
    assert [vars(found)[name] for name in names] == pytest.approx(
        [3000, 1500, -0.1, -0.15, 0, 125, 0, -0.08 / 1.16], abs=1e-7
    )
    with pytest.raises(InputError, match="horizontal symmetry plane"):
        as_orthorhombic(replace(vti, tilt=30))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"vs0": 0}, "vs0"),
        ({"gamma_2": -0.6}, "exceed -0.5"),
        ({"gamma_1": 3}, "too high"),
        ({"delta_2": -0.45}, "c13"),
        ({"delta_3": 2}, "positive definite"),
    ],
)
def test_an_unstable_medium_says_why(change, cause):
    assert cause in replace(SHALE, **change).instability()


def test_ti_is_found_where_the_contractions_show_no_axis():
    """c11 + c12 = c13 + c33 and c11 + c66 = c33 + c44 make both contractions isotropic."""
    rock = Thomsen(3000, 1500, 0, 0, 0, 35, 200)
    a33, a44, a11 = 9e6, 2.25e6, 8.5e6
    a66 = a33 + a44 - a11
    moduli = rock.moduli._replace(a11=a11, a66=a66, a13=2 * a11 - 2 * a66 - a33)
    found = classify(Stiffness(Thomsen.from_moduli(moduli, 35, 200).voigt))
    assert (found.tilt, found.azimuth) == pytest.approx((35, 200))

"""Media and layouts from the papers, and picks in them."""

import numpy as np
from scipy.spatial.transform import Rotation

from vspinv.media.christoffel import plane_waves
from vspinv.media.thomsen import Thomsen, vti_voigt
from vspinv.media.voigt import Stiffness, from_upper, rotate
from vspinv.rays.layered import at_receiver, trace
from vspinv.rays.stack import Stack
from vspinv.survey.records import Picks, Survey

# Soukina, Gajewski and Kashtan, table 1.
SOUKINA = {
    5: Stiffness(vti_voigt(1e6 * np.array([13.59, 6.12, 12.23, 3.06, 3.40]))),
    10: Stiffness(vti_voigt(1e6 * np.array([13.59, 5.44, 10.87, 2.72, 3.40]))),
}
FRACTURED = Thomsen(3800, 2200, 0.12, 0.04, 0.1, 90, 45)
TILTED = Thomsen(3000, 1600, 0.15, 0.06, 0.1, 35, 200)
ORTHORHOMBIC = Stiffness(
    rotate(
        from_upper(
            1e6
            * np.array(
                [9, 3.6, 2.9, 0, 0, 0, 9.8, 3.1, 0, 0, 0, 7.6, 0, 0, 0, 2.3, 0, 0, 2, 0, 2.5]
            )
        ),
        Rotation.from_rotvec([0.2, -0.3, 0.5]).as_matrix(),
    )
)
DIRECTIONS = np.random.default_rng(0).normal(size=(2000, 3))


def soukina_survey():
    """Nine sources 300 to 900 m out at 40° steps, and 25 receivers 30 m apart."""
    heading, reach = np.radians(np.arange(9) * 40), np.linspace(300, 900, 9)
    sources = np.column_stack([reach * np.sin(heading), reach * np.cos(heading), 0 * reach])
    receivers = np.outer(np.arange(1, 26) * 30, [0, 0, 1])[:, None]
    return Survey.between(sources, receivers, np.array(["P", "S1", "S2"])[:, None, None])


def psencik_survey(waves="P"):
    return Survey.walkaway(np.arange(1, 11) * 50, [100, 400, 700, 1000], waves, np.arange(5) * 72)


def star_survey(waves="P"):
    return Survey.walkaway(np.arange(1, 6) * 200, [200, 700], waves, np.arange(9) * 40)


def exact_picks(medium, survey):
    stack = Stack.homogeneous(medium)
    rays = trace(stack, survey)
    return Picks(survey, rays.time, polarisation=at_receiver(stack, survey, rays)[1])


def picks_of_plane_waves(voigt, count=60):
    """Points that plane waves' energy reaches in 0.2 s: exact picks with no two-point tracing."""
    waves = plane_waves(voigt, DIRECTIONS[:count])
    survey = Survey.between([0, 0, 0], 0.2 * waves.ray_velocity, ["P", "S1", "S2"])
    return Picks(survey, np.full(len(survey), 0.2), polarisation=waves.polarisation.reshape(-1, 3))


def worst_velocity_error(found, true):
    """The largest relative error of a phase velocity: of P, S1 and S2."""
    ours, theirs = (plane_waves(voigt, DIRECTIONS).phase_velocity for voigt in (found, true))
    return np.abs(ours / theirs - 1).max(axis=0)


def with_noisy_polarisations(picks, degrees, rng):
    """Gaussian errors in inclination and azimuth, as in Soukina et al., eq. 15."""
    x, y, z = picks.polarisation.T
    dip, heading = np.array([np.arccos(z.clip(-1, 1)), np.arctan2(y, x)]) + rng.normal(
        0, np.radians(degrees), (2, len(z))
    )
    noisy = [np.sin(dip) * np.cos(heading), np.sin(dip) * np.sin(heading), np.cos(dip)]
    return Picks(picks.survey, picks.time, polarisation=np.column_stack(noisy))

"""The traveltime tables against closed forms, and the operators against their adjoints."""

from dataclasses import replace

import numpy as np
import pytest

from tests.waves.imaging.cases import INTERVAL, ROCK, SPEED, plane
from vspinv import Earth, Orthorhombic, Stack, Survey, Thomsen, traveltimes
from vspinv.rays.earth import slope_of
from vspinv.waves.imaging.operators import CdpMap, Kirchhoff
from vspinv.waves.imaging.scattering import Illumination
from vspinv.waves.imaging.section import Plane
from vspinv.waves.imaging.survey import ImagedSurvey
from vspinv.waves.imaging.tables import Mesh, RayTables

EAST = Plane((0.0, 0.0), 90.0)
ENDS = np.array([[700.0, 50, 0], [0, 0, 600], [13, 0, 707]])


def mesh_in(earth):
    return Mesh(earth, EAST, np.arange(-300, 301, 25.0), np.arange(600, 1001, 10.0), (0, 1000))


def tables_of(mesh, ends):
    return RayTables.trace(mesh.nodes(60), ends, lambda count: None, with_motion=True)


def test_tables_match_the_closed_form_of_a_gradient():
    level = Earth.flat(ROCK)
    mesh = mesh_in(replace(level, beds=replace(level.beds, gradient=np.array([0.8]))))
    for row, end in enumerate(ENDS):
        speeds = (SPEED + 0.8 * end[2]) * (SPEED + 0.8 * mesh.points[:, 2])
        exact = np.arccosh(1 + 0.32 * ((mesh.points - end) ** 2).sum(axis=1) / speeds) / 0.8
        assert tables_of(mesh, ENDS).on(mesh)(row).time.ravel() == pytest.approx(exact, abs=5e-5)


def test_tables_match_rays_through_dipping_layers_of_any_symmetry():
    fractured = Orthorhombic(3100, 1600, 0.2, 0.1, 0.1, 0.05, 0.02, 0.1, 0.05, 30)
    level = Earth.flat(Stack((Thomsen(2500, 1200, 0.2, 0.1), fractured), [790.0]))
    mesh = mesh_in(replace(level, beds=replace(level.beds, slope=slope_of([0, 8], [0, 70]))))
    wavefront = tables_of(mesh, ENDS).on(mesh)
    for row, end in enumerate(ENDS):
        rays = Survey.between(end, mesh.points[::5])
        error = np.abs(wavefront(row).time.ravel()[::5] - traveltimes(mesh.earth, rays).time)
        # Reflections within the stretch mute come from within 60 degrees of the vertical.
        assert np.sqrt(np.mean(error[rays.angle < 60] ** 2)) < 3e-4


def operator(method, traces):
    survey = ImagedSurvey.of(traces, traces, ROCK, EAST, None, None, None, None)
    mesh = mesh_in(Earth.flat(ROCK))
    tables = tables_of(mesh, survey.shots), tables_of(mesh, survey.stations)
    illumination = Illumination(survey.recordings, *tables, 45, 2, 499 * INTERVAL)
    return method(illumination, mesh, traces.length, INTERVAL, survey.period)


@pytest.mark.parametrize("method", [Kirchhoff, CdpMap])
def test_demigration_is_the_adjoint_of_migration(method):
    survey = Survey.walkaway(np.arange(-800, 801, 200), [500, 650], azimuths=[90, 20])
    imaging, random = operator(method, plane(survey)), np.random.default_rng(0)
    assert imaging.bank.orders == (3 if method is Kirchhoff else 1)
    data = random.normal(size=(len(survey), 500)).astype(np.float32)
    model = random.normal(size=imaging.mesh.shape)
    forward = np.vdot(imaging.demigrate(model).astype(float), data)
    assert forward == pytest.approx(
        np.vdot(model, imaging.migrate(data.__getitem__).total), rel=1e-4
    )

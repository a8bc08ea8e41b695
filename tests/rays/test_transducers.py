import numpy as np
from numpy.testing import assert_allclose, assert_array_equal

from vspinv.media.thomsen import Thomsen
from vspinv.rays.layered import trace
from vspinv.rays.stack import Stack
from vspinv.rays.transducers import edge_to_edge, first_to_arrive
from vspinv.survey.records import Survey

SURVEY = Survey.walkaway([-0.1, -0.02, 0, 0.005, 0.03], 0.0488, azimuths=[90, 20])


def test_the_correction_takes_the_mean_diameter_off_each_offset():
    corrected = edge_to_edge(SURVEY, (0.0146, 0.002))
    assert_allclose(corrected.offset, np.maximum(SURVEY.offset - 0.0083, 0), atol=1e-16)
    assert_array_equal(corrected.receiver, SURVEY.receiver)


def test_in_vti_rock_the_nearest_edges_are_the_quickest():
    stack = Stack.homogeneous(Thomsen(3089, 1580, 0.513, 0.135))
    quickest = first_to_arrive(stack, SURVEY, (0.0146, 0.0146))
    assert_allclose(quickest.source, edge_to_edge(SURVEY, (0.0146, 0.0146)).source, atol=1e-12)


def test_in_tilted_rock_no_point_of_the_discs_is_quicker():
    stack = Stack.homogeneous(Thomsen(3089, 1580, 0.513, 0.135, 0, 40, 50))
    found = trace(stack, first_to_arrive(stack, SURVEY, (0.0146, 0.0146))).time
    disc = np.outer(np.linspace(0, 0.0146, 25), np.exp(1j * np.radians(np.arange(0, 360, 3))))
    shifts = np.column_stack([disc.real.ravel(), disc.imag.ravel(), np.zeros(disc.size)])
    everywhere = Survey.between(SURVEY.source[:, None] + shifts, SURVEY.receiver[:, None])
    least = trace(stack, everywhere).time.reshape(len(SURVEY), -1).min(axis=1)
    assert (found <= least * (1 + 1e-9)).all()
    assert_allclose(found, least, rtol=2e-4)

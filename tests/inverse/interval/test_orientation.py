"""HTI and TTI layers: the method of Nadri, Bóna and Urosevic, on their nine layers."""

from dataclasses import replace

import numpy as np
import pytest

from tests.inverse.cases import (
    NADRI,
    NADRI_INTERFACES,
    fitted,
    nadri_picks,
    noisy,
    picks_in,
    random_start,
    values,
)
from vspinv.inverse.assumptions import Assumptions
from vspinv.inverse.interval import Plan, Start, fit_interval
from vspinv.media.hti import Hti
from vspinv.media.thomsen import Thomsen, axis_gap
from vspinv.rays.stack import Stack
from vspinv.survey.records import Survey

HELD = Assumptions({"vp0": None, "vs0": None})


def as_thomsen(media):
    return [medium.to_thomsen() if isinstance(medium, Hti) else medium for medium in media]


def assert_recovered(layers, truth):
    names = ["epsilon", "delta"]
    np.testing.assert_allclose(fitted(layers, names), values(truth, names), atol=1e-4)
    assert (
        max(axis_gap(layer.medium, rock) for layer, rock in zip(layers, truth, strict=True)) < 0.02
    )


@pytest.mark.parametrize(
    ("seed", "azimuths"),
    [(0, [55] * 4), (1, [55] * 4), (2, [10, 100, 145, 70]), (3, [175, 40, 120, 91])],
)
def test_azimuths_come_back_from_a_random_start(seed, azimuths):
    media = list(NADRI)
    media[1::2] = [
        replace(layer, azimuth=turn) for layer, turn in zip(NADRI[1::2], azimuths, strict=True)
    ]
    layers = fit_interval(nadri_picks(media), HELD, Plan(start=random_start(seed))).layers
    assert_recovered(layers, as_thomsen(media))
    assert all(0 <= layer.medium.azimuth < 180 and layer.status == "ok" for layer in layers)


def test_one_line_leaves_the_azimuths_unresolved():
    picks = noisy(nadri_picks(NADRI, lines=[90]), 0)
    layers = fit_interval(picks, HELD, Plan(start=Start(NADRI, NADRI_INTERFACES))).layers
    assert all(
        layer.status == "unresolved" and 45 < layer.errors["azimuth"] < 52 for layer in layers[1::2]
    )


@pytest.mark.parametrize(("lines", "azimuth"), [([0, 60, 120], 230), ([90], 270)])
def test_a_tti_layer_finds_its_axis_from_the_wrong_side(lines, azimuth):
    truth = (
        Thomsen(2000, 1000, 0.1, 0.05),
        Thomsen(2800, 1400, 0.2, 0.05, tilt=40, azimuth=azimuth),
    )
    picks = picks_in(
        Stack(truth, [500]),
        Survey.walkaway(np.linspace(-1800, 1800, 19), [500, 800, 1100], "P", lines),
    )
    start = Start((Thomsen(2100, np.nan), Thomsen(2500, np.nan, tilt=20, azimuth=80)), [500])
    assert_recovered(fit_interval(picks, plan=Plan(start=start)).layers, truth)

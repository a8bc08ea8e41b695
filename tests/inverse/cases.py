"""Rocks, layouts and noisy picks that the inversion tests share."""

import numpy as np
from scipy.linalg import orth, polar

from vspinv.inverse.interval import Start
from vspinv.media.hti import Hti
from vspinv.media.thomsen import Thomsen
from vspinv.rays.layered import thomsen_derivatives, trace
from vspinv.rays.stack import Stack
from vspinv.survey.records import Picks, Survey

# Li (2002) tables 3.1 and 3.10; gamma is from Thomsen (1986).
ROCKS = {
    "Phenolite A": Thomsen(3057, 1538, 0.300, 0.404),
    "Phenolite B": Thomsen(2229, 1318, 1.070, 0.327),
    "Plexiglas": Thomsen(2760, 1404),
    "Pierre A": Thomsen(2074, 869, 0.110, 0.090),
    "Pierre B": Thomsen(2106, 887, 0.195, 0.175),
    "Pierre C": Thomsen(2202, 969, 0.015, 0.060),
    "Taylor": Thomsen(3368, 1829, 0.110, -0.035, 0.255),
    "Mesaverde": Thomsen(3928, 2055, 0.334, 0.730, 0.575),
    "Dog Creek": Thomsen(1875, 826, 0.225, 0.100, 0.345),
    "Green River": Thomsen(3292, 1768, 0.195, -0.220, 0.180),
}
TILTED_ROCKS = ["Taylor", "Mesaverde", "Dog Creek", "Green River"]
# The six two-layer models of tables 3.7 and 4.1.
PAIRS = [
    ("Phenolite A", "Plexiglas"),
    ("Phenolite B", "Plexiglas"),
    ("Phenolite A", "Phenolite B"),
    ("Pierre A", "Pierre B"),
    ("Pierre B", "Pierre C"),
    ("Mesaverde", "Green River"),
]
FIVE_LAYERS = Stack(
    (
        Thomsen(2079, 1039.5, 0.105, 0.063, 0.166),
        Thomsen(2244, 1122, 0.155, 0.152, 0.151),
        Thomsen(2675, 1337.5, 0.109, 0.03, 0.061),
        Thomsen(3021, 1510.5, 0.068, 0.028, 0.041),
        Thomsen(3325, 1662.5, 0.198, 0.17, 0.097),
    ),
    [340, 690, 1090, 1530],
)
WALKAWAY = Survey.walkaway(np.linspace(-2000, 2000, 81), np.linspace(240, 1780, 15))
WATER = Thomsen(1500, 0)
TIMOR = Stack(
    (
        WATER,
        Thomsen(1900, 950, 0.03, 0.02),
        Thomsen(2600, 1300, 0.08, 0.03),
        Thomsen(3600, 1800, 0.05, 0.0),
        Thomsen(3100, 1550, 0.15, 0.07),
        Thomsen(3400, 1700, 0.2, 0.1),
    ),
    [100, 600, 1300, 2100, 2732],
)
TIMOR_SURVEY = Survey.walkaway(np.arange(-3500, 3501, 25), np.arange(2732, 2943, 15))


def picks_in(model, survey, **options):
    stack = model if isinstance(model, Stack) else Stack.homogeneous(model)
    return Picks(survey, trace(stack, survey, **options).time)


def noisy(picks, seed, noise=1e-3, late=0.0):
    """Gaussian noise, and a share of the picks 80 ms late."""
    random = np.random.default_rng(seed)
    wild = 0.08 * (random.random(len(picks)) < late)
    return Picks(picks.survey, picks.time + random.normal(0, noise, len(picks)) + wild)


def noisy_trials(picks, slopes, count, noise=1e-3, late=0.0):
    """Noisy copies that give a linear fit exactly its expected scatter, as endless trials would.

    `slopes` (picks, ...) are derivatives of the times. The noise is random, but its part along
    them has a mean of exactly 0 and exactly the covariance of white noise.
    """
    random, slopes = np.random.default_rng(0), slopes.reshape(len(picks), -1)
    basis = orth(slopes / np.maximum(np.abs(slopes).max(axis=0), 1e-300), 1e-6)
    assert count > basis.shape[1]
    draws = random.normal(size=(count, len(picks)))
    parts = draws @ basis
    draws += (np.sqrt(count) * polar(parts - parts.mean(axis=0))[0] - parts) @ basis.T
    wild = 0.08 * (random.random(draws.shape) < late)
    return [Picks(picks.survey, time) for time in picks.time + noise * draws + wild]


def slopes_in(model, survey, names):
    stack = model if isinstance(model, Stack) else Stack.homogeneous(model)
    return thomsen_derivatives(stack, survey, trace(stack, survey), names)


def values(media, names):
    return np.array([[getattr(medium, name) for name in names] for medium in media])


def fitted(estimates, names):
    return values([estimate.medium for estimate in estimates], names)


def errors(estimates, names):
    return np.array([[estimate.errors[name] for name in names] for estimate in estimates])


def mean_medium(stack, top, bottom, names):
    """Thickness-weighted means between two depths; vp0 is depth over vertical time."""
    share = stack.thickness_between(np.array([top]), np.array([bottom]))[0] / (bottom - top)
    power = np.array([-1 if name == "vp0" else 1 for name in names])
    return (share @ values(stack.media, names).astype(float) ** power) ** power


# Table 1 of Nadri, Bóna and Urosevic, with the axes at 55°.
NADRI = (
    Thomsen(1940, 780, 0.1, 0.03),
    Hti(2140, 860, -0.11, -0.2, azimuth=55),
    Thomsen(2220, 890, 0.1, -0.05),
    Hti(2000, 1000, -0.11, -0.13, azimuth=55),
    Thomsen(1990, 990, 0.1, 0.05),
    Hti(1900, 950, -0.1, -0.14, azimuth=55),
    Thomsen(2200, 1150, 0.18, 0.06),
    Hti(2050, 1130, -0.14, -0.18, azimuth=55),
    Thomsen(2650, 1500, 0.1, 0.07),
)
NADRI_REFLECTORS = np.array([1000.0, 1160, 1250, 1290, 1390, 1580, 1850, 2020, 2330])
NADRI_INTERFACES = NADRI_REFLECTORS[:-1]


def nadri_picks(media, lines=(90, 30, 150)):
    stack = Stack(
        tuple(m.to_thomsen() if isinstance(m, Hti) else m for m in media), NADRI_INTERFACES
    )
    sources = Survey.walkaway(np.arange(200, 4951, 250), 0, "P", lines).source
    return picks_in(stack, Survey.between(sources, [0, 0, 0], "P", NADRI_REFLECTORS[:, None]))


def random_start(seed):
    """Drawn as in the paper: azimuth in 0..90°, delta in −0.05..0.2 and epsilon in 0..0.2."""
    random, media = np.random.default_rng(seed), []
    for layer in NADRI:
        epsilon, delta, azimuth = random.uniform([0, -0.05, 0], [0.2, 0.2, 90])
        if isinstance(layer, Hti):
            vp0 = layer.vp_vertical / np.sqrt(1 + 2 * epsilon)
            media.append(Hti.from_thomsen(Thomsen(vp0, layer.vs0, epsilon, delta, 0, 90, azimuth)))
        else:
            media.append(Thomsen(layer.vp0, layer.vs0, epsilon, delta))
    return Start(tuple(media), NADRI_INTERFACES)

"""The accuracy figures of the TI fits in docs/validation.md, at full size."""

from dataclasses import replace

import numpy as np

from tests.benchmarks.measure import report
from tests.inverse import cases
from tests.inverse.cases import FIVE_LAYERS, ROCKS, errors, fitted, noisy, picks_in, values
from vspinv.inverse.assumptions import Assumptions
from vspinv.inverse.interval import Plan, fit_interval
from vspinv.inverse.tilt import fit_tilt
from vspinv.media.hti import Hti
from vspinv.media.thomsen import Thomsen, axis_gap
from vspinv.rays.stack import Stack
from vspinv.survey.records import Survey

NAMES = ["vp0", "epsilon", "delta"]


def calibration():
    exact = picks_in(FIVE_LAYERS, cases.WALKAWAY)
    for method, late in (("joint", 0.0), ("joint", 0.05), ("strip", 0.0), ("strip", 0.05)):
        plan = Plan(FIVE_LAYERS.interfaces, method=method, flat=True)
        trials = [
            fit_interval(noisy(exact, seed, late=late), plan=plan).layers for seed in range(200)
        ]
        scores = [
            (fitted(each, NAMES) - values(FIVE_LAYERS.media, NAMES)) / errors(each, NAMES)
            for each in trials
        ]
        rms = np.sqrt(np.mean(np.square(scores), axis=0))
        report(
            f"rms of miss/error, {method}, {late:.0%} of picks late",
            f"{rms.min():.2f} to {rms.max():.2f}",
            "0.8 to 1.2",
        )


def worst_miss(estimates, rocks, names):
    miss = np.abs(fitted(estimates, names) - values(rocks, names)).max()
    gap = max(axis_gap(each.medium, rock) for each, rock in zip(estimates, rocks, strict=True))
    return f"{miss:.0e}, {gap:.0e} deg"


def tilts():
    survey = Survey.walkaway(np.linspace(-2000, 2000, 41), 1000, ["P", "SV", "SH"])
    rocks = [
        replace(ROCKS[name], tilt=tilt, azimuth=90)
        for name in cases.TILTED_ROCKS
        for tilt in range(-90, 91, 5)
    ]
    estimates = [fit_tilt(picks_in(rock, survey))[0] for rock in rocks]
    report(
        f"vsp-tilt, worst of {len(rocks)} rocks and tilts",
        worst_miss(estimates, rocks, ["epsilon", "delta", "gamma"]),
        "1e-3, 0.05",
    )


def fractures():
    for what in ("all at 55 degrees", "at random azimuths"):
        estimates, rocks = [], []
        for seed in range(20):
            media = list(cases.NADRI)
            if "random" in what:
                turns = np.random.default_rng(100 + seed).uniform(0, 180, 4)
                media[1::2] = [
                    replace(m, azimuth=turn) for m, turn in zip(media[1::2], turns, strict=True)
                ]
            plan = Plan(start=cases.random_start(seed))
            estimates += fit_interval(
                cases.nadri_picks(media), Assumptions({"vp0": None}), plan
            ).layers
            rocks += [
                medium.to_thomsen() if isinstance(medium, Hti) else medium for medium in media
            ]
        report(
            f"HTI layers {what}, worst of 20 starts",
            worst_miss(estimates, rocks, NAMES[1:]),
            "1e-3, 0.2",
        )


def random_rocks(random, count, growth):
    vp0 = 1900 * np.cumprod(1 + random.normal(growth, 0.08, count))
    epsilon = random.uniform(0, 0.25, count)
    delta = epsilon - random.uniform(-0.02, 0.15, count)
    return tuple(map(Thomsen, vp0, vp0 / 2, epsilon, delta))


def blocky(random):
    count = random.integers(3, 8)
    return Stack(
        random_rocks(random, count, 0.1), np.sort(random.uniform(200, 1750, count - 1))
    ), cases.WALKAWAY


def gradient(random):
    tops = np.arange(0, 1800, 20.0)
    vp0 = (1800 + 0.9 * tops) * (1 + random.normal(0, 0.02, len(tops)))
    return Stack(
        tuple(Thomsen(speed, speed / 2, 0.1, 0.04) for speed in vp0), tops[1:]
    ), cases.WALKAWAY


def timor(random):
    interfaces = [100, *np.sort(random.uniform(300, 2732, 4))]
    return Stack((cases.WATER, *random_rocks(random, 5, 0.11)), interfaces), cases.TIMOR_SURVEY


def chosen_layers():
    """An `ok` layer is wrong if it misses by 3.5 errors and by 30 m/s, 0.03 or 0.05."""
    for earth in (blocky, gradient, timor):
        wrong = []
        for seed in range(20):
            stack, survey = earth(np.random.default_rng(seed))
            for layer in fit_interval(
                noisy(picks_in(stack, survey), seed), plan=Plan(flat=True)
            ).layers:
                if layer.status == "ok":
                    miss = fitted([layer], NAMES) - cases.mean_medium(
                        stack, layer.top, layer.bottom, NAMES
                    )
                    wrong.append(
                        (
                            np.abs(miss)
                            > np.maximum(3.5 * errors([layer], NAMES), [30, 0.03, 0.05])
                        ).any()
                    )
        report(
            f"chosen layers, 20 {earth.__name__} earths: wrong of those ok",
            f"{sum(wrong)} of {len(wrong)}",
        )


def main():
    calibration()
    tilts()
    fractures()
    chosen_layers()


if __name__ == "__main__":
    main()

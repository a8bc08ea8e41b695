"""Casing and stuck tools are found, and rock that resembles them is left alone."""

import numpy as np
import pytest

import vspinv
from tests.support import shared
from vspinv.wells.false_readings import casing, stuck_tool

US = 1e-6 / 0.3048


def rock(seed):
    """Depths, and a sonic in µs/ft that wanders through beds with noise on it."""
    rng = np.random.default_rng(seed)
    md = np.arange(100, 700, rng.choice([0.1524, 0.25, 0.5]))
    beds = rng.uniform(72, 130, 30)[np.searchsorted(np.sort(rng.uniform(100, 700, 29)), md)]
    noise = np.convolve(rng.normal(0, rng.uniform(0.5, 3), len(md)), np.ones(3) / 3, "same")
    return rng, md, (beds + noise).round(2)


def steel(rng, md, collars=True):
    return np.where(collars & (md % 12.2 < 1), rng.uniform(66, 95), rng.normal(57, 0.6, len(md)))


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize(
    "place", ["top", "no collars", "liner", "bare liner", "second run", "gripped"]
)
def test_casing_is_found(place, seed):
    rng, md, sonic = rock(seed)
    top, shoe = (300, 420) if place in ("liner", "bare liner", "second run") else (0, 260)
    cased = (md > top) & (md < shoe)
    sonic = np.where(cased, steel(rng, md, place in ("top", "liner")), sonic)
    sonic[(md > 270) & (md <= top) & (place == "second run")] = np.nan
    sonic[(md > 180) & (md < 195) & (place == "gripped")] = 90
    wrong = casing(md, sonic * US) != cased
    assert wrong.sum() * (md[1] - md[0]) < 2.5


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize(("top", "jitter"), [(100, 0), (400, 0), (685, 0), (400, 0.01)])
def test_a_stuck_tool_is_found(top, jitter, seed):
    rng, md, sonic = rock(seed)
    held = (md >= top) & (md < top + 15)
    sonic[held] = rng.normal(rng.uniform(40, 140), jitter, held.sum())
    assert (stuck_tool(md, sonic * US) != held).sum() <= 2


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("bed", ["none", "limestone", "salt", "anhydrite on top", "whole numbers"])
def test_rock_is_neither(bed, seed):
    rng, md, sonic = rock(seed)
    inside = md < 200 if bed == "anhydrite on top" else (md > 250) & (md < 600)
    mean, scatter = {"limestone": (57, 1.5), "salt": (67, 0.15)}.get(bed, (50, 0.5))
    if bed != "none":
        sonic[inside] = rng.normal(mean, scatter, inside.sum())
    sonic = sonic.round() if bed == "whole numbers" else sonic
    assert not casing(md, sonic * US).any() and not stuck_tool(md, sonic * US).any()


def test_fluid_above_casing_and_a_tool_that_sticks_twice_are_found():
    rng, md, sonic = rock(0)
    sonic = np.select(
        [md < 130, md < 220, md > 680, md > 660], [189, steel(rng, md), 40, 62], sonic
    )
    assert (casing(md, sonic * US) != (md < 220)).sum() < 10
    assert (stuck_tool(md, sonic * US) == (md > 660))[md > 130].all()


def test_a_modelled_log_is_neither():
    md = np.arange(0, 900, 0.5)
    thin_beds = 100 + 20 * (-1) ** np.arange(len(md))
    sonic = np.select(
        [md < 200, md < 400, md < 500, md < 700], [150, 150 - md / 20, 90, thin_beds], 70
    )
    assert not stuck_tool(md, sonic * US).any()
    assert not casing(md, np.where(md < 600, 100, 57.5 - (md - 600) / 300) * US).any()


@pytest.mark.parametrize(
    ("name", "held"), [("f3_logs", 0), ("torosa_contractor", 0), ("torosa_logs", 9)]
)
def test_real_logs_hold_no_casing_and_no_conflict(name, held, caplog):
    """Torosa-1's BATC does repeat one value, to four decimals, from 940 to 944 m."""
    curves = vspinv.read_log(shared(f"field/wells/{name}.las"))
    assert not casing(curves.md, curves.sonic).any() and not caplog.records
    assert stuck_tool(curves.md, curves.sonic).sum() == held

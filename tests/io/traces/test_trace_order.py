"""Forms of SEG-Y that show only once the traces are picked."""

import numpy as np
import pytest

from tests.io.traces.segy_files import segy
from tests.support import parse, shell, table_of

DEPTHS = np.arange(200, 1000, 100)
TIMES = DEPTHS / 2500
ELEVATIONS = (-100 * DEPTHS).tolist()
AT_THE_WELL = dict.fromkeys((45, 49, 73, 77, 81, 85), 0)


def records(rows):
    """A damped 30 Hz sine that starts at each level's time, in a little noise."""
    after = (0.002 * np.arange(300) - TIMES[:, None]).clip(0)
    noise = np.random.default_rng(0).normal(0, 1e-3, after.shape)
    return (np.sin(60 * np.pi * after) * np.exp(-40 * after) + noise)[rows]


@pytest.mark.parametrize("rows", [[7, 6, 5, 4, 3, 2, 1, 0], [3, 0, 7, 5, 1, 6, 2, 4]])
def test_any_order_gives_the_same_picks(rows):
    plain, mixed = (
        table_of(
            "vsp-pick", segy(records(it), words=AT_THE_WELL | {41: [ELEVATIONS[n] for n in it]})
        )
        for it in (sorted(rows), rows)
    )
    np.testing.assert_allclose(plain["time"], TIMES, atol=0.002)
    np.testing.assert_allclose(mixed["time"], plain["time"][rows], atol=1e-6)


@pytest.mark.parametrize(
    ("kinds", "options"), [([12, 14, 13], ""), ([15, 17, 16], ""), ([1, 1, 1], "--components zxy")]
)
def test_three_components_make_one_pick(kinds, options):
    rows = np.repeat(np.arange(8), 3)
    samples = records(rows) * np.tile([0.8, 0.48, 0.36], 8)[:, None]
    words = AT_THE_WELL | {41: [ELEVATIONS[n] for n in rows], 29: kinds * 8}
    found = table_of(f"vsp-pick {options}", segy(samples, words=words))
    np.testing.assert_allclose(found["time"], TIMES, atol=0.002)
    np.testing.assert_allclose(np.abs(found["uz"]), 0.8, atol=0.01)


def test_bad_traces_get_a_status_and_no_time():
    samples = records(slice(None))
    samples[2], samples[3, 9] = 0, np.nan
    words = AT_THE_WELL | {41: ELEVATIONS, 29: [2, 4, *[1] * 6]}
    found = parse(shell("vsp-pick", segy(samples, words=words)).stdout)
    assert (
        np.isnan(found["time"]).tolist()
        == (found["status"] != "ok").tolist()
        == [True] * 4 + [False] * 4
    )


def test_depth_stored_positive_on_high_ground_shows_in_the_picks():
    words = AT_THE_WELL | {41: (100 * DEPTHS).tolist(), 45: 150_000}
    said = shell("vsp-pick", segy(records(slice(None)), words=words)).stderr.decode()
    assert "earlier with depth" in said
    assert "--header rz=41" in said

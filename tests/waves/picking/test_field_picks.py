"""Other people's records."""

import numpy as np
import pytest

from tests.support import parse, shared, shell, table_of
from vspinv.io.traces.reader import read_all_traces
from vspinv.waves.picking.picker import pick


def shares(time, author):
    """Within the author's bounds, and within 2 ms; a declined trace is a miss."""
    inside = (time >= author["earliest"]) & (time <= author["latest"])
    return inside.mean(), np.mean(np.abs(time - author["time"]) <= 0.002)


@pytest.fixture(scope="module")
def author():
    return parse(shared("field/refraction_picks.csv").read_text())


def test_refraction_picks_agree_with_their_authors(author):
    inside, close = shares(table_of(f"vsp-pick {shared('field/refraction.sgy')}")["time"], author)
    assert inside >= 0.75
    assert close >= 0.92


def test_refraction_sigmas_are_near_the_scatter_about_their_authors(author):
    table = table_of(f"vsp-pick {shared('field/refraction.sgy')}")
    # The scatter holds the author's errors too; the bounds are taken for two of those each way.
    expected = np.hypot(table["sigma"], (author["latest"] - author["earliest"]) / 4)
    scatter = 1.48 * np.nanmedian(np.abs(table["time"] - author["time"]) / expected)
    assert 1 / 1.5 < scatter < 1.5


def test_refraction_shots_picked_one_at_a_time_agree_too(author):
    traces = read_all_traces(shared("field/refraction.sgy"))
    time = np.concatenate(
        [pick(traces.take(traces.shot == shot)).time for shot in np.unique(traces.shot)]
    )
    inside, close = shares(time, author)
    assert inside >= 0.75
    assert close >= 0.92


def test_no_safod_pick_sits_on_the_ringing_or_the_bad_trace():
    table = table_of(f"vsp-pick {shared('field/safod_shot.sgy')}")
    good = table["status"] == "ok"
    assert not good[39]
    assert good.sum() >= 72
    deep = good & (table["rz"] > 300)
    curve = np.polynomial.Polynomial.fit(table["rz"][deep], table["time"][deep], 5)
    # A skipped lobe would be 8 ms out.
    assert np.abs(table["time"][deep] - curve(table["rz"][deep])).max() < 0.004


def test_safod_picks_fit_layers_of_100_m(tmp_path):
    done = shell(
        f"vsp-pick {shared('field/safod_shot.sgy')} | tee picks.csv"
        " | vsp-interval --layers 100:1200:100 > model.csv"
        " && vsp-forward --model model.csv --residuals picks.csv",
        cwd=tmp_path,
    )
    assert np.nanmedian(np.abs(parse(done.stdout)["residual"])) < 0.0015


def test_crosshole_picks_are_the_ray_times_plus_one_delay():
    model, shots = (shared(f"reference/crosshole_{name}") for name in ("model.csv", "shots.sgy"))
    table = table_of(f"vsp-pick {shots} | vsp-forward --model {model} --residuals")
    late = table["residual"] - np.median(table["residual"])
    assert np.median(np.abs(late)) < 5e-5
    assert np.abs(late).max() < 0.0012

"""Other people's records."""

from dataclasses import replace
from functools import cache
from itertools import product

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


TOLERANCE = {"downgoing_1": 4e-3, "core": 3e-7, "hammer": 4e-3, "safod_shot": 3e-3}


@cache
def picked(name):
    path = f"field/{name}.sgy" if name == "safod_shot" else f"field/onsets/{name}.sgy.gz"
    traces = read_all_traces(shared(path))
    onset = parse(shared(f"field/onsets/{name}.csv").read_text())["time"]
    return traces, pick(traces).time, onset


@pytest.mark.parametrize(
    ("name", "share"),
    [("downgoing_1", 0.97), ("core", 0.85), ("hammer", 0.75), ("safod_shot", 0.95)],
)
def test_field_onsets_are_right_or_declined(name, share):
    _, time, onset = picked(name)
    error = (time - onset)[np.isfinite(onset)] / TOLERANCE[name]
    error = np.abs(error - np.clip(np.nanmedian(error), -1, 1))
    assert np.mean(error <= 1) >= share
    assert np.mean(error > 3) < 0.02


def changed(traces, change, last):
    """The traces after a change that leaves their arrivals alone, and which rows are kept."""
    samples, rows = traces.samples, slice(None, None, 2 if change == "thinned" else 1)
    gain = -(10 ** np.random.default_rng(0).uniform(-2, 2, (len(traces), 1)))
    samples = {
        "cut": samples[:, : round(1.3 * last / traces.interval)],
        "padded": np.pad(samples, [(0, 0), (0, 500)]),
        "gain and polarity": (gain * samples).astype(np.float32),
        "offset": samples + np.abs(samples).max(axis=1, keepdims=True),
        "thinned": samples,
    }[change]
    return replace(traces, samples=samples).take(rows), rows


@pytest.mark.parametrize(
    ("name", "change"),
    [
        *product(TOLERANCE, ["padded", "gain and polarity", "offset"]),
        *product(["downgoing_1", "safod_shot"], ["cut", "thinned"]),
    ],
)
def test_what_leaves_the_arrivals_alone_leaves_the_picks(name, change):
    traces, time, _ = picked(name)
    other, rows = changed(traces, change, np.nanmax(time))
    moved = np.abs(pick(other).time - time[rows])[np.isfinite(time[rows])]
    assert np.mean(moved < TOLERANCE[name] / 2) >= 0.95


@pytest.mark.parametrize("name", ["common_mode", "drift", "crosstalk", "whine", "muted"])
def test_the_faulty_gathers_are_picked(name):
    onset = parse(shared("faults/onsets.csv").read_text())["time"]
    time = pick(read_all_traces(shared(f"faults/{name}.sgy.gz"))).time
    assert np.mean(np.abs(time - onset) < 0.003) >= 0.95

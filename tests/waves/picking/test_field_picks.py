"""Other people's records."""

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from tests.support import parse, shared, shell, table_of
from tests.waves.picking import field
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


@pytest.mark.parametrize("name", field.TOLERANCE)
def test_field_onsets_are_right_or_declined(name):
    right, far = field.right_and_far(field.misses(name, field.picked(name)[1]))
    assert right >= {"core": 0.95, "hammer": 0.8, "class": 0.75, "safod_shot": 0.95}.get(name, 0.97)
    assert far < 0.02


@pytest.mark.parametrize("name", sorted(set(field.TOLERANCE) - {"class"}))
@pytest.mark.parametrize("change", field.CHANGES)
def test_what_leaves_the_arrivals_alone_leaves_the_picks(name, change):
    assert field.share_kept(name, **field.CHANGES[change]) >= 0.95


@pytest.mark.parametrize("name", ["downgoing_2", "core", "safod_shot"])
def test_so_do_such_changes_together(name):
    field.picked(name)

    @settings(max_examples=5, deadline=None, derandomize=True, phases=[Phase.generate])
    @given(
        st.floats(1.3, 4), st.integers(0, 900), st.integers(0, 6), st.floats(-2, 2), st.booleans()
    )
    def check(cut, pad, decades, offset, thin):
        assert field.share_kept(name, cut, pad, decades, offset, slice(0, None, 1 + thin)) >= 0.95

    check()


def test_no_pick_of_the_land_walkaway_is_on_a_later_event():
    table = field.walkaway_picks("land")
    late = field.off_the_rays("land", table)
    assert np.isfinite(late).mean() > 0.68
    # Half a period is 16 ms or more.
    assert np.nanmax(np.abs(late)) < 0.008
    assert 1 / 1.5 < 1.48 * np.nanmedian(np.abs(late) / table["sigma"]) < 1.5


@pytest.mark.parametrize("name", ["common_mode", "drift", "crosstalk", "whine", "muted"])
def test_the_faulty_gathers_are_picked(name):
    onset = parse(shared("faults/onsets.csv").read_text())["time"]
    time = pick(read_all_traces(shared(f"faults/{name}.sgy.gz"))).time
    assert np.mean(np.abs(time - onset) < 0.003) >= 0.95

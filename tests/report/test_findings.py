"""A report says what its tables hold, and no more. Nothing is drawn here."""

import io
import math
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import vspinv
from vspinv.io.source import Source
from vspinv.io.traces.reader import read_traces
from vspinv.workflows.report import records
from vspinv.workflows.report.contents import by_importance, sections_of
from vspinv.workflows.report.inputs import read_files
from vspinv.workflows.report.sections import Listing
from vspinv.workflows.report.wording import Rows, measured, share

LAYERS = """\
top,bottom,vp0,vs0,epsilon,delta,vp0_err,epsilon_err,delta_err,fixed,angle_max,n,rms,status
0,400,2000,1000,0.3,0.2,130,0.02,0.02,vs0,40,50,0.0005,unresolved
400,500,2500.123,1250,0.2034,0.05,12.34,0.0111,0.03,vs0,40,50,0.0005,ok
500,600,3000,1500,0.01,0.02,20,0.02,0.03,vs0,40,50,0.0007,ok
600,700,3500,1750,0.4,0.3,20,0.08,0.03,vs0,40,50,0.0007,unresolved
700,800,4000,2000,0.5,0.3,20,0.01,0.01,vs0,40,50,0.004,poor_fit
"""


def picks(offsets=(0, 300, 600)):
    rows = [f"{x},{z},{math.hypot(x, z) / 2000}" for x in offsets for z in range(400, 801, 100)]
    return "\n".join(["offset,depth,time", *rows]) + "\n"


def with_columns(table, names, cells):
    header, *rows = table.splitlines()
    return "\n".join([f"{header},{names}", *(f"{row},{cells}" for row in rows)]) + "\n"


def sections(*tables):
    """The most important first."""
    sources = [
        Source(f"{place}.csv", io.BytesIO(table.encode()).readinto)
        for place, table in enumerate(tables)
    ]
    options = vspinv.TableOptions()
    return by_importance(sections_of(read_files(sources, options, vspinv.TraceOptions()), options))


def said(sentences):
    return " ".join(sentences).replace("\u00a0", " ")


def test_only_resolved_and_fitted_values_are_the_result():
    result = said(sections(LAYERS)[0].result)
    assert result.startswith(
        "2 of 5 layers are resolved, from 400 to 600 m. There, Vp0 runs from 2500 ± 12 to "
        "3000 ± 20 m/s, ε runs from 0.010 ± 0.020 to 0.203 ± 0.011 and δ runs from 0.020 ± 0.030"
    )
    assert "three standard errors from 400 to 500 m, but not from 500 to 600 m" in result
    assert "Vs0" not in result


def test_each_doubt_has_its_depths_and_its_cause():
    main = sections(picks(), LAYERS)[0]
    caveats = said(main.caveats)
    assert "unresolved, from 0 to 400 m: there are no receivers" in caveats
    assert "unresolved, from 600 to 700 m: an error in anisotropy exceeds 0.05" in caveats
    assert "poorly fitted, from 700 to 800 m" in caveats and "below 800 m" in caveats
    assert "Assumed and not measured: Vp0/Vs0 = 2." in main.assumed
    assert "receivers" not in said(sections(LAYERS)[0].caveats)


@pytest.mark.parametrize(
    "table",
    [
        "top,bottom,vp0,epsilon,status\n0,100,2000,0.1,ok\n",
        "top,bottom,vp0,epsilon,epsilon_err,status\n0,100,2000,0.1,0.01,ok\n",
        "top,bottom,vp0,epsilon,rms,status\n0,100,2000,0.1,0.001,ok\n",
        "top,bottom,vp0,epsilon,epsilon_err,rms\n0,100,2000,0.1,0.01,0.001\n",
        "top,bottom,vp0,epsilon,epsilon_err,rms,status\n0,100,2000,0.1,0.2,0.001,ok\n",
        "top,bottom,vp0,epsilon,epsilon_err,rms,status\n0,100,2000,0.1,0.01,0.001,doubted\n",
        "vp0,vp0_err,rms,status\n-2000,5,0.001,ok\n2000,5,0.001,poor_fit\n",
        "top,bottom,vp0,epsilon,epsilon_err,rms,status\n0,100,,,,,failed\n",
    ],
)
def test_nothing_is_called_resolved_without_a_fit_errors_and_an_ok(table):
    (section,) = sections(table)
    result = re.sub(r"No \w+ is resolved", "", said(section.result))
    assert "resolved" not in result and "differs" not in result and section.caveats


def test_an_anisotropy_that_was_held_is_not_found():
    table = "top,bottom,vp0,epsilon,vp0_err,fixed,rms,status\n0,100,2000,0.1,5,epsilon,0.001,ok\n"
    (section,) = sections(table)
    assert "ε" not in said(section.result) and "ε = 0.1" in said(section.assumed)
    assert "resolved in velocity only" in said(section.caveats)


def test_advice_follows_the_share_of_noise():
    def advice(noise):
        return said(sections(with_columns(LAYERS, "epsilon_noise,delta_noise", noise))[0].advice)

    assert "More or better picks would narrow ε and δ" in advice("0.0111,0.029")
    assert "structure" not in advice("0.0111,0.029")
    assert "narrow δ. Most of the error in ε allows for structure" in advice("0.002,0.029")
    without = said(sections(LAYERS)[0].advice)
    assert "does not say how much" in without and "would narrow" not in without


def test_advice_on_the_layout_needs_one_survey_that_shows_the_lack():
    def advice(*surveys):
        return said(sections(LAYERS, *surveys)[0].advice)

    assert "one side" in advice(picks()) and "Receivers above 400 m" in advice(picks())
    assert "one side" not in advice(picks((-500, 0, 600)))
    assert "one side" not in advice(picks(), with_columns(picks((-500, 600)), "wave", "SV"))


@pytest.mark.parametrize(
    ("epsilons", "slow", "strike"), [("0.2,0.1", 30, 120), ("0.1,0.2", 120, 30)]
)
def test_fractures_strike_along_the_faster_horizontal_wave(epsilons, slow, strike):
    table = (
        "top,bottom,vp0,vs0,epsilon_1,epsilon_2,azimuth,epsilon_1_err,azimuth_err,rms,status\n"
        f"0,100,3000,1500,{epsilons},30,0.01,2,0.001,ok\n"
    )
    result = said(sections(table)[0].result)
    assert f"slower along {slow}.0 ± 2.0°" in result and f"strike {strike}°" in result
    assert "strike" not in said(sections(table.replace(",ok", ",unresolved"))[0].result)
    assert "strike" not in said(sections(table.replace(epsilons, "0.105,0.1"))[0].result)
    first, second = map(float, epsilons.split(","))
    rock = vspinv.Orthorhombic(3000, 1500, epsilon_1=first, epsilon_2=second, azimuth=30)
    across = vspinv.Survey.walkaway([1000], [0], azimuths=[slow, strike])
    assert np.diff(vspinv.traveltimes(vspinv.Stack.homogeneous(rock), across).time) < 0


def test_fractures_strike_across_a_slow_horizontal_axis():
    table = "vp_vertical,epsilon_v,azimuth,azimuth_err,rms,status\n3000,-0.1,125,2,0.001,ok\n"
    assert "would strike 35°" in said(sections(table)[0].result)


def test_an_apparent_medium_is_not_taken_for_the_rock_at_its_level():
    table = "top,bottom,vp0,vp0_err,rms,status\n0,400,2000,5,0.001,ok\n0,500,2100,5,0.001,ok\n"
    main, other = sections(table, LAYERS)
    assert (main.topic, other.topic) == ("layers", "apparent")
    assert "from 400 to 500 m" in said(other.result) and "not the rock there" in said(other.caveats)


def test_a_corridor_stack_says_where_it_looks_ahead_and_how_well_it_ties():
    rows = "1.0,0.1,3,1000,0,TIE\n1.1,0.2,2,1200,0,TIE\n1.2,0.1,1,1400,1,TIE\n"
    table = "twt,amplitude,fold,depth,ahead,tie_correlation\n" + rows
    good, weak = (sections(table.replace("TIE", tie))[0] for tie in ("0.83", "-0.1"))
    assert "synthetic is 0.83" in said(good.result) and "From 1.2 s (1400 m)" in said(good.caveats)
    assert "weak" in said(weak.caveats) and "weak" not in said(good.caveats)


def test_only_a_resolved_q_is_the_result():
    table = "top,bottom,q,q_err,status\n0,500,400,900,unresolved\n500,900,81.3,12,ok\n"
    (section,) = sections(table)
    assert said(section.result).endswith("from 500 to 900 m. There, Q is 81 ± 12.")
    assert "unresolved, from 0 to 500 m" in said(section.caveats)


def test_residuals_are_shown_only_from_a_file_that_has_them():
    assert [it.topic for it in sections(LAYERS, picks())] == ["layers", "picks", "geometry"]
    table = with_columns(picks(), "residual,status", "0.004,ok") + "900,400,0.5,0.1,outlier\n"
    section = sections(table)[-1]
    assert "15 picks have an rms of 4.0 ms" in said(section.result)
    assert "leaves out 1 pick with an rms of 100 ms: outlier (1)" in said(section.caveats)
    assert "further from 0 than they scatter" in said(section.caveats)
    assert "computed afterwards" in said(section.notes)


def test_declined_picks_are_counted_by_reason_and_a_dead_level_is_named():
    table = with_columns(picks(), "status,reason", "ok,")
    table += "0,900,,no_arrival,low_snr\n300,900,,dead,\n600,900,0.6,bad,\n"
    section = sections(table)[0]
    assert "15 of 18 rows are usable (83 %)" in said(section.result)
    assert "low snr (1), dead trace (1) and bad (1)" in said(section.result)
    assert said(section.caveats) == "1 of 6 levels is without a usable pick, at 900 m."


def test_picks_in_several_files_are_one_survey_and_a_copy_adds_nothing():
    quality, _ = sections(picks([100]), picks([200]), picks([100]))
    assert quality.files == ["0.csv", "1.csv"] and "All 10 rows" in said(quality.result)


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (2913.7, 131, "2910 ± 130"),
        (0.1054, 0.0123, "0.105 ± 0.012"),
        (0.5, 0.0996, "0.50 ± 0.10"),
        (-0.0001, 0.04, "0.000 ± 0.040"),
        (0.2, 1e-12, "0.200000 ± 0.000001"),
        (2913.7, math.nan, "2914"),
        (math.nan, 1, ""),
    ],
)
def test_a_value_is_rounded_to_its_error(value, error, text):
    assert said([measured(value, error)]) == text


@settings(derandomize=True, max_examples=50, deadline=None)
@given(st.floats(-1e4, 1e4), st.floats(1e-4, 1e3))
def test_rounding_moves_a_value_by_a_twentieth_of_its_error_at_most(value, error):
    shown, shown_error = map(float, measured(value, error).replace("−", "-").split("±"))
    assert abs(shown - value) <= 0.051 * error and shown_error == pytest.approx(error, rel=0.051)


def test_nearly_all_is_not_all():
    assert said([share(9999, 10_000), share(1, 10_000), share(5, 5)]) == "over 99 % under 1 % 100 %"


def test_a_stretch_of_depths_spans_no_gap_and_no_other_row():
    rows = Rows("layer", np.array([30.0, 0, 10, 20, 50]), np.array([40.0, 10, 20, 30, 60]))
    where = rows.where(np.array([True, True, True, False, True]))
    assert said([where]) == "from 0 to 20 m, from 30 to 40 m and from 50 to 60 m"


def test_a_long_listing_keeps_its_doubtful_rows_and_says_that_it_is_cut():
    status = np.where(np.arange(1000) == 333, "outlier", "ok")
    listing = Listing.of("Levels.", {"Row": list(map(str, range(1000)))}, status)
    assert len(listing.rows) == 150 and ["333", "outlier"] in listing.rows
    assert "Only 150 of the 1,000 rows" in listing.caption


def test_the_gather_is_the_nearest_shot_in_any_order_and_of_bounded_size(tmp_path, monkeypatch):
    survey = vspinv.Survey.walkaway([-300, 40, 200], range(400, 700, 10))
    (traces,) = vspinv.synthesise(survey, survey.distance / 2000)
    for order in (np.arange(90), np.argsort(traces.source[:, 0], kind="stable")):
        # Each file is a block of its own.
        paths = [tmp_path / f"{part}.sgy" for part in range(6)]
        for path, rows in zip(paths, np.split(order, 6), strict=True):
            vspinv.write_traces(traces.take(rows), path)
        gather = records.summarise(read_traces(paths), True).gather
        assert gather.traces.source[:, 0].tolist() == [40] * 30
    monkeypatch.setattr(records, "_MOST_SAMPLES", 25 * traces.samples.shape[1])
    gather = records.summarise(read_traces(paths), True).gather
    assert (len(gather.traces), gather.total) == (25, 30)

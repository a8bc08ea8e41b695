"""A survey drawn a gather at a time, and pictures that once misled."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import vspinv
from tests.plot.test_pictures import FITTED, drawn, legend_of, table_text
from tests.support import output_of, refusal_of
from tests.waves.processing.records import DT, made, ricker, segy
from vspinv import Picks, Survey
from vspinv.plot.thinning import thin

SURVEY = Survey.walkaway(np.arange(-950, 1000, 100), np.arange(500, 900, 50))
TIME = SURVEY.distance / 2500
SHOT = np.resize(np.arange(1, 21), len(SURVEY))
TRACES = made(ricker(DT * np.arange(700) - TIME[:, None]), SURVEY.source, SURVEY.receiver, SHOT)


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def pages(traces, **options):
    found = []
    last = vspinv.draw(traces, on_page=found.append, **options)
    return [*found, last]


def wiggles(axes):
    """The place of each trace, and the time of its peak."""
    lines = np.array(axes.collections[1].get_segments())
    return np.median(lines[..., 0], axis=1), lines[0, lines[..., 0].argmax(axis=1), 1]


def test_every_trace_is_on_one_page_of_its_level_whatever_the_order():
    shuffled = TRACES.take(np.random.default_rng(0).permutation(len(TRACES)))
    figures = pages(shuffled)
    assert [it.get_suptitle() for it in figures] == [f"Level at {z} m" for z in range(500, 900, 50)]
    offset, peak = wiggles(figures[2].axes[0])
    np.testing.assert_allclose(offset, np.arange(-950, 1000, 100), atol=0.1)
    np.testing.assert_allclose(peak, 1e3 * np.hypot(offset, 600) / 2500, atol=1)
    by_shot = vspinv.draw(TRACES, by="shot", gather=3)
    assert by_shot.get_suptitle() == "Shot 3, at an offset of -750 m"
    assert "Gather 5 of 8; a PDF has them all" in vspinv.draw(TRACES).get_supxlabel()


def test_a_pdf_has_a_page_for_each_gather_and_the_same_bytes_each_time():
    data = segy(TRACES.take(TRACES.receiver[:, 2] < 650))
    pdf = output_of("vsp-plot --format pdf | cat", data)
    assert re.search(rb"/Count (\d+)", pdf)[1] == b"3"
    assert pdf == output_of("vsp-plot --format pdf", data)
    assert "1 to 3" in refusal_of("vsp-plot --gather 4", data)


def test_flattening_lines_traces_up_and_shows_why_picks_were_declined():
    x, z = SURVEY.source[:, 0], SURVEY.receiver[:, 2]
    reason = np.select([x == -950, x == 250, x == 350], ["low_snr", "cycle_skip", "dead"], "")
    columns = {"offset": x, "depth": z, "time": np.where(reason == "", TIME, np.nan)}
    status = np.where(reason == "", "ok", "no_arrival")
    Path("picks.csv").write_text(table_text(**columns, status=status, reason=reason))
    figure = vspinv.draw(TRACES.killed(x == 350), picks="picks.csv", flatten=True, gather=1)
    axes = figure.axes[0]
    offset, peak = wiggles(axes)
    np.testing.assert_allclose(peak[np.abs(offset - 350) > 1], 0, atol=1)
    np.testing.assert_allclose(drawn(axes, "P pick")[:, 1], 0, atol=1e-6)
    for label, place in (
        ("no pick: low_snr", -950),
        ("no pick: cycle_skip", 250),
        ("dead trace", 350),
    ):
        assert drawn(axes, label)[:, 0].tolist() == [place]
    assert "3 of 20 picks not ok" in figure.get_supxlabel()


def test_a_dead_level_has_its_page():
    is_dead = SURVEY.receiver[:, 2] == 500
    picks = Picks(SURVEY, np.where(is_dead, np.nan, TIME))
    figure = vspinv.draw(TRACES.killed(is_dead), picks=picks, flatten=True, gather=1)
    assert len(drawn(figure.axes[0], "dead trace")) == 20
    assert "Not flattened" in figure.get_supxlabel()


def test_a_high_frequency_is_not_drawn_as_a_low_one():
    tone = np.sin(2 * np.pi * 0.199 * np.arange(10_000))
    (record,) = thin([made([tone], 0, 1)]).records
    assert np.abs(record.samples.reshape(-1, 10).mean(axis=1)).max() < 0.1
    assert np.ptp(record.samples.reshape(-1, 10), axis=1).min() > 1.8


def test_every_channel_of_a_fibre_is_drawn():
    channels = made(np.ones((2500, 8)), [50, 0, 0], np.outer(np.arange(2500), [0, 0, 1]))
    samples = channels.samples * np.resize([1, -1], 2500)[:, None] * (np.arange(8) == 4)
    (image,) = vspinv.draw(replace(channels, samples=samples.astype("f4"))).axes[0].images
    row = image.get_array()[857].astype(int) - 127
    assert (np.diff(np.sign(row)) != 0).sum() >= 2498


def test_a_log_as_the_reference_is_drawn_at_its_depths():
    Path("fit.csv").write_text(FITTED)
    Path("log.csv").write_text(
        "z,vp0,epsilon,delta\n650,2900,0.1,0\n700,3000,0.2,0\n750,3100,0.1,0\n"
    )
    velocity = vspinv.draw("fit.csv", model="log.csv").axes[0]
    assert drawn(velocity, "reference").tolist() == [[2900, 650], [3000, 700], [3100, 750]]
    Path("rocks.csv").write_text("vp0,epsilon\n2900,0.1\n3000,0.2\n")
    with pytest.raises(vspinv.InputError, match="no depths"):
        vspinv.draw("fit.csv", model="rocks.csv")


def test_a_section_shows_no_receivers_but_those_of_its_picks():
    Path("dip.csv").write_text(
        "top,bottom,vp0,bed_dip,bed_azimuth\n0,400,2000,0,0\n400,900,2500,5,90\n"
    )
    markers = [
        [line.get_xydata() for line in figure.axes[0].lines if line.get_marker() == "<"]
        for figure in (vspinv.draw("dip.csv", "section", picks=picks) for picks in (None, SURVEY))
    ]
    assert markers[0] == [] and set(markers[1][0][:, 1].round()) <= set(range(500, 900, 50))


def test_slowness_panels_give_their_anisotropy_and_status():
    rays = "vsp-forward --model - --offsets -900:900:100 --depths 500:600:20"
    fit = "vsp-slowness --flat --points points.csv"
    output_of(f"{rays} | {fit}", "vp0,vs0,epsilon,delta\n3000,1500,0.2,0.1\n")
    assert re.search(r"ε 0\.(2|19).*, δ 0\.(1|09)", vspinv.draw("points.csv").axes[0].get_title())
    Path("poor.csv").write_text(re.sub(r",ok\n", ",poor_fit\n", Path("points.csv").read_text()))
    assert " m: poor_fit" in vspinv.draw("poor.csv").axes[0].get_title()


def test_statics_are_drawn_along_a_line_or_on_a_map():
    x, static = np.arange(-500, 501, 100), 0.001 * np.arange(-5, 6)
    status = np.where(x == 100, "outlier", "ok")
    Path("s.csv").write_text(table_text(sx=x, sy=0, static=static, static_err=5e-4, status=status))
    figure = vspinv.draw("s.csv")
    assert drawn(figure.axes[0], "not ok").tolist() == [[100, 1]]
    assert legend_of(figure) == {"static", "not ok"} and "3.2 ms rms" in figure.get_supxlabel()
    Path("s.csv").write_text(table_text(sx=x, sy=x**2 / 500, static=static))
    assert vspinv.draw("s.csv").axes[0].get_ylabel() == "North (m)"

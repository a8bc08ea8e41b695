"""What is drawn over the input is in its right place."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import vspinv
from tests.support import output_of, refusal_of, shell
from vspinv.io.tables.reader import read_table
from vspinv.io.traces.reader import read_traces
from vspinv.plot.picks import draw_times
from vspinv.plot.thinning import thin
from vspinv.survey.records import Picks, Survey
from vspinv.waves.components import group_components
from vspinv.workflows.plotting.marks import matches_of

HEAD = "trace,sx,rz,time\n"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    path = tmp_path_factory.mktemp("overlays")
    shots = "vsp-forward --model - --offsets -900,300 --depths 500 --segy --polarisation -o c.sgy"
    for command in (shots, shots.replace("--polarisation -o c", "-o w")):
        output_of(command, "vp0,vs0\n2000,1000\n", path)
    return path


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ("1,-900,200,.1\n2,300,200,.1\n3,-900,500,.5\n4,300,500,.3\n", [2, 3]),
        ("1,-900,200,.1\n2,300,200,.1\n1,-900,500,.5\n2,300,500,.3\n", [2, 3]),
        ("7,-900,500,.5\n8,300,500,.3\n", [0, 1]),
        ("1,-890,500,.5\n2,300,500,.3\n", [0, 1]),
    ],
)
def test_positions_overrule_the_numbers_of_another_file(folder, rows, expected):
    (folder / "p").write_text(HEAD + rows)
    gather = thin(block.traces for block in read_traces(folder / "w.sgy"))
    components = group_components(gather.headers, None)
    trace, row = matches_of(gather, components, read_table(folder / "p"))
    assert (trace.tolist(), row.tolist()) == ([0, 1], expected)


def test_picks_from_elsewhere_get_a_warning(folder):
    done = shell("vsp-plot w.sgy --picks -", HEAD + "1,-900,200,.1\n", folder)
    assert (done.returncode, b"by number alone" in done.stderr) == (0, True)


def test_a_window_off_the_record_is_refused(folder):
    assert "--times in seconds" in refusal_of("vsp-plot w.sgy --times 200:700", cwd=folder)


def test_a_bare_gather_needs_no_geometry(folder):
    (folder / "g").write_text("trace,offset,depth\n1,0,0\n2,0,0\n")
    assert output_of("vsp-plot w.sgy --geometry g", cwd=folder).startswith(b"\x89PNG")


def test_a_hodograms_offset_has_its_sign(folder):
    assert b"offset -900 m" in output_of("vsp-plot c.sgy --kind hodogram --format svg", cwd=folder)


def test_a_models_curve_is_traced_between_the_picks():
    survey = Survey.walkaway([-900, 0, 900], [300])
    time = survey.distance / 2000
    figure = draw_times(Picks(survey, time), time, lambda rays, near: rays.distance / 2000)
    offset, drawn = figure.axes[0].lines[0].get_data()
    assert len(offset) > 100
    assert_allclose(drawn / drawn.min(), np.hypot(offset, 300) / 300)


def test_a_reverse_vsp_has_a_curve_for_each_source():
    walkaway = Survey.walkaway([-900, 0, 900], [300, 600])
    survey = Survey.between(walkaway.receiver, walkaway.source)
    time = survey.distance / 2000
    assert len(draw_times(Picks(survey, time), time).axes[0].lines) == 2


def test_records_are_drawn_as_their_files_are(folder):
    rock = vspinv.Stack.homogeneous(vspinv.Thomsen(2000, 1000))
    traces = vspinv.read_all_traces(folder / "w.sgy")
    picks = vspinv.traveltimes(rock, Survey.between(traces.source, traces.receiver)).picks()
    vspinv.write_model(rock, folder / "m.csv")
    vspinv.write_picks(picks, folder / "p.csv")
    vspinv.write_figure(vspinv.draw(traces, model=rock, picks=picks), folder / "w.svg")
    command = "vsp-plot w.sgy --model m.csv --picks p.csv --format svg"
    assert (folder / "w.svg").read_bytes() == output_of(command, cwd=folder)

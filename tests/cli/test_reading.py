"""The readers as users meet them: through pipes, with one line for each failure."""

import gzip

import numpy as np
import pytest

from tests.benchmarks.measure import process_cost
from tests.io.traces.segy_files import DEPTHS, SOURCE, segy
from tests.support import output_of, parse, refusal_of, shell, table_of

PICKS = "offset,depth,time\n0,1000,0.5\n"
FORWARD = "vsp-forward --model - --offsets 0 --depths 1000"


def test_pipes_fifos_files_and_gzip_are_read_in_order(tmp_path):
    for shot in range(1, 5):
        (tmp_path / str(shot)).write_bytes(
            (gzip.compress if shot > 2 else bytes)(segy(words={9: shot}))
        )
    found = table_of("mkfifo f; cat 2 > f & cat 4 | vsp-geometry 1 f 3 -", cwd=tmp_path)
    assert found["shot"].tolist() == np.repeat([1, 2, 3, 4], 4).tolist()
    assert found["trace"].tolist() == list(range(1, 17))
    assert (found["rz"].tolist(), found["sy"][0]) == (DEPTHS * 4, SOURCE[1])
    assert "time" not in found


def test_verbose_says_how_the_file_was_understood():
    said = shell("vsp-geometry -v", segy(order="<", code=1, binary={3255: 2})).stderr.decode()
    for fact in (
        "little-endian",
        "IBM",
        "feet",
        "0.002 s",
        "rz: 30.5562 to 121.92",
        "samples: 1 to",
    ):
        assert fact in said


def test_a_table_cut_short_upstream_is_fatal_downstream():
    done = shell("vsp-geometry | vsp-correct", segy()[:-9])
    first, second = done.stderr.decode().splitlines()
    assert (done.returncode, done.stdout) == (1, b"")
    assert "last whole trace is 3" in first
    assert second.startswith("vsp-correct: standard input, line 5: the table is incomplete")


@pytest.mark.parametrize(
    ("pipeline", "stdin", "words"),
    [
        ("vsp-pick", "", "vsp-pick: standard input: the input is empty"),
        ("vsp-interval", "", "vsp-interval: standard input: the input is empty"),
        ("vsp-interval", "offset,depth\n1,2\n", "no column time"),
        ("vsp-interval", PICKS + "1,deep,1\n", "line 3: depth 'deep' is not a number"),
        ("vsp-pick", segy()[:-9], "the last whole trace is 3"),
        (FORWARD, "vp0,vs0,delta\n2000,1000,-0.6\n", "line 2: the medium is not physically stable"),
        ("vsp-geometry absent.sgy", "", "absent.sgy: No such file"),
        ("tr '\\0' 1 </dev/zero | vsp-correct", "", "longer than the limit"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_bad_input_is_one_line(pipeline, stdin, words):
    assert words in refusal_of(f"set +o pipefail; {pipeline}", stdin)


@pytest.mark.parametrize(
    "pipeline",
    [
        "vsp-geometry --header rz=x",
        "vsp-geometry --sample-format 4",
        "vsp-correct --column time",
        "vsp-correct --encoding klingon",
        "vsp-forward --model - --offsets 0:1e12:1 --depths 1",
    ],
)
def test_bad_usage(pipeline):
    done = shell(pipeline)
    assert (done.returncode, b"Traceback" in done.stderr) == (2, False)


def test_a_model_may_come_down_the_pipe():
    assert table_of(FORWARD, "vp0,vs0\n2000,1000\n")["time"] == pytest.approx([0.5])


def test_table_options_reach_the_reader():
    options = "--names depth --column 'time_ms=FB pick' --set offset=165 --decimal comma"
    found = parse(output_of(f"vsp-correct {options}", "A\tFB pick\n1,250\t90\n"))
    assert {name: it[0] for name, it in found.items()} == {
        "depth": 1.25,
        "time": 0.09,
        "offset": 165,
    }


def test_ten_times_the_traces_take_the_same_memory(tmp_path):
    data = segy(np.ones((1000, 2000)))
    (tmp_path / "head").write_bytes(data[:3600])
    (tmp_path / "body").write_bytes(data[3600:])
    few, many = (
        process_cost(f"cd {tmp_path}; cat head{' body' * count} | vsp-geometry").megabytes
        for count in (2, 20)
    )
    assert many < 1.2 * few

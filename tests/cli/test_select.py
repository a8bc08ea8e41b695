"""vsp-select, and what the trace stream does to headers, through real pipes."""

import io
import struct
import warnings
from dataclasses import replace

import numpy as np
import pytest
import segyio

import vspinv
from tests.io.traces.segy_files import DEPTHS, SAMPLES, read, segy, source, traces
from tests.io.traces.test_segy_forms import SAME
from tests.support import DATA, output_of, parse, refusal_of, shared, shell, table_of
from tests.waves.processing import records

RECORD = 240 + 4 * SAMPLES.shape[1]
# Words that vspinv does not use, of each size, and rubbish where revision 1 has a scalar.
OWN_WORDS = {21: [70, 71, 72, 73], 103: -12, 181: 123456, 215: 63, 237: ("f", 1.5)}


@pytest.mark.parametrize(
    "data",
    [segy(words=OWN_WORDS, binary={3501: 0}), *(traces(order=it, words=OWN_WORDS) for it in "<>")],
    ids=["SEG-Y", "little-endian SU", "big-endian SU"],
)
def test_selected_traces_come_out_byte_for_byte(data):
    start = len(data) - 4 * RECORD
    rows = [data[start + row * RECORD :][:RECORD] for row in range(4)]
    for options, kept in [
        ("", [0, 1, 2, 3]),
        ("--depths 200:350", [1, 2]),
        ("--depths 200:350 --drop", [0, 3]),
        ("--traces 1,3:4 --sort -depth", [3, 2, 0]),
        ("--shots 7 --offsets 0: --header rz=41*-1", [0, 1, 2, 3]),
    ]:
        written = output_of(f"set -f; vsp-select {options}", data)
        assert written[start:] == b"".join(rows[row] for row in kept)
        assert written[3200:start] == data[3200:start]


@pytest.mark.parametrize("form", SAME)
def test_every_form_becomes_ieee_with_the_same_meaning(form):
    written = output_of("vsp-select", SAME[form])
    then, now = (vspinv.read_all_traces(source(data)) for data in (SAME[form], written))
    for name in ("samples", "source", "receiver", "delay", "shot", "channel", "kind", "interval"):
        np.testing.assert_array_equal(getattr(now, name), getattr(then, name))
    if then.origin.layout.file_header:
        assert (now.origin.layout.order, now.origin.layout.sample_format) == (">", 5)


def test_little_endian_words_keep_their_values():
    written = output_of("vsp-select", segy(order="<", code=1, words=OWN_WORDS | {215: 0}))
    assert written[3200:] == segy(words=OWN_WORDS | {215: 0})[3200:]


def test_each_step_adds_a_line_to_the_text_header():
    for text in ("cp037", "ascii"):
        data = bytearray(segy(text=text))
        data[800:3040] = " ".encode(text) * 2240
        written = output_of("vsp-select --depths 0:350 | vsp-filter --band 5,10,80,120", data)
        assert written[:800] == data[:800]
        assert written[800:960].decode(text).split() == [
            *("C11", "vsp-select", vspinv.__version__, "--depths", "0:350"),
            *("C12", "vsp-filter", vspinv.__version__, "--band", "5,10,80,120"),
        ]


@pytest.mark.parametrize("revision", [0, 1])
def test_a_cut_moves_the_delay_to_a_fraction_of_a_millisecond(revision):
    data = segy(binary={3217: 250, 3501: revision}, words={117: 250, 109: -2, 103: 7})
    cut = read(written := output_of("vsp-select --times 0.0002:0.003", data))
    np.testing.assert_array_equal(cut.samples, SAMPLES[:, 9:21])
    np.testing.assert_allclose(cut.delay, 0.00025)
    static, scalar = (struct.unpack_from(">h", written, 3600 + at)[0] for at in (102, 214))
    assert static / -scalar == 7


def test_su_cannot_hold_such_a_delay_and_says_how_to_convert_it():
    data = traces(words={117: 250})
    assert "--segy" in refusal_of("vsp-select --times 0.0002:", data)
    assert read(output_of("vsp-select --segy --times 0.0002:", data)).delay[0] == 0.00025


def test_a_geometry_table_is_written_into_the_headers(tmp_path):
    (tmp_path / "g.csv").write_text("trace,offset,depth\n1,50,10.5\n2,50,20\n3,50,30\n4,50,40\n")
    for data in (segy(), segy(binary={3255: 2}), traces(words={71: 77})):
        table = table_of(
            "vsp-select --geometry g.csv --wellhead 4 --traces 2:4 | vsp-geometry", data, tmp_path
        )
        np.testing.assert_allclose([table["sx"], table["rz"]], [[50] * 3, [20, 30, 40]], atol=1e-4)


def test_a_stack_moves_the_source_in_the_words_that_it_was_read_from():
    words = {9: [1, 2, 3, 4], 41: -50000, 73: [("f", x) for x in (99.0, 100, 101, 102)]}
    data = segy(words=words | {77: 0, 81: 0, 85: 0})
    option = "--header sx=73:f4"
    assert table_of(f"vsp-stack --method mean {option} | vsp-geometry {option}", data)["sx"] == [
        100.5
    ]


def test_seg2_and_fibre_files_become_segy():
    path = DATA / "faults" / "blows.sg2"
    then, now = (
        vspinv.read_all_traces(path),
        vspinv.read_all_traces(source(output_of(f"vsp-select {path}"))),
    )
    for name in ("samples", "source", "receiver", "delay", "channel", "fold"):
        np.testing.assert_allclose(getattr(now, name), getattr(then, name), atol=1e-9)
    assert set(now.fold) == {1, 6}
    path = shared("field/das/prodml.h5")
    done = shell(f"vsp-select --traces 1:3 {path}")
    assert read(done.stdout).gauge_length == vspinv.read_all_traces(path).gauge_length > 0


def test_a_gauge_length_is_kept_through_a_pipe():
    assert (
        read(
            output_of(
                "vsp-select --gauge-length 12.5 | vsp-filter --gain 1", records.segy(read(segy()))
            )
        ).gauge_length
        == 12.5
    )


def test_python_keeps_other_words_and_writes_edited_fields(tmp_path):
    given = read(traces(words=OWN_WORDS | {215: 0}, order="<")).take([2, 0])
    edited = replace(
        given.with_samples(given.samples[:, :10]), kind=given.kind + 11, delay=given.delay + 0.1
    )
    for name in ("a.sgy", "a.su"):
        vspinv.write_traces(edited, tmp_path / name)
        found = vspinv.read_all_traces(tmp_path / name)
        assert (found.kind.tolist(), found.delay.tolist(), found.length) == (
            [12, 12],
            [0.1, 0.1],
            10,
        )
        assert found.headers[:, 20:24].view(">i4").ravel().tolist() == [72, 70]
        assert bool(found.origin.layout.file_header) == (name == "a.sgy")


THREE = vspinv.Survey.walkaway([-300, 100, 101, 400], DEPTHS)
MOTION = THREE.chord / THREE.distance[:, None] @ np.linalg.qr([[1, 2, 0], [2, 1, 0], [0, 0, 1]])[0]
(SHOTS,) = vspinv.synthesise(THREE, THREE.distance / 2000, MOTION, snr=50)


@pytest.mark.parametrize(
    "command",
    [
        "vsp-select --components z --times 0.05:0.3 --sort offset",
        "vsp-filter --band 5,10,80,120 --notch 50 --gain 1 --agc 0.1 --resample 0.002",
        "vsp-stack --tolerance 2 --align",
        "vsp-correlate --sweep 10,80,0.2",
        "vsp-rotate --picks picks.csv --to ray",
    ],
    ids=lambda command: command.split()[0],
)
def test_segyio_and_obspy_read_every_filter_s_output(command, tmp_path):
    with warnings.catch_warnings(action="ignore"):
        import obspy

    vspinv.write_picks(vspinv.Picks(THREE, THREE.distance / 2000), tmp_path / "picks.csv")
    output_of(f"{command} > out.sgy", records.segy(SHOTS), tmp_path)
    ours = vspinv.read_all_traces(tmp_path / "out.sgy")
    with segyio.open(tmp_path / "out.sgy", ignore_geometry=True) as file:
        np.testing.assert_array_equal(file.trace.raw[:], ours.samples)
        assert segyio.tools.dt(file) == 1e6 * ours.interval
    stream = obspy.read(io.BytesIO((tmp_path / "out.sgy").read_bytes()))
    np.testing.assert_array_equal([trace.data for trace in stream], ours.samples)
    assert stream[0].stats.delta == ours.interval


def test_components_are_chosen_by_kind_or_by_order():
    by_kind = read(output_of("vsp-select --components x,z", records.segy(SHOTS.killed([0]))))
    assert by_kind.kind[:4].tolist() == [2, 12, 14, 12]
    plain = records.segy(replace(SHOTS, kind=0 * SHOTS.kind + 1))
    assert "--order zxy" in refusal_of("vsp-select --components z", plain)
    by_order = read(output_of("vsp-select --components z --order xyz", plain))
    np.testing.assert_array_equal(by_order.samples, SHOTS.samples[2::3])


PICKS = "Offset (m),Depth (ft),time_ms,wave,shot,note\n" + "".join(
    f"{x},{z},{z / 8},{wave},{shot},n{shot}\n"
    for shot, x in enumerate((-300, 100, 400), 1)
    for z, wave in ((1000, "P"), (2000, "qP"), (2000, "SH"))
)


@pytest.mark.parametrize(
    ("options", "kept"),
    [
        ("--offsets -400:200 --waves P", [1, 1, 2, 2]),
        ("--distances 200: --depths :400", [1, 3]),
        ("--shots 2 --drop --times 0.2:", [1, 1, 1, 2, 3, 3, 3]),
        ("--depths 600: --sort -offset", [3, 3, 2, 2, 1, 1]),
    ],
)
def test_rows_of_picks_are_chosen_and_keep_their_columns(options, kept):
    assert table_of(f"vsp-select {options}", PICKS)["note"].tolist() == [f"n{it}" for it in kept]


@pytest.mark.parametrize("data", [PICKS, segy()], ids=["picks", "traces"])
def test_choosing_nothing_is_a_failure_with_no_output(data):
    done = shell("vsp-select --depths 5000:", data)
    assert (done.returncode, done.stdout, done.stderr.count(b"\n")) == (1, b"", 1)
    assert shell("vsp-select --sort size", data).returncode == 2
    assert shell("vsp-select --drop", data).returncode == 2


def test_a_stream_that_broke_off_never_passes_for_a_whole_one():
    done = shell("vsp-filter --gain 1 | vsp-geometry", segy()[:-10])
    assert done.stderr.decode().count("cut short") == 2
    assert parse(done.stdout.rpartition(b"#")[0])["trace"].tolist() == [1, 2, 3]

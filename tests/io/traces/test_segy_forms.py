"""Each form of SEG-Y and SU gives the clean file's traces, or a refusal with its cure."""

import gzip
import re

import numpy as np
import pytest

from tests.io.traces.segy_files import DEPTHS, SAMPLES, SOURCE, WELL, blocks_of, read, segy, traces
from vspinv.errors import InputError
from vspinv.io.traces.segy.samples import FORMATS

END = "((SEG: EndText))".ljust(3200)
MORE = "((MORE TEXT))".ljust(3200)
CENTIMETRES = [round(100 * depth) for depth in DEPTHS]
NO_COORDINATES = dict.fromkeys((73, 77, 81, 85), 0)

SAME = {
    "clean": segy(),
    "gzip": gzip.compress(segy()),
    "little-endian": segy(order="<"),
    "little-endian with the marker": segy(order="<", binary={3297: 0x01020304, 3501: 2}),
    "SU": traces(),
    "SU little-endian": traces(order="<"),
    "SU gzip": gzip.compress(traces(order="<")),
    "ASCII text": segy(text="ascii"),
    "no text": segy(text=None),
    "counted text blocks": segy(binary={3505: 2}, blocks=2 * MORE.encode("cp037")),
    "EBCDIC blocks to EndText": segy(binary={3505: -1}, blocks=(MORE + END).encode("cp037")),
    "ASCII blocks to EndText": segy(binary={3505: -1}, blocks=(MORE + END).encode()),
    "offset of the first trace": segy(binary={3501: 2, 3521: 3700}, blocks=bytes(100)),
    "rubbish in revision 0": segy(binary={3501: 0, 3505: 77, 3269: 9, 3273: 0.5, 3507: 3}),
    "extra header": segy(binary={3501: 2, 3502: 1, 3507: 1}, extra=b"\x01" * 240),
    "extra headers of 2.0": segy(binary={3501: 2, 3507: ("i", 2)}, extra=b"\x01" * 480),
    "trailer": segy(binary={3501: 2, 3513: 4, 3529: 1}) + END.encode(),
    "count only in the traces": segy(binary={3221: 0}),
    "count only in the file": segy(words={115: 0}),
    "stale count in the traces": segy(words={115: 462}),
    "stale count in the file": segy(binary={3221: 462}),
    "interval only in the traces": segy(binary={3217: 0}),
    "interval only in the file": segy(words={117: 0}),
    "lags and statics": segy(words={103: 12, 105: 30}),
    "an offset beside coordinates": segy(words={37: 999}),
}


def assert_clean(found):
    np.testing.assert_array_equal(found.samples, SAMPLES)
    np.testing.assert_array_equal(found.source, [SOURCE] * 4)
    np.testing.assert_array_equal(found.receiver, [[*WELL, depth] for depth in DEPTHS])
    assert (found.interval, found.delay.tolist(), found.shot.tolist()) == (0.002, [0] * 4, [7] * 4)
    assert found.live.all()


@pytest.mark.parametrize("form", SAME)
def test_form_gives_the_clean_traces(form, caplog):
    assert_clean(read(SAME[form]))
    assert not caplog.records


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("code", FORMATS)
def test_sample_format(code, order):
    signed = "unsigned" not in FORMATS[code].name
    samples = SAMPLES - 60 if signed else SAMPLES + 150
    np.testing.assert_array_equal(read(segy(samples, code=code, order=order)).samples, samples)


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("stated", [0, 1, 4, 99])
def test_wrong_sample_format_can_be_overridden(stated, order):
    assert_clean(read(segy(binary={3225: stated}, order=order), sample_format=5))


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("rows", [1, 3])
def test_su_whose_count_reads_the_same_in_both_orders(rows, order):
    samples = np.sin(np.arange(rows * 1028)).reshape(rows, -1).astype("f4")
    np.testing.assert_array_equal(read(traces(samples, order=order)).samples, samples)


def test_ieee_samples_labelled_ibm_get_a_warning(caplog):
    noise = np.random.default_rng(0).normal(size=(4, 500))
    read(segy(noise, code=1))
    assert not caplog.records
    read(segy(noise, binary={3225: 1}))
    assert "--sample-format 5" in caplog.text


def test_counts_and_intervals_are_unsigned():
    found = read(segy(np.ones((2, 60_000)), binary={3217: 40_000}, words={117: 40_000}))
    assert (found.samples.shape, found.interval) == ((2, 60_000), 0.04)


def test_traces_of_several_lengths():
    data = segy(binary={3503: 0}) + traces(SAMPLES[:2, :12]) + traces(SAMPLES[:1])
    assert [b.traces.samples.shape for b in blocks_of(data)] == [(4, 30), (2, 12), (1, 30)]


def test_files_joined_by_cat():
    blocks = blocks_of(segy() + segy(order="<", code=3, text="ascii") + segy(code=1))
    for block in blocks:
        assert_clean(block.traces)
    assert np.concatenate([b.traces.number for b in blocks]).tolist() == list(range(1, 13))


def test_laboratory_sampling():
    fine = segy(binary={3501: 2, 3217: 0, 3273: 0.02}, words={117: 0})
    assert read(fine).interval == pytest.approx(2e-8, rel=1e-15)
    assert read(segy(words={117: 20}), interval=2e-8).interval == 2e-8


@pytest.mark.parametrize(("scalar", "depth"), [(10, 12340), (-10, 123.4), (0, 1234), (1, 1234)])
def test_scalars(scalar, depth):
    assert read(segy(words={69: scalar, 41: -1234})).receiver[0, 2] == depth


def test_delay_is_read_trace_by_trace_and_scaled_from_revision_1():
    words = {109: [-50, 0, 125, 4], 215: [0, 0, -10, 10]}
    assert read(segy(words=words)).delay.tolist() == [-0.05, 0, 0.0125, 0.04]
    assert read(segy(words=words, binary={3501: 0})).delay.tolist() == [-0.05, 0, 0.125, 0.004]


def test_feet():
    found = read(segy(binary={3255: 2}))
    np.testing.assert_allclose(found.source[0], 0.3048 * np.array(SOURCE))
    np.testing.assert_allclose(found.receiver[:, 2], 0.3048 * np.array(DEPTHS))


def test_offset_serves_unscaled_where_there_are_no_coordinates():
    found = read(segy(words=NO_COORDINATES | {37: [-50, 0, 50, 100]}))
    assert (found.receiver - found.source)[:, 0].tolist() == [-50, 0, 50, 100]


def test_measured_depth_at_37_is_not_also_the_offset():
    found = read(segy(words=NO_COORDINATES | {37: 500, 41: 0}), "rz=37")
    assert (found.source[0, 0], found.receiver[0, 2]) == (0, 500)


@pytest.mark.parametrize(
    ("words", "header"),
    [
        ({41: CENTIMETRES}, "rz=41"),
        ({41: 0, 37: CENTIMETRES}, "rz=37*0.01"),
        ({41: 0, 237: [10 * depth for depth in CENTIMETRES]}, "rz=237*0.001"),
        ({41: [("f", depth) for depth in DEPTHS]}, "rz=41:f4"),
        ({41: [("f", -depth) for depth in DEPTHS]}, "rz=41:f4*-1"),
        ({41: 0, 201: [("H", depth) for depth in CENTIMETRES]}, "rz=201:u2*0.01"),
        ({41: 0, 53: [-depth for depth in CENTIMETRES]}, "rz=53*-1"),
        ({9: 0, 17: 7}, "shot=17"),
    ],
)
def test_header_option(words, header):
    assert_clean(read(segy(words=words), header, wellhead=0))


def test_receivers_above_the_source_get_a_warning_with_the_cure(caplog):
    read(segy(words={41: CENTIMETRES}))
    assert "above its source" in caplog.text
    assert "--header rz=41" in caplog.text


def test_no_geometry_gets_a_warning_with_the_cure(caplog):
    read(segy(words=NO_COORDINATES | {41: 0, 45: 0, 49: 0}))
    assert "--geometry" in caplog.text


@pytest.mark.parametrize("keys", ["trace", "FFID,Channel"])
def test_geometry_table(keys, tmp_path, caplog):
    shot = "" if keys == "trace" else "7,"
    rows = [
        ",".join(map(str, [f"{shot}{row + 1}", *SOURCE, *WELL, DEPTHS[row]]))
        for row in (2, 0, 3, 1)
    ]
    (tmp_path / "g").write_text("\n".join([f"{keys},sx,sy,sz,rx,ry,rz", *rows]))
    bare = segy(words=NO_COORDINATES | {41: 0, 45: 0, 49: 0})
    assert_clean(read(bare, geometry=tmp_path / "g"))
    assert not caplog.records


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("trace,rz\n1,5\n2,6\n4,7", "no row for trace 3"),
        ("trace,rz\n1,5\n1,6", "line 3: this trace has another position"),
        ("sx,rz\n1,5", "no column trace or shot or channel"),
    ],
)
def test_bad_geometry_table(table, message, tmp_path):
    (tmp_path / "g").write_text(table)
    with pytest.raises(InputError, match=message):
        read(segy(), geometry=tmp_path / "g")


def test_bad_traces_keep_their_place_and_say_why():
    samples = np.vstack([SAMPLES, SAMPLES])
    samples[2], samples[3, 5] = 0, np.nan
    (block,) = blocks_of(segy(samples, words={29: [2, 4, 1, 1, 0, 12, 15, 17]}))
    assert block.status.tolist() == ["dead", "auxiliary", "zero", "not_finite", *["ok"] * 4]
    assert block.traces.live.tolist() == [False] * 4 + [True] * 4


REFUSED = {
    "empty": (b"", "empty"),
    "cut in the text": (segy()[:1000], "cut short before the first whole trace"),
    "cut in ASCII text": (segy(text="ascii")[:3205], "cut short before the first whole trace"),
    "headers only": (segy()[:3600], "no traces"),
    "cut in the first trace": (segy()[:3900], "there is no whole trace"),
    "cut in a header": (segy()[:-200], "the last whole trace is 3"),
    "cut in the samples": (segy()[:-1], "the last whole trace is 3"),
    "cut SU": (traces(order="<")[:-1], "the last whole trace is 3"),
    "cut gzip": (gzip.compress(segy())[:-20], "gzip data are cut short"),
    "fewer traces than counted": (segy(binary={3501: 2, 3513: 9}), "after trace 4 of the 9"),
    "no EndText": (segy(binary={3505: -1}), "extended text"),
    "unknown format": (segy(binary={3225: 99}), "code 99 .*--sample-format"),
    "fixed point with gain": (segy(binary={3225: 4}), "code 4 .*--sample-format"),
    "two intervals": (segy(words={117: 4000}), "2000 us .* 4000 us .*--dt"),
    "no interval": (segy(binary={3217: 0}, words={117: 0}), "no sample interval.*--dt"),
    "no count": (segy(binary={3221: 0}, words={115: 0}), "sample count is 0"),
    "two billion samples": (
        segy(binary={3501: 2, 3221: 0, 3269: 2 * 10**9}, words={115: 0}),
        "over the limit",
    ),
    "arc-seconds": (segy(words={89: 2}), "arc-seconds.*--geometry"),
    "degrees": (segy(words={89: 3}), "degrees.*--geometry"),
    "SEG-2": (b"\x55\x3a\x01\x00" + bytes(5000), "SEG-2"),
    "CSV": (b"offset,depth,time\n" + b"1,2,3\n" * 900, "text, such as a CSV"),
    "noise": (np.random.default_rng(0).bytes(9000), "neither SEG-Y nor SU"),
}


@pytest.mark.parametrize("form", REFUSED)
def test_refusal(form):
    data, message = REFUSED[form]
    with pytest.raises(InputError) as refusal:
        blocks_of(data)
    assert re.search(message, str(refusal.value))


@pytest.mark.parametrize("text", ["rz", "rz=0", "rz=41:f2", "rz=41*x", "height=41", "rz=239"])
def test_bad_header_option(text):
    with pytest.raises(InputError):
        read(segy(), text)

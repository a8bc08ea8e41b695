"""Header words that make no sense are named, with a cure that works; and there is one datum."""

import re
import shlex

import numpy as np
import pytest
import segyio
from click.testing import CliRunner
from numpy.testing import assert_allclose

from tests.io.traces.segy_files import DEPTHS, SAMPLES, SOURCE, WELL, _ibm, _packed, read, segy
from tests.io.traces.test_segy_forms import CENTIMETRES, NO_COORDINATES, assert_clean
from tests.io.traces.test_segy_writing import made, written
from tests.support import parse, shared, shell
from tests.wells.cases import csv_text
from vspinv.cli.geometry import main as geometry
from vspinv.errors import InputError
from vspinv.io.picks import read_picks
from vspinv.io.traces.options import HeaderWord

ELEVATIONS = [-depth for depth in CENTIMETRES]
AT_SEA = {45: 0, 49: 600}


def run(data, *options):
    return CliRunner().invoke(geometry, list(options), data)


SENSELESS = {
    "depths at 53": ({41: 0, 53: ELEVATIONS}, "byte 53"),
    "depths at 65": ({41: 0, 65: CENTIMETRES}, "byte 65"),
    "IEEE elevations": ({41: [("f", -depth) for depth in DEPTHS]}, "byte 41"),
    "IEEE depths": ({41: [("f", depth) for depth in DEPTHS]}, "byte 41"),
    "IBM elevations": ({41: [("I", _ibm(-depth)) for depth in DEPTHS]}, "byte 41"),
    "a float source depth": ({49: ("f", 6.0)}, "byte 49"),
    "float coordinates": (
        {at: ("f", it) for at, it in zip((73, 77, 81, 85), (*SOURCE[:2], *WELL), strict=True)},
        "byte 73",
    ),
    "millimetres with no scalar": (
        {41: [10 * it for it in ELEVATIONS], 49: 6000, 69: 1},
        "byte 41",
    ),
    "floats at 41, 45 and 49": (
        {41: [("f", -depth) for depth in DEPTHS], 45: ("f", 4.0), 49: ("f", 10.0)},
        "byte 41",
    ),
    "a float source depth under a whole elevation": ({45: 400, 49: ("f", 10.0)}, "byte 49"),
    "a junk depth scalar": ({69: 63}, "byte 69 holds 63"),
    "a junk coordinate scalar": ({71: -2}, "byte 71 holds -2"),
}


@pytest.mark.parametrize("form", SENSELESS)
def test_one_line_names_the_word_and_a_cure_that_works(form):
    words, cause = SENSELESS[form]
    data = segy(words=AT_SEA | words)
    refused = run(data)
    (line,) = refused.stderr.splitlines()
    assert (refused.exit_code, cause in line) == (1, True)
    cured = run(data, *shlex.split(" ".join(re.findall(r"--\w+ '?\w+=[^\s,]+", line))))
    assert cured.stderr == ""
    found = parse(cured.stdout)
    assert_allclose(found["rz"], DEPTHS)
    assert_allclose([found[name][0] for name in ("sx", "sy", "sz")], SOURCE, atol=0.25)


SIX = np.ones((6, 9))
DOWN = [40_000 + 5_000 * level for level in range(6)]
UP = [-it for it in DOWN]


@pytest.mark.parametrize(
    ("words", "cure"),
    [
        ({41: 11800, 45: 11800, 65: DOWN}, "--header rz=65"),
        ({41: 0, 45: 11800, 53: UP}, "--header 'depth=53*-1'"),
        ({41: 0, 237: DOWN}, "--header 'rz=237*0.01'"),
        ({41: UP, 45: 11800}, "--header 'depth=41*-1'"),
        ({41: UP, 69: 0}, "--scalar 69=-100"),
        ({41: [("f", it) for it in UP]}, "--header 'rz=41:f4*-0.01'"),
        ({41: UP, 73: 0, 77: 0, 37: 800}, "--header offset=37"),
        ({41: UP, 73: 50_000, 77: 0, 81: 0, 85: 0, 71: 1, 37: -500}, "--header offset=37"),
        ({41: UP, 109: 100, 215: 1000}, "--scalar 215=1"),
    ],
)
def test_the_cure_that_is_named_gives_the_depths(words, cure):
    data = segy(SIX, words={45: 0, 49: 0} | words)
    (line,) = run(data).stderr.splitlines()
    assert cure in line
    found = parse(run(data, *shlex.split(cure)).stdout)
    assert_allclose(found["rz"] - found["sz"], np.divide(DOWN, 100))
    assert np.abs(found["sx"] - found["rx"]).max() < 1000 and found["delay"].max() < 1


def test_a_word_serves_one_purpose():
    assert not read(segy(words={45: 0, 49: CENTIMETRES}), "rz=49").source[:, 2].any()


def test_a_word_that_is_not_used_may_hold_anything(tmp_path, caplog):
    (tmp_path / "g").write_text("trace,rz\n" + "".join(f"{n},{n}0\n" for n in range(1, 5)))
    assert read(segy(words=AT_SEA | {41: 2**30}), geometry=tmp_path / "g").receiver[0, 2] == 10
    assert read(segy(words={41: [2**30, *ELEVATIONS[1:]], 29: [4, 1, 1, 1]})).live.sum() == 3
    assert_clean(read(segy(words={215: 63})))
    assert not caplog.records


def test_a_junk_time_scalar_leaves_the_delay_as_it_is(caplog):
    assert read(segy(words={109: 100, 215: 63})).delay[0] == 0.1
    assert "byte 215 holds 63" in caplog.text


@pytest.mark.parametrize(
    ("words", "warning"),
    [
        ({237: list(range(100, 106))}, "rz=237"),
        ({}, "no receiver has a depth"),
        ({81: list(range(6))}, ""),
    ],
)
def test_receivers_at_depth_0_are_doubted_only_on_top_of_one_another(words, warning, caplog):
    read(segy(np.ones((6, 9)), words={41: 0} | words))
    assert warning in caplog.text if warning else not caplog.records


@pytest.mark.parametrize("junk", [7, 462, 70_000, 0x20202020])
@pytest.mark.parametrize("own", [30, 0])
def test_a_junk_revision_2_count_yields_to_a_good_one(junk, own, caplog):
    assert_clean(read(segy(binary={3501: 2, 3269: junk}, words={115: own})))
    assert "byte 3269" in caplog.text


def test_two_intervals_of_revision_2_get_a_warning(caplog):
    assert read(segy(binary={3501: 2, 3273: 0.5})).interval == 5e-7
    assert "--dt" in caplog.text


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("name", [b"SEG00001", "SEG00001".encode("cp037"), bytes(8)])
@pytest.mark.parametrize(
    ("receiver", "ground"),
    [
        ({33: -282.5}, 118),
        ({33: -282.5, 41: 400.5}, 118),
        ({33: 118, 41: 400.5}, 118),
        ({41: 406.5}, 0),
    ],
)
def test_extension_1_supplies_depths_and_coordinates(receiver, ground, name, order):
    doubles = {49: ground, 57: 6, 97: 433423.123456, 113: 433000.5} | receiver
    extra = _packed(232, {at: ("d", value) for at, value in doubles.items()}, order) + name
    words = {41: 0, 45: 0, 49: 0, 73: 1, 81: 1}
    found = read(segy(binary={3501: 2, 3507: 1, 3502: 1}, words=words, extra=extra, order=order))
    assert found.source[0, :2].tolist() == [433423.123456, SOURCE[1]]
    assert (found.receiver - found.source)[0, 2] == (394.5 if ground else 400.5)


def test_extension_1_supplies_an_interval_that_is_no_whole_microsecond():
    extra = _packed(232, {145: ("d", 62.5)}, ">") + b"SEG00001"
    data = segy(binary={3501: 2, 3507: 1, 3502: 1, 3217: 63}, words={117: 63}, extra=extra)
    assert read(data).interval == 62.5e-6


def test_byte_37_is_written_as_receiver_less_source(tmp_path):
    data = written(made(source=(-800, 0, 0)))
    (tmp_path / "a").write_bytes(data)
    with segyio.open(tmp_path / "a", ignore_geometry=True) as file:
        assert file.header[0][segyio.su.offset] == 800
    assert read(data, "offset=37").source[0, 0] == -800
    assert read(segy(SAMPLES, words=NO_COORDINATES | {37: 800})).source[0, 0] == -800


@pytest.mark.parametrize("name", ["gelev", "ReceiverGroupElevation", "GELEV"])
def test_a_word_may_be_named(name):
    assert HeaderWord.parse(f"rz={name}:f4*-1") == HeaderWord("rz", 41, "f4", -1)
    assert HeaderWord.parse("delay=laga") == HeaderWord("delay", 105, "i2")
    with pytest.raises(InputError, match="gelev"):
        HeaderWord.parse("rz=gelv")


ON_LAND = {45: 11800, 49: 600}
HILLY = ON_LAND | {45: [11800, 12500, 11000, 11800]}


@pytest.mark.parametrize(
    ("words", "headers", "wellhead", "sz", "warns"),
    [
        (ON_LAND | {41: CENTIMETRES}, ["rz=41"], None, [6] * 4, True),
        (ON_LAND | {37: CENTIMETRES}, ["rz=37*0.01"], 120, [8] * 4, False),
        (ON_LAND | {41: ELEVATIONS}, ["depth=41*-1"], 118, [6] * 4, False),
        (ON_LAND | {41: [11800 + it for it in ELEVATIONS]}, [], 118, [6] * 4, False),
        (ON_LAND | {41: CENTIMETRES}, ["rz=41", "sz=49"], None, [6] * 4, False),
        (ON_LAND | {41: CENTIMETRES}, ["rz=41", "sz=45*-1"], None, [0] * 4, True),
        (ON_LAND | {41: ELEVATIONS}, ["sz=49"], None, [6] * 4, True),
        (HILLY | {41: CENTIMETRES}, ["rz=41"], 118, [6, -1, 14, 6], False),
        (AT_SEA | {41: CENTIMETRES}, ["rz=41"], 25, [31] * 4, False),
        (AT_SEA | {41: CENTIMETRES}, ["rz=41"], None, [6] * 4, False),
        (AT_SEA | {41: CENTIMETRES, 61: 9000}, ["rz=41"], None, [6] * 4, True),
        (AT_SEA | {41: CENTIMETRES}, ["rz=41"], 118, [124] * 4, True),
        (ON_LAND | {41: CENTIMETRES}, ["rz=41", "sz=49"], 124, [12] * 4, False),
        ({45: -6000, 49: 600, 41: CENTIMETRES}, ["rz=41"], None, [66] * 4, True),
        ({45: -6000, 49: 600, 41: CENTIMETRES}, ["rz=41"], -60, [6] * 4, False),
    ],
)
def test_sources_and_receivers_share_the_wellhead(words, headers, wellhead, sz, warns, caplog):
    found = read(segy(words=words), *headers, wellhead=wellhead)
    assert_allclose([found.source[:, 2], found.receiver[:, 2]], [sz, DEPTHS])
    assert len(caplog.records) == warns


@pytest.mark.parametrize(
    "data",
    [
        segy(words=HILLY),
        segy(words=ON_LAND) + segy(words={45: 12500}),
        segy(words=AT_SEA | {53: 2500}),
    ],
    ids=["hills", "two files", "a drill floor"],
)
def test_a_wellhead_that_cannot_be_told_is_asked_for(data):
    refused = run(data, "--header", "rz=41")
    assert (refused.exit_code, "--wellhead ELEVATION" in refused.stderr) == (1, True)


@pytest.mark.parametrize("text", ["cp037", "ascii"])
@pytest.mark.parametrize(
    ("card", "words", "options", "cure"),
    [
        ("KB ELEVATION 25 M", {41: CENTIMETRES}, "--header rz=41", "--wellhead 25"),
        ("DEPTH BELOW RKB IN BYTES 41-44", {}, "", "--header depth=41*-1 --wellhead 25"),
    ],
)
def test_a_drill_floor_in_the_text_is_asked_about(card, words, options, cure, text):
    data = bytearray(segy(words=AT_SEA | words, text=text))
    data[84 : 84 + len(card)] = card.encode(text)
    assert card in run(bytes(data), *options.split()).stderr
    cured = run(bytes(data), *options.split(), *cure.split())
    assert (cured.stderr, parse(cured.stdout)["sz"][0]) == ("", 31)


@pytest.mark.parametrize("gradient", [1e-6, 0.4])
@pytest.mark.parametrize("is_mixed", [True, False])
def test_times_that_leave_no_room_for_the_sources_height_show_two_datums(
    is_mixed, gradient, tmp_path, caplog
):
    depth = np.arange(400.0, 1000, 25)
    time = np.log1p(gradient * (depth + 118 * (not is_mixed)) / 2500) / gradient
    (tmp_path / "p").write_text(csv_text(sz=-118, rz=depth, time=time))
    read_picks(tmp_path / "p")
    assert ("'depth=41*-1'" in caplog.text) == is_mixed


def test_a_tables_depths_do_not_meet_the_headers_elevations(tmp_path):
    (tmp_path / "g").write_text("channel,depth\n" + "".join(f"{n},{n}00\n" for n in range(1, 5)))
    assert read(segy(words=ON_LAND), geometry=tmp_path / "g").source[0, 2] == 6


@pytest.mark.parametrize(
    ("options", "level"), [([], "sea level"), (["--wellhead", "4"], "the wellhead, 4 m")]
)
def test_verbose_names_the_datum(options, level):
    assert f"datum: z is 0 at {level}" in run(segy(), "-v", *options).stderr


def test_depths_below_a_land_well_give_isotropic_rock():
    path = shared("faults/land_datum.sgy")
    model = parse(shell(f"vsp-pick --header rz=41 {path} | vsp-apparent").stdout)
    assert_allclose(model["vp0"], 2510, rtol=0.005)
    assert_allclose(model["epsilon"], 0, atol=0.01)

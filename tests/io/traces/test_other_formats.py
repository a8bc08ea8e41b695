"""SEG-2 against ObsPy and files built by hand, fibre files that DASCore writes, and SEG-D."""

import gzip
import io
import struct
import sys
import tracemalloc
import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from tests.io.traces.segy_files import SAMPLES, blocks_of, read, segy, traces
from tests.io.traces.test_segy_writing import rewritten
from tests.support import parse, shared, shell, table_of
from vspinv.errors import InputError
from vspinv.io.traces import read_all_traces
from vspinv.io.traces.options import TraceOptions


def strings(order, pairs):
    texts = [f"{keyword} {value}".encode() + b"\0" for keyword, value in pairs.items()]
    data = b"".join(struct.pack(order + "H", len(text) + 2) + text for text in texts) + b"\0\0"
    return data + bytes(-len(data) % 4)


def seg2(samples=SAMPLES[:, :28], order="<", code=4, units="METERS", stored=None, **keywords):
    """A list among the keywords has a value a trace. `stored` is the order of traces on disk."""
    blocks = []
    for row, trace in enumerate(samples):
        said = {"SAMPLE_INTERVAL": 0.002, "RECEIVER_LOCATION": 5 * row + 5}
        said |= {key: it[row] if isinstance(it, list) else it for key, it in keywords.items()}
        text, count = strings(order, said), len(trace)
        if code == 3:
            trace = np.insert(trace - (trace < 0), range(0, count, 4), 0x3210)
        data = trace.astype(order + {1: "i2", 2: "i4", 3: "i2", 4: "f4", 5: "f8"}[code]).tobytes()
        head = struct.pack(order + "2H2IB19x", 0x4422, 32 + len(text), len(data), count, code)
        blocks.append(head + text + data)
    count, text = len(blocks), strings(order, {"UNITS": units})
    stored = stored or list(range(count))
    pointers = np.empty(count, order + "u4")
    pointers[stored] = np.cumsum(
        [32 + 4 * count + len(text), *(len(blocks[n]) for n in stored[:-1])]
    )
    head = struct.pack(order + "4H6B18x", 0x3A55, 1, 4 * count, count, 1, 0, 0, 1, 10, 0)
    return head + pointers.tobytes() + text + b"".join(blocks[n] for n in stored)


def by_obspy(data):
    with warnings.catch_warnings(action="ignore"):
        from obspy.io.seg2.seg2 import SEG2

        stream = SEG2().read_file(io.BytesIO(data))
    return np.array([it.data * it.stats.calib for it in stream]), stream[0].stats.delta


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("code", [1, 2, 3, 4, 5])
def test_seg2_samples_equal_obspys(code, order):
    data = seg2(SAMPLES[:, :28] - 50, order, code, DESCALING_FACTOR=[0.5, 2, 1e-3, 1])
    assert_allclose(read(data).samples, by_obspy(data)[0], rtol=1e-6)


@pytest.mark.parametrize(
    "name",
    [
        "delayed.seg2",
        "geometrics.dat",
        "hammer_1.dat",
        "refraction_1.seg2",
        "three_components.seg2.gz",
    ],
)
def test_seg2_field_files_equal_obspys(name):
    path = shared(f"field/seg2/{name}")
    samples, interval = by_obspy(
        (gzip.decompress if name.endswith("gz") else bytes)(path.read_bytes())
    )
    found = read_all_traces(path)
    assert_allclose(found.samples, samples, rtol=1e-6)
    assert found.interval == pytest.approx(interval)


def test_a_hammer_shot_is_picked_with_no_option():
    found = table_of(f"cat {shared('field/seg2/hammer_1.dat')} | vsp-pick")
    assert found["rx"].tolist() == list(range(0, 120, 5))
    assert (found["status"] == "ok").sum() >= 18


def test_seg2_positions_components_and_delay():
    found = read(
        seg2(
            units="FEET",
            SOURCE_LOCATION="100 -50 10",
            RECEIVER_LOCATION="0 0 -1000",
            DELAY=-0.01,
            SHOT_SEQUENCE_NUMBER=12,
            REGISTRATION_DIRECTION=["X", "Y", "Z", ""],
            TRACE_TYPE=["SEISMIC_DATA"] * 3 + ["DEAD"],
        )
    )
    assert_allclose([found.source[0], found.receiver[0]], [[30.48, -15.24, -3.048], [0, 0, 304.8]])
    assert (found.kind.tolist(), found.live.tolist()) == ([14, 13, 12, 2], [True] * 3 + [False])
    assert (found.delay[0], found.shot[0]) == (-0.01, 12)


@pytest.mark.parametrize("location", ["1,0,-20", "1.0,0.0,-20.0", "1, 0, -20", "1,0 0,0 -20,0"])
def test_seg2_locations_with_commas(location):
    assert read(seg2(RECEIVER_LOCATION=location)).receiver[0].tolist() == [1, 0, 20]


def test_seg2_doubts_a_delay_in_ms_and_a_line_that_was_a_well(tmp_path, caplog):
    (tmp_path / "g").write_text("channel,depth\n1,5\n2,10\n3,15\n4,20\n")
    read(seg2(DELAY=-10), geometry=tmp_path / "g")
    assert "--first-sample -0.01" in caplog.text and "add offset" in caplog.text


def test_the_delay_can_be_overridden(tmp_path, caplog):
    data = seg2(DELAY=0.2)
    (tmp_path / "g").write_text("delay_ms\n-200\n")
    assert read(data).delay[0] == 0.2
    assert (
        read(data, first_sample=-0.2).delay[0]
        == read(data, geometry=tmp_path / "g").delay[0]
        == -0.2
    )
    read_all_traces(shared("field/seg2/refraction_1.seg2"))
    assert "--first-sample -0.2" in caplog.text


def test_seg2_in_any_order_on_disk_and_joined_by_cat():
    blocks = blocks_of(seg2(stored=[2, 0, 3, 1]) + bytes(10) + seg2(order=">") + seg2())
    assert [block.traces.shot[0] for block in blocks] == [1, 2, 3]
    for block in blocks:
        assert_array_equal(block.traces.samples, SAMPLES[:, :28])


def test_seg2_is_rewritten_as_segy():
    found = read(rewritten(seg2(), gain=2))
    assert_array_equal(found.samples, 2 * SAMPLES[:, :28])
    assert found.receiver[:, 0].tolist() == [5, 10, 15, 20]


def with_count(count):
    data = bytearray(seg2(SAMPLES[:1]))
    struct.pack_into("<I", data, data.index(b"\x22\x44") + 8, count)
    return bytes(data)


SEG_D = bytes.fromhex("0012 8058 000000000000 24 2137 093015 13") + bytes(5000)
REFUSED = {
    "cut short": (seg2()[:-1], "trace 4: .*cut short"),
    "too many samples": (with_count(2**31), "over the limit"),
    "more samples than bytes": (with_count(9_999_999), "cut short"),
    "no interval": (seg2(SAMPLE_INTERVAL=0), "--dt"),
    "a word for a number": (seg2(DELAY="soon"), "DELAY 'soon' is not a number"),
    "an unknown unit": (seg2(units="FATHOMS"), "UNITS 'fathoms'"),
    "SEG-D": (SEG_D, "SEG-D.*segdread"),
    "SEG-D with a label": (b"   1SD2.1RECORD".ljust(128) + SEG_D, "SEG-D.*segdread"),
}


@pytest.mark.parametrize("form", REFUSED)
def test_refusal(form):
    with pytest.raises(InputError, match=REFUSED[form][1]):
        blocks_of(REFUSED[form][0])


@pytest.mark.parametrize(("order", "number"), [(">", 0x8058), ("<", 0x13A55), ("<", 0x3A55)])
def test_su_may_begin_like_another_format(order, number):
    assert_array_equal(read(traces(order=order, words={1: number, 5: number})).samples, SAMPLES)


def test_damaged_seg2_is_survived_or_named_in_little_memory():
    random, refused = np.random.default_rng(0), 0
    originals = [seg2(code=3, DELAY=0.1), seg2(order=">", stored=[3, 1, 0, 2], CHANNEL_NUMBER=1)]
    tracemalloc.start()
    for trial in range(400):
        data = np.frombuffer(originals[trial % 2], np.uint8).copy()
        data[random.integers(2, 200, 2)] = random.choice([0, 1, 0x39, 0x65, 0x7F, 0xFF], 2)
        try:
            blocks_of(data[: random.choice([len(data), random.integers(len(data))])].tobytes())
        except InputError as error:
            refused += "\n" not in str(error)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert 200 < refused < 400
    assert peak < 50e6


DEPTHS = 200.0 + 10 * np.arange(60)


def write_fibre_shot(path, start, form="DASDAE"):
    """Ten channels above ground, then 60 in a well 300 m from the shot, in 2500 m/s rock."""
    import dascore

    onsets = np.append(np.zeros(10), np.hypot(300, DEPTHS) / 2500)
    after = (0.001 * np.arange(600) - 0.05 - onsets[:, None]).clip(0)
    data = np.sin(80 * np.pi * after) * np.exp(-60 * after)
    data += np.random.default_rng(0).normal(0, 1e-3, data.shape)
    time = np.datetime64(start, "ns") + np.arange(600) * np.timedelta64(1, "ms")
    coordinates = {"time": time, "distance": 10.0 * np.arange(70)}
    dascore.Patch(data=data.T, coords=coordinates, dims=("time", "distance")).io.write(path, form)


@pytest.fixture(scope="module")
def fibre(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fibre")
    write_fibre_shot(folder / "shot.h5", "2024-05-17T09:29:59.950")
    for name, zero in (("delay_ms", -50), ("shot_time", "2024-05-17T09:30:00Z")):
        rows = [f"{channel},300,{depth},{zero}" for channel, depth in enumerate(DEPTHS, 11)]
        (folder / name).write_text("\n".join([f"channel,offset,depth,{name}", *rows]))
    return folder


def test_a_fibre_shot_goes_down_the_pipe(fibre):
    done = shell("gzip < shot.h5 | vsp-pick --geometry delay_ms | vsp-interval", cwd=fibre)
    assert_allclose(parse(done.stdout)["vp0"], 2500, rtol=0.01)


def test_time_zero_may_be_a_time_of_day(fibre, caplog):
    found = read_all_traces(fibre / "shot.h5", TraceOptions(geometry=fibre / "shot_time"))
    assert_allclose([found.delay[10:], found.receiver[10:, 2]], [[-0.05] * 60, DEPTHS])
    assert (found.live.sum(), found.interval, caplog.records) == (60, 0.001, [])


def placed(fibre, *rows):
    (fibre / "g").write_text("\n".join(rows))
    return read_all_traces(fibre / "shot.h5", TraceOptions(geometry=fibre / "g", first_sample=0))


@pytest.mark.parametrize(("key", "first", "last"), [("channel", 11, 70), ("distance", 100, 690)])
def test_two_rows_place_a_whole_fibre(key, first, last, fibre):
    found = placed(fibre, f"{key},depth", f"{first},{DEPTHS[0]}", f"{last},{DEPTHS[-1]}")
    assert_allclose(found.receiver[found.live, 2], DEPTHS)


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (["channel,depth", "0,100", "69,790"], "count from 1"),
        (["channel,depth,shot_time", "1,9,2024-05-17T17:30:00"], "time zone"),
    ],
)
def test_a_fibre_is_not_shifted_in_silence(rows, cause, fibre):
    with pytest.raises(InputError, match=cause):
        placed(fibre, *rows)


def test_a_bare_fibre_file_asks_for_depths_and_time_zero(fibre, caplog):
    assert read_all_traces([fibre / "shot.h5"] * 2).shot[[0, -1]].tolist() == [1, 2]
    assert "--geometry" in caplog.text
    assert "--first-sample" in caplog.text


def fibre_patch(value, start=0, channels=10, samples=50, **more):
    import dascore

    time = np.datetime64(start, "s") + np.arange(samples) * np.timedelta64(1, "ms")
    coordinates = {"time": time, "distance": 10.0 * np.arange(channels)} | more
    data = np.full((channels, samples), value, np.float32)
    attrs = {"tag": f"shot{value}"}
    return dascore.Patch(data=data, coords=coordinates, dims=("distance", "time"), attrs=attrs)


@pytest.mark.parametrize("second_start", [0, 60])
def test_each_record_of_a_fibre_file_is_its_own_shot(second_start, tmp_path):
    import dascore

    shots = dascore.spool([fibre_patch(1), fibre_patch(2, second_start)])
    dascore.write(shots, tmp_path / "two.h5", "DASDAE")
    found = read_all_traces(tmp_path / "two.h5")
    assert found.samples[:, 0].tolist() == found.shot.tolist() == [1] * 10 + [2] * 10


def test_a_depth_coordinate_does_not_count_as_an_axis(tmp_path):
    depth = ("distance", 5.0 * np.arange(2000))
    fibre_patch(1, channels=2000, samples=300, depth=depth).io.write(tmp_path / "a.h5", "DASDAE")
    assert read_all_traces(tmp_path / "a.h5").samples.shape == (2000, 300)


@pytest.mark.parametrize(("heading", "last"), [("distance", 27.432), ("distance_ft", 90)])
def test_a_fibre_in_feet_is_placed_by_metres_or_by_a_stated_unit(heading, last, tmp_path, caplog):
    fibre_patch(1).set_units(distance="ft").io.write(tmp_path / "shot.h5", "DASDAE")
    found = placed(tmp_path, f"{heading},depth", "0,100", f"{last},190")
    assert_allclose(found.receiver[:, 2], np.arange(100, 200, 10))
    assert ("distance_m to confirm" in caplog.text) == (heading == "distance")


def test_prodml():
    found = read_all_traces(shared("field/das/prodml.h5"))
    assert (found.samples.shape, found.interval) == ((512, 2500), 0.005)
    assert found.samples[:3, 0].tolist() == [4056, 3014, 3179]


def test_a_cut_fibre_file_and_a_missing_extra_are_named(fibre, monkeypatch):
    data = (fibre / "shot.h5").read_bytes()
    with pytest.raises(InputError, match="cut short"):
        blocks_of(data[:5000])
    monkeypatch.setitem(sys.modules, "dascore", None)
    with pytest.raises(InputError, match=r"vspinv\[das\]"):
        blocks_of(data)
    assert len(read(segy())) == 4

"""What we write, segyio reads; what we rewrite keeps its bytes."""

import io
from dataclasses import replace

import numpy as np
import pytest
import segyio
from hypothesis import given
from hypothesis import strategies as st

from tests.io.traces.segy_files import SAMPLES, blocks_of, read, segy
from tests.io.traces.test_segy_forms import SAME
from vspinv.errors import InputError
from vspinv.io.traces.reader import TraceWriter
from vspinv.io.traces.segy.samples import FORMATS, decode, encode
from vspinv.waves.traces import Traces


def made(rows=3, count=50, interval=1e-3, source=(1500.25, -20, 6), depth=1200.5, delay=-0.05):
    number = np.arange(1, rows + 1)
    samples = np.random.default_rng(0).normal(size=(rows, count)).astype("f4")
    sources, receivers = np.tile(source, (rows, 1)) * 1.0, np.tile([0, 0, depth], (rows, 1)) * 1.0
    ones = np.ones(rows, int)
    return Traces(
        samples, interval, delay * ones, sources, receivers, number, number // 3, ones, ones > 0
    )


def written(*blocks):
    stream = io.BytesIO()
    writer = TraceWriter(stream)
    for block in blocks:
        writer.write(block)
    return stream.getvalue()


def rewritten(data, gain=1, **options):
    stream = io.BytesIO()
    writer = TraceWriter(stream)
    for block in blocks_of(data, **options):
        writer.rewrite(block, gain * block.traces.samples)
    return stream.getvalue()


CASES = {
    "field": made(),
    "UTM": made(source=(433423.51, 6478248.27, 6)),
    "laboratory": made(interval=2e-8, source=(0.0146, 0, 0), depth=0.0488, delay=5e-6),
    "fractional microseconds": made(interval=62.5e-6),
    "60,000 samples at 40 ms": made(count=60_000, interval=0.04),
    "70,000 samples": made(count=70_000),
    "33,000 traces": made(rows=33_000, count=2),
}


@pytest.mark.parametrize("case", CASES)
def test_segyio_and_we_read_back_what_was_written(case, tmp_path):
    given_ = CASES[case]
    data = written(given_.take(slice(0, 2)), given_.take(slice(2, None)))
    assert data == written(given_) == rewritten(data)
    last = blocks_of(data)[-1].traces
    assert last.interval == pytest.approx(given_.interval, rel=1e-12)
    for name in ("samples", "source", "receiver", "delay", "shot", "kind", "number"):
        np.testing.assert_allclose(getattr(last, name)[-1], getattr(given_, name)[-1], rtol=1e-12)
    (tmp_path / "a.sgy").write_bytes(data)
    with segyio.open(tmp_path / "a.sgy", ignore_geometry=True) as file:
        np.testing.assert_array_equal(file.trace.raw[:], given_.samples)
        header = file.header[-1]
        assert header[1] == len(given_)
        assert [header[73] / -header[71], header[77] / -header[71]] == given_.source[
            -1, :2
        ].tolist()
        assert header[41] / header[69] == given_.receiver[-1, 2]
        whole = round(given_.interval * 1e6, 6)
        assert header[117] % 65536 == (whole if whole % 1 == 0 else 0)


@pytest.mark.parametrize("form", [form for form in SAME if "gzip" not in form])
def test_rewriting_keeps_every_byte(form):
    assert rewritten(SAME[form]) == SAME[form]


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("code", FORMATS)
def test_rewriting_keeps_the_format(code, order):
    gain = 2 if "unsigned" in FORMATS[code].name else -1
    assert rewritten(segy(code=code, order=order), gain) == segy(
        gain * SAMPLES, code=code, order=order
    )


@pytest.mark.parametrize(("code", "limit"), [(3, 2**15), (7, 2**23), (8, 2**7), (9, 2**63)])
def test_integers_clip_rather_than_wrap(code, limit):
    samples = np.array([[1e30, -1e30, 2.6, np.nan]], "f4")
    np.testing.assert_allclose(
        decode(encode(samples, code, ">"), code, ">"), [[limit - 1, -limit, 3, 0]]
    )


@given(st.lists(st.floats(-(2.0**100), 2.0**100, width=32, allow_subnormal=False), min_size=1))
def test_ibm_floats_agree_with_segyio(values):
    samples = np.array([values], "f4")
    stored = encode(samples, 1, ">")
    np.testing.assert_allclose(decode(stored, 1, ">"), samples, rtol=2**-21)
    np.testing.assert_array_equal(decode(stored, 1, ">"), segyio.tools.native(stored.view("f4")))


def test_an_overridden_format_is_corrected_in_the_header():
    assert rewritten(segy(binary={3225: 1}), sample_format=5) == segy()


def test_files_that_differ_cannot_share_an_output():
    assert len(read(rewritten(segy() + segy()))) == 8
    with pytest.raises(InputError, match="one by one"):
        rewritten(segy() + segy(code=3))


def test_what_segy_cannot_hold_is_refused():
    with pytest.raises(InputError, match="too large"):
        written(made(depth=1e10))
    with pytest.raises(InputError, match="share their length"):
        written(made(), replace(made(), interval=0.002))

"""SEG-Y sampled in depth. Metres stand where milliseconds would, as depth software expects."""

import math
import shutil
import tempfile
import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import BinaryIO

import numpy as np

from vspinv.arrays import Floats, Samples
from vspinv.errors import InputError

_SHORT, _LONG = 2**15 - 1, 2**31 - 1
_LINE_WIDTH, _FREE_LINES = 76, 38


def even_step(values: Floats, name: str) -> float:
    """The step of evenly spaced, increasing values; 1 if there is only one."""
    steps = np.diff(values) if len(values) > 1 else np.ones(1)
    if steps.min() <= 0 or np.ptp(steps) > 1e-6 * steps.max():
        raise InputError(f"this format needs `{name}` in even, rising steps, as in 0:3000:10")
    return float(steps.mean())


def depth_words(depths: Floats) -> tuple[int, int]:
    """The sample interval in mm and the first depth's divisor, if SEG-Y can hold these depths."""
    step = even_step(depths, "depths")
    interval = round(1e3 * step)
    if not (
        0 < interval <= _SHORT and math.isclose(interval, 1e3 * step) and len(depths) <= _SHORT
    ):
        raise InputError(
            "SEG-Y holds up to 32,767 samples, a whole number of mm and at most 32.767 m apart; "
            "give other `depths`"
        )
    divisor = _divisor(depths[:1], _SHORT)
    if (
        abs(round(depths[0] * divisor)) > _SHORT
        or not np.isclose(depths[0] * divisor % 1, [0, 1]).any()
    ):
        raise InputError(f"SEG-Y cannot start at {depths[0]:g} m; start `depths` at a whole metre")
    return interval, divisor


def layout_lines(depths: Floats, origin: Sequence[float], azimuth: float) -> list[str]:
    """What the text header says of where the samples are."""
    step = even_step(depths, "depths")
    return [
        f"Samples: {len(depths)}, from a depth of {depths[0]:g} m in steps of {step:g} m",
        "Sample interval in mm (3217, 117); first depth in m (109, scaled by 215)",
        f"Line through x {origin[0]:.10g}, y {origin[1]:.10g}, azimuth {azimuth:g}",
        "x and y at 181 and 185, scaled by 71; inline 1 at 189, crossline at 193",
    ]


def write_depth_section(
    stream: BinaryIO, samples: Samples, places: Floats, depths: Floats, text: Sequence[str]
) -> None:
    """Samples (places, depths) as a trace for each of `places` (x, y), with `text` as header."""
    import segyio
    from segyio import BinField, TraceField

    (interval, divisor), scale = depth_words(depths), _divisor(places, _LONG)
    lines = [part for line in text for part in textwrap.wrap(line, _LINE_WIDTH)][:_FREE_LINES]
    cards = dict(enumerate(lines, 1)) | {39: "SEG Y REV1", 40: "END TEXTUAL HEADER"}
    spec = segyio.spec()
    spec.format, spec.samples, spec.tracecount = 5, depths, len(places)
    # segyio writes only to a file that it can seek in.
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "section.sgy"
        with segyio.create(str(path), spec) as file:
            file.text[0] = segyio.tools.create_text_header(cards)
            file.bin.update(
                {
                    BinField.Interval: interval,
                    BinField.IntervalOriginal: interval,
                    BinField.MeasurementSystem: 1,
                    BinField.SEGYRevision: 1,
                    BinField.Traces: 1,
                    BinField.AuxTraces: 0,
                    BinField.TraceFlag: 1,
                }
            )
            for row, (x, y) in enumerate((places * scale).round().astype(int).tolist()):
                file.trace[row] = samples[row]
                file.header[row] = {
                    **dict.fromkeys((TraceField.TRACE_SEQUENCE_LINE, TraceField.CDP), row + 1),
                    **dict.fromkeys((TraceField.SourceX, TraceField.GroupX, TraceField.CDP_X), x),
                    **dict.fromkeys((TraceField.SourceY, TraceField.GroupY, TraceField.CDP_Y), y),
                    TraceField.INLINE_3D: 1,
                    TraceField.CROSSLINE_3D: row + 1,
                    TraceField.TraceIdentificationCode: 1,
                    TraceField.SourceGroupScalar: -scale if scale > 1 else 1,
                    TraceField.CoordinateUnits: 1,
                    TraceField.DelayRecordingTime: round(depths[0] * divisor),
                    TraceField.ScalarTraceHeader: -divisor if divisor > 1 else 1,
                    TraceField.TRACE_SAMPLE_COUNT: len(depths),
                    TraceField.TRACE_SAMPLE_INTERVAL: interval,
                }
        # segyio does not report a write that fails as the file is closed.
        if path.stat().st_size != 3600 + 240 * len(samples) + samples.nbytes:
            raise InputError("a temporary file was cut short; set TMPDIR to a folder with room")
        with path.open("rb") as written:
            shutil.copyfileobj(written, stream)


def _divisor(values: Floats, most: int) -> int:
    """The least power of ten that makes the values whole, or the greatest at which they fit."""
    divisor = 1
    while divisor < 1000 and 10 * divisor * np.abs(values).max() <= most:
        if np.allclose(values * divisor, (values * divisor).round(), rtol=0, atol=1e-6):
            break
        divisor *= 10
    return divisor

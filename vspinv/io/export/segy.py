"""One parameter as a SEG-Y section, sampled in depth."""

import math
import shutil
import tempfile
import textwrap
from pathlib import Path
from typing import BinaryIO

import numpy as np

from vspinv import __version__
from vspinv.arrays import Floats
from vspinv.errors import InputError
from vspinv.io.export.choices import ERRORS, SECTIONS
from vspinv.io.export.sampling import Sampler, Values, even_step, on_mesh, with_density

_SHORT, _LONG = 2**15 - 1, 2**31 - 1
# SEG-Y has no null, and an error of 0 would claim too much.
_NO_ERROR = -1.0
_LINE_WIDTH, _FREE_LINES = 76, 38


def write_section(
    stream: BinaryIO,
    sampler: Sampler,
    offsets: Floats,
    depths: Floats,
    parameter: str,
    notes: list[str],
) -> None:
    """A trace an offset. Metres stand where milliseconds would, as depth software expects."""
    import segyio
    from segyio import BinField, TraceField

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
    places = sampler.origin + offsets[:, None] * sampler.heading
    scale = _divisor(places, _LONG)
    parts = [
        _parameter(it, parameter).astype(np.float32) for it in on_mesh(sampler, places, depths)
    ]
    samples = np.concatenate(parts).reshape(len(places), len(depths))
    spec = segyio.spec()
    spec.format, spec.samples, spec.tracecount = 5, depths, len(offsets)
    # segyio writes only to a file that it can seek in.
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "section.sgy"
        with segyio.create(str(path), spec) as file:
            file.text[0] = segyio.tools.create_text_header(
                _text(sampler, parameter, depths, step, notes)
            )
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


def _parameter(values: Values, name: str) -> Floats:
    vp0, epsilon, delta = values["vp0"], values["epsilon"], values["delta"]
    match name:
        case "vnmo":
            return vp0 * np.sqrt(1 + 2 * delta)
        case "vh":
            return vp0 * np.sqrt(1 + 2 * epsilon)
        case "eta":
            return (epsilon - delta) / (1 + 2 * delta)
        case "density":
            return with_density(values)
    return np.nan_to_num(values[name], nan=_NO_ERROR) if name in ERRORS else values[name]


def _text(
    sampler: Sampler, parameter: str, depths: Floats, step: float, notes: list[str]
) -> dict[int, str]:
    azimuth = math.degrees(math.atan2(*sampler.heading)) % 360
    lines = (
        f"Depth model written by vspinv {__version__}",
        f"Parameter: {parameter} ({SECTIONS[parameter]})"
        + ", and no other of the model's" * (parameter != "quality"),
        "Thomsen's notation, about the symmetry axis",
        f"Samples: {len(depths)}, from a depth of {depths[0]:g} m in steps of {step:g} m",
        "Sample interval in mm (3217, 117); first depth in m (109, scaled by 215)",
        f"Line through x {sampler.origin[0]:.10g}, y {sampler.origin[1]:.10g}, azimuth {azimuth:g}",
        "x and y at 181 and 185, scaled by 71; inline 1 at 189, crossline at 193",
        *[f"One standard deviation; {_NO_ERROR:g} where the value was not fitted"]
        * (parameter in ERRORS),
        *(line for note in notes for line in textwrap.wrap(note, _LINE_WIDTH)),
    )
    return dict(enumerate(lines[:_FREE_LINES], 1)) | {39: "SEG Y REV1", 40: "END TEXTUAL HEADER"}

"""Fibre (distributed acoustic sensing) files, through DASCore. A channel is a trace."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from vspinv import limits
from vspinv.arrays import Floats
from vspinv.errors import InputError
from vspinv.io.source import Source
from vspinv.io.traces.options import TraceOptions
from vspinv.io.traces.recording import (
    BLOCK_BYTES,
    POSITIONS,
    HeaderDoubt,
    Recording,
    refuse_header_options,
    traces_per_block,
)

# DASCore's name for each format but HDF5's many. It is not left to guess, or it would try pickle.
_SIGNATURES = {
    rb"\x89HDF\r\n|HDF5-based Julia": None,
    rb"TDSm": "TDMS",
    rb"\x44\x33\x22\x11": "sintela_binary",
}
# A clock this near its own zero counts from the shot.
_DAY = np.timedelta64(1, "D")


def recognises(source: Source) -> bool:
    return any(re.match(signature, source.peek(16)) for signature in _SIGNATURES)


def read(source: Source, options: TraceOptions) -> Iterator[Recording]:
    refuse_header_options(source.name, "a fibre file", options)
    try:
        import dascore
    except ImportError:
        raise InputError(
            f"{source.name}: fibre (DAS) files need the das extra: pip install 'vspinv[das]'"
        ) from None
    hint = next(name for mark, name in _SIGNATURES.items() if re.match(mark, source.peek(16)))
    with _on_disk(source) as path:
        with _explained(source.name):
            form, version = dascore.get_format(path, file_format=hint)
            known = {"file_format": form, "file_version": version}
            summaries = dascore.scan(path, **known)
            # A spool holds one record at a time, but finds it by its times alone.
            is_spooled = _follow_one_another(summaries)
            _check_sizes(source.name, summaries, held_together=not is_spooled)
            patches = dascore.spool(path, **known) if is_spooled else dascore.read(path, **known)
            count = len(patches)
        if not count:
            raise InputError(f"{source.name}: the fibre file holds no record; copy it again")
        for index in range(count):
            with _explained(source.name):
                patch = patches[index]
            yield from _recordings(source.name, patch, f"fibre, {form} {version}", options)


@contextmanager
def _on_disk(source: Source) -> Iterator[Path]:
    """DASCore must seek, so a pipe or gzip is first copied to a temporary file."""
    import tempfile

    if source.path is not None:
        source.finish()
        yield source.path
        return
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "fibre")
        with path.open("wb") as copy:
            while data := source.read(BLOCK_BYTES):
                copy.write(data)
        yield path


@contextmanager
def _explained(file: str) -> Iterator[None]:
    """DASCore and the libraries under it raise errors of every class for a bad file."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except Exception as error:
        cause = " ".join(str(error).split())[:120]
        raise InputError(
            f"{file}: not a fibre file that DASCore reads, or cut short ({cause}); copy it again, "
            "or export it as SEG-Y"
        ) from None


def _follow_one_another(summaries: list[Any]) -> bool:
    """Whether no two records share a moment. Shots that each start at time zero do."""
    times = [summary.coords.get("time") for summary in summaries]
    if any(it is None for it in times) or len({np.asarray(it.min).dtype for it in times}) > 1:
        return False
    spans = sorted((it.min, it.max) for it in times)
    return all(earlier[1] < later[0] for earlier, later in pairwise(spans))


def _check_sizes(file: str, summaries: list[Any], *, held_together: bool) -> None:
    # Only the axes count. Another coordinate, such as depth, runs along one of them.
    shapes = [
        {
            name: abs((it.max - it.min) / it.step)
            for name, it in summary.coords.items()
            if it.step and name in summary.dim_tuple
        }
        for summary in summaries
    ]
    sizes = [np.prod(list(shape.values())) for shape in shapes]
    for size, limit, what in (
        (max((shape.get("time", 0) for shape in shapes), default=0), limits.SAMPLES, "a trace"),
        (max(sizes, default=0), limits.FIBRE_SAMPLES, "a record"),
        (sum(sizes) * held_together, limits.FIBRE_SAMPLES, "records that overlap in time"),
    ):
        if size > limit:
            raise InputError(
                f"{file}: {size:,.0f} samples in {what} are over the limit of {limit:,}; "
                "cut the shots out with DASCore"
            )


def _recordings(file: str, patch: Any, form: str, options: TraceOptions) -> Iterator[Recording]:
    if len(patch.dims) != 2 or "time" not in patch.dims or np.iscomplexobj(patch.data):
        raise InputError(
            f"{file}: its axes are {', '.join(patch.dims)}, where traces need time and channels; "
            "select such a record with DASCore"
        )
    data = np.asarray(patch.data).T if patch.dims[0] == "time" else np.asarray(patch.data)
    across = next(name for name in patch.dims if name != "time")
    distance = np.full(len(data), np.nan)
    with _explained(file):
        interval, delay, clock = _timing(file, patch, options.interval)
        distance = _in_unit(patch, across, "m") if across == "distance" else distance
    is_converted = across == "distance" and (distance != patch.coords.get_array(across)).any()
    if across == "distance":
        span = f"{distance[0]:.7g} to {distance[-1]:.7g} m"
    else:
        span = " to ".join(str(end)[:9] for end in patch.coords.get_array(across)[[0, -1]])
    form += f", channels 1 to {len(data)} at {across} {span}"
    doubts = [
        HeaderDoubt(
            ("rz",),
            "a fibre file holds no depths; give --geometry TABLE, with channel or distance, depth "
            "and the source's position",
        )
    ]
    if clock is not None:
        message = (
            f"the first sample, at {clock}, is taken as the time of the shot; if it is not, give "
            "--first-sample SECONDS, or delay or shot_time in the --geometry table"
        )
        doubts.append(HeaderDoubt(("delay",), message))
    step = traces_per_block(4 * data.shape[1])
    for start in range(0, len(data), step):
        samples = np.ascontiguousarray(data[start : start + step], np.float32)
        zeros = np.zeros(len(samples))
        yield Recording(
            samples,
            interval,
            dict.fromkeys(POSITIONS, zeros) | {"delay": zeros + delay},
            None,
            start + 1 + np.arange(len(samples)),
            np.ones(len(samples), np.intp),
            form,
            clock=clock,
            fibre=distance,
            is_fibre_converted=is_converted,
            doubts=doubts,
            gauge_length=_gauge_length(file, patch),
        )


def _gauge_length(file: str, patch: Any) -> float:
    """In metres, which is DASCore's unit where the file names none; 0 if it is not stated."""
    length, unit = (getattr(patch.attrs, f"gauge_length{end}", None) for end in ("", "_units"))
    with _explained(file):
        from dascore.units import get_quantity

        metres = float((float(length or 0) * get_quantity(unit or "m")).to("m").magnitude)
    return metres if metres > 0 else 0.0


def _in_unit(patch: Any, axis: str, unit: str) -> Floats:
    own = patch.get_coord(axis).units
    factor = 1.0 if own is None else (1.0 * own).to(unit).magnitude
    return np.asarray(patch.coords.get_array(axis) * factor, float)


def _timing(
    file: str, patch: Any, interval: float | None
) -> tuple[float, float, np.datetime64 | None]:
    """The sample interval and the delay in seconds, and the clock if the delay is unknown."""
    time, clock = patch.coords.get_array("time"), None
    if time.dtype.kind == "M":
        epoch = np.datetime64(0, "ns")
        clock = time[0] if abs(time[0] - epoch) > _DAY else None
        time = time - (epoch if clock is None else clock)
    if time.dtype.kind == "m":
        seconds = time / np.timedelta64(1, "s")
    else:
        seconds = _in_unit(patch, "time", "s")
    step = float(seconds[-1] - seconds[0]) / max(len(seconds) - 1, 1)
    if not interval and not (step > 0 and np.abs(np.diff(seconds) - step).max() < step / 2):
        raise InputError(f"{file}: its samples are not evenly spaced in time; resample it")
    return interval or float(f"{step:.12g}"), float(seconds[0]), clock

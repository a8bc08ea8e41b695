"""What every trace format gives the reader."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vspinv.arrays import Bools, Floats, Ints, Samples
from vspinv.errors import InputError
from vspinv.io.traces.options import TraceOptions
from vspinv.io.traces.segy.layout import FileLayout
from vspinv.io.traces.segy.samples import Bytes

BLOCK_BYTES = 1 << 22
# Short traces come in smaller blocks, so that a small survey already reaches the peak memory.
BLOCK_TRACES = 512

POSITIONS = ("sx", "sy", "sz", "rx", "ry", "rz")
# SEG-Y's trace identification codes (byte 29).
DEAD = (2, 3)
AUXILIARY = (*range(4, 11), *range(18, 23))
# Seconds. A first sample is seldom as far from the shot as the first, and never as the second.
LONG_DELAY, LONGEST_DELAY = 3.0, 30.0


class HeaderDoubt(NamedTuple):
    """A header that makes no sense. It matters only if one of the values in `names` is used."""

    names: tuple[str, ...]
    message: str
    is_fatal: bool = False


class Original(NamedTuple):
    """The bytes around SEG-Y or SU samples: (n, bytes) headers, and what follows the last trace."""

    layout: FileLayout
    headers: Bytes
    trailer: bytes
    has_coordinates: bool


@dataclass(frozen=True, eq=False)
class Recording:
    """Consecutive traces of one length and interval, as their file describes them.

    values: `POSITIONS` in metres, and `delay` in seconds. `sz` and `rz` are below sea level.
    shot: None where the file has no number for it.
    kind: SEG-Y's trace identification code.
    form: the format in a few words, for -v.
    ground: the elevation of the ground at each source, which `sz` allows for.
    from_wellhead: `rz` counts from the wellhead instead.
    wellhead: an elevation in the headers that may be the wellhead's; 0 if there is none.
    clock: the UTC time of the first sample, where `delay` is unknown.
    fibre: the distance in metres of each of a fibre's channels, those of other blocks too; NaN
        where the file has none.
    is_fibre_converted: the file has those distances in another unit.
    fold, correlated, gauge_length: as in `Traces`.
    """

    samples: Samples
    interval: float
    values: Mapping[str, Floats]
    shot: Ints | None
    channel: Ints
    kind: Ints
    form: str
    ground: Floats | float = 0.0
    from_wellhead: bool = False
    wellhead: float = 0.0
    clock: np.datetime64 | None = None
    fibre: Floats | None = None
    doubts: Iterable[HeaderDoubt] = ()
    original: Original | None = None
    fold: Ints | int = 1
    correlated: Bools | bool = False
    gauge_length: float = 0.0
    is_fibre_converted: bool = False


def traces_per_block(size: int) -> int:
    """How many traces of `size` bytes make a block."""
    return min(max(BLOCK_BYTES // max(size, 1), 1), BLOCK_TRACES)


def refuse_header_options(file: str, form: str, options: TraceOptions) -> None:
    if options.headers or options.scalars or options.sample_format:
        raise InputError(
            f"{file}: {form} has no header words for --header, --scalar or --sample-format; "
            "give positions with --geometry TABLE, and time zero with --first-sample SECONDS"
        )

"""The one trace writer: SEG-Y or SU to a stream, with the header words that the traces carry."""

from collections import Counter
from dataclasses import replace
from typing import BinaryIO, Literal

import numpy as np

from vspinv import limits
from vspinv.arrays import Ints, Samples
from vspinv.errors import InputError
from vspinv.io.traces.block import TraceBlock
from vspinv.io.traces.options import HEADER_NAMES, HeaderWord
from vspinv.io.traces.origin import Origin
from vspinv.io.traces.segy.byte_order import swap_trace_headers
from vspinv.io.traces.segy.editing import HeaderEditor
from vspinv.io.traces.segy.file_header import ieee_layout, if_it_fits, with_sampling, with_words
from vspinv.io.traces.segy.headers import CORRELATED
from vspinv.io.traces.segy.layout import FileLayout
from vspinv.io.traces.segy.samples import IEEE, Bytes, encode
from vspinv.io.traces.segy.text import stated_gauge_length, with_line
from vspinv.waves.traces import Traces, with_header_width

Form = Literal["standard", "filtered", "verbatim"]

_TIME_SCALAR = slice(214, 216)
_SEQUENCE_NUMBERS = (HeaderWord("shot", 1), HeaderWord("shot", 5))


class TraceWriter:
    """Writes one file, a block of traces at a time.

    Each header word stays as it was read, unless a field of the traces contradicts it. Positions
    that change are kept to 0.1 mm, or as finely as 32 bits allow: 1 cm at UTM northings.

    form: "standard" is big-endian IEEE SEG-Y with the geometry in the standard's words.
        "filtered" is the same, but values that were read from other words stay there.
        "verbatim" also keeps the input's byte order, sample format and file headers.
    history: a line for the text header.
    keep_su: traces that were read from SU are written as SU.
    """

    def __init__(
        self, stream: BinaryIO, form: Form = "standard", history: str = "", keep_su: bool = False
    ) -> None:
        self._keep_su = keep_su
        self._stream, self._form, self._history = stream, form, history
        self._layout: FileLayout | None = None
        self._shared: tuple[object, ...] = ()
        self._written = 0
        self._channels = Counter[int]()

    def write(self, traces: Traces) -> None:
        """Add traces to the file. The first ones settle its format."""
        if traces.length > limits.SAMPLES:
            raise InputError(
                f"{traces.length:,} samples a trace are over the limit of {limits.SAMPLES:,}"
            )
        origin = Origin.of(traces)
        is_verbatim = self._form == "verbatim" and origin.layout is not None
        is_resampled = not is_verbatim or (traces.length, traces.interval) != origin.sampling
        layout = self._layout or self._layout_for(traces, origin, is_verbatim, is_resampled)
        self._check_alike(traces, origin, layout, is_verbatim, is_resampled)
        headers = self._headers(traces, origin, layout, is_verbatim, is_resampled)
        if self._layout is None:
            self._layout = layout
            self._stream.write(layout.file_header)
        self._stream.write(_records(headers, traces.samples, layout).data)
        self._written += len(traces)
        if is_verbatim and origin.trailer:
            self._stream.write(origin.trailer)
            self._shared = ("ended",)

    def rewrite(self, block: TraceBlock, samples: Samples) -> None:
        """Add a block of `read_traces` with new samples, in the "verbatim" form."""
        self._form = "verbatim"
        self.write(replace(block.traces, samples=samples))

    def fail(self) -> None:
        """End what was begun in mid-trace, so that no reader takes it for a whole file."""
        if self._layout is not None:
            self._stream.write(bytes(4))

    def _layout_for(
        self, traces: Traces, origin: Origin, is_verbatim: bool, is_resampled: bool
    ) -> FileLayout:
        layout = origin.layout
        if is_verbatim and layout is not None:
            # The code differs from the input's only where --sample-format corrected it.
            layout = with_words(layout, {3225: ("H", layout.sample_format)})
        elif self._keep_su and layout is not None and not layout.file_header:
            layout = replace(layout, sample_format=IEEE)
        else:
            layout = ieee_layout(layout, bool((np.round(1e3 * traces.delay, 9) % 1).any()))
        if not layout.file_header:
            return layout
        if is_resampled:
            layout = with_sampling(layout, traces.length, _microseconds(traces))
        if is_verbatim:
            return layout
        header = layout.file_header
        if traces.gauge_length != stated_gauge_length(header):
            header = with_line(header, f"GAUGE LENGTH {traces.gauge_length:g} M")
        layout = replace(layout, file_header=with_line(header, self._history))
        marks = with_header_width(traces, CORRELATED.byte + 1).headers[:, CORRELATED.byte]
        is_newly_correlated = (traces.correlated & (marks != 2)).any()
        return with_words(layout, {3249: ("H", 2)} if is_newly_correlated else {})

    def _check_alike(
        self,
        traces: Traces,
        origin: Origin,
        layout: FileLayout,
        is_verbatim: bool,
        is_resampled: bool,
    ) -> None:
        """Several inputs make one file under the first's file headers, which must suit them all."""
        shared: tuple[object, ...] = ()
        if is_verbatim and (own := origin.layout) is not None:
            shared += (bool(own.file_header), own.order, own.sample_format, own.header_size)
            shared += (own.count, own.interval, own.in_feet, own.revision > 0)
        if is_resampled and layout.file_header:
            shared += (traces.length, _microseconds(traces))
        if self._layout is not None and shared != self._shared:
            raise InputError(
                f"{origin.file}: the format, sampling or units differ from those of the traces "
                "before, and those of one file must share their length and interval; process the "
                "files one by one"
            )
        if not layout.file_header and not if_it_fits(traces.length):
            raise InputError(
                f"SU cannot hold {traces.length:,} samples a trace; convert the traces with "
                "vsp-select --segy"
            )
        self._shared = shared

    def _headers(
        self,
        traces: Traces,
        origin: Origin,
        layout: FileLayout,
        is_verbatim: bool,
        is_resampled: bool,
    ) -> Bytes:
        raw = with_header_width(traces, layout.header_size).headers.copy()
        if layout.revision and origin.layout is not None and not origin.layout.revision:
            raw[:, _TIME_SCALAR] = 0  # The word was unassigned, and may hold anything.
        words = origin.options.headers
        if not is_verbatim:
            is_all = self._form == "standard" or origin.layout is None
            moved = frozenset(HEADER_NAMES) if is_all else origin.replaced
            origin = origin.in_standard_words(moved)
        editor = HeaderEditor(raw, replace(layout, order=">"), origin)
        if editor.is_new.any():
            traces = replace(traces, channel=self._channel_numbers(traces))
            for word in _SEQUENCE_NUMBERS:
                editor.put(word, self._written + 1 + np.arange(len(traces)), editor.is_new)
        editor.update(traces)
        if is_resampled:
            editor.put_sampling(traces.length, _microseconds(traces))
        return raw if layout.order == ">" else swap_trace_headers(raw, words)

    def _channel_numbers(self, traces: Traces) -> Ints:
        """Traces that have no channel are counted within their record."""
        counted = []
        for shot in traces.shot.tolist():
            self._channels[shot] += 1
            counted.append(self._channels[shot])
        return np.where(traces.channel != 0, traces.channel, counted)


def _microseconds(traces: Traces) -> float:
    return round(traces.interval * 1e6, 9)


def _records(headers: Bytes, samples: Samples, layout: FileLayout) -> Bytes:
    """(n, bytes) each trace's headers and then its samples."""
    if layout.sample_format != IEEE:
        return np.hstack([headers, encode(samples, layout.sample_format, layout.order)])
    # Converting into place saves a copy, which is a fifth of a plain filter's time.
    records = np.empty((len(samples), layout.record_size(samples.shape[1])), np.uint8)
    records[:, : layout.header_size] = headers
    records[:, layout.header_size :].view(f"{layout.order}f4")[...] = samples
    return records

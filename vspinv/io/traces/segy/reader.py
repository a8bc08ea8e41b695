"""SEG-Y and SU as a trace format."""

from collections.abc import Iterator

import numpy as np

from vspinv.io.source import Source
from vspinv.io.traces.options import TraceOptions
from vspinv.io.traces.recording import AUXILIARY, DEAD, HeaderDoubt, Original, Recording
from vspinv.io.traces.segy.doubts import header_doubts
from vspinv.io.traces.segy.framing import Run, read_runs
from vspinv.io.traces.segy.headers import Headers
from vspinv.io.traces.segy.layout import holds_segy
from vspinv.io.traces.segy.samples import IBM, decode, looks_like_ieee
from vspinv.io.traces.segy.text import stated_gauge_length


def recognises(source: Source) -> bool:
    return holds_segy(source)


def read(source: Source, options: TraceOptions) -> Iterator[Recording]:
    has_coordinates, layout = False, None
    for run in read_runs(source, options):
        doubts: list[HeaderDoubt] = []
        if run.layout is not layout:
            doubts += _file_doubts(run, options)
            gauge_length = stated_gauge_length(run.layout.file_header)
        layout = run.layout
        # Packed together, the headers stay in the cache while their words are read.
        raw = run.records[:, : layout.header_size].copy()
        headers = Headers(raw, layout, options, has_coordinates)
        has_coordinates = headers.has_coordinates
        kind = headers.label("kind")
        # The positions of dead and auxiliary traces are often left unset.
        if (is_seismic := ~np.isin(kind, DEAD + AUXILIARY)).all():
            doubts += header_doubts(headers)
        elif is_seismic.any():
            doubts += header_doubts(Headers(raw[is_seismic], layout, options, has_coordinates))
        yield Recording(
            decode(run.records[:, layout.header_size :], layout.sample_format, layout.order),
            run.interval,
            headers.values,
            headers.label("shot"),
            headers.label("channel"),
            kind,
            str(layout),
            headers.ground,
            headers.is_depth("rz"),
            headers.receiver_datum,
            doubts=doubts,
            original=Original(layout, raw, run.trailer, has_coordinates),
            fold=headers.fold,
            correlated=headers.correlated,
            gauge_length=gauge_length,
        )


def _file_doubts(run: Run, options: TraceOptions) -> Iterator[HeaderDoubt]:
    layout, raw = run.layout, run.records[:20, run.layout.header_size :]
    is_trusted = layout.sample_format != IBM or options.sample_format or len(raw) < 2
    if not is_trusted and looks_like_ieee(raw, layout.order):
        yield HeaderDoubt(
            ("samples",),
            "the samples are labelled IBM but look like IEEE; settle it with --sample-format 5 or "
            "--sample-format 1",
        )
    if layout.junk_count:
        yield HeaderDoubt(
            ("samples",),
            f"revision 2's sample count (byte 3269) is {layout.junk_count:,}, which fits no trace; "
            "that of the older words (3221 and 115) is used",
        )
    if layout.rival_interval and not options.interval:
        yield HeaderDoubt(
            ("samples",),
            f"revision 2's sample interval (byte 3273), {layout.interval:g} us, is used and not "
            f"the {layout.rival_interval} us at byte 3217; settle it with --dt SECONDS",
        )

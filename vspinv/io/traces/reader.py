"""The one trace reader: SEG-Y and SU, from files and pipes, a bounded block at a time."""

import logging
from collections.abc import Iterator

import numpy as np

from vspinv.arrays import Floats, Ints, Samples, Strings, joined
from vspinv.errors import InputError
from vspinv.io.plausible import DEPTH_CURE
from vspinv.io.source import Inputs, each_source, open_source
from vspinv.io.traces.block import TraceBlock
from vspinv.io.traces.framing import Run, read_runs
from vspinv.io.traces.geometry import GeometryTable
from vspinv.io.traces.headers import Headers
from vspinv.io.traces.layout import holds_traces
from vspinv.io.traces.options import NO_OPTIONS, TraceOptions
from vspinv.io.traces.samples import IBM, decode, looks_like_ieee
from vspinv.io.traces.writer import TraceWriter
from vspinv.waves.traces import Traces

__all__ = [
    "TraceBlock",
    "TraceOptions",
    "TraceWriter",
    "holds_traces",
    "open_source",
    "read_all_traces",
    "read_traces",
]

log = logging.getLogger("vspinv")

# Trace identification codes (byte 29).
_DEAD = (2, 3)
_AUXILIARY = (*range(4, 11), *range(18, 23))


def read_all_traces(paths: Inputs, options: TraceOptions = NO_OPTIONS) -> Traces:
    """Every trace at once, for work in Python on files that fit in memory."""
    blocks = [block.traces for block in read_traces(paths, options)]
    if len({(block.interval, block.samples.shape[1]) for block in blocks}) > 1:
        raise InputError("the traces differ in length or sample interval; use read_traces")
    return joined(blocks)


def read_traces(
    paths: Inputs, options: TraceOptions = NO_OPTIONS, *, need_geometry: bool = True
) -> Iterator[TraceBlock]:
    """Blocks of about 4 MB in the order of the input. No path, or "-", is standard input.

    With `need_geometry`, positions that look misread get a warning.
    """
    geometry = None if options.geometry is None else GeometryTable(options.geometry)
    done = 0
    for source in each_source(paths):
        file = _File(source.name, options, geometry)
        for run in read_runs(source, options):
            block = file.understand(run, done)
            done += len(block.traces)
            yield block
        if need_geometry:
            file.doubt_geometry()


class _File:
    """Turns one file's runs into blocks, and remembers what can be judged only at its end."""

    def __init__(self, name: str, options: TraceOptions, geometry: GeometryTable | None) -> None:
        self._name, self._options, self._geometry = name, options, geometry
        self._described = ""
        self._has_coordinates = False
        self._live = 0
        self._lowest, self._highest = np.full(3, np.inf), np.full(3, -np.inf)

    def understand(self, run: Run, done: int) -> TraceBlock:
        layout = run.layout
        raw = run.records[:, : layout.header_size]
        samples = decode(run.records[:, layout.header_size :], layout.sample_format, layout.order)
        headers = Headers(raw, layout, self._options.headers)
        labels = {name: headers.label(name) for name in ("shot", "channel", "kind")}
        labels["trace"] = done + 1 + np.arange(len(raw))
        status = _status(samples, labels["kind"])
        source, receiver = self._ends(headers, labels, status)
        traces = Traces(
            samples,
            run.interval,
            headers.delay(),
            source,
            receiver,
            labels["trace"],
            labels["shot"],
            labels["kind"],
            status == "ok",
        )
        self._note(run, traces)
        return TraceBlock(traces, labels["channel"], status, raw, layout, self._name, run.trailer)

    def doubt_geometry(self) -> None:
        """Warn if the positions as a whole look misread."""
        if self._live < 2:
            return
        (_, least_drop, shallowest), (farthest, most_drop, deepest) = self._lowest, self._highest
        if farthest == least_drop == most_drop == 0:
            log.warning(
                "%s: every receiver is at its source, so the headers hold no geometry where the "
                "standard puts it; give --geometry TABLE or --header",
                self._name,
            )
        # Receivers on the ground above shot holes are no cause for doubt.
        elif most_drop < 0 and -least_drop > 0.02 * farthest and not shallowest == deepest == 0:
            log.warning("%s: every receiver is above its source; %s", self._name, DEPTH_CURE)

    def _ends(
        self, headers: Headers, labels: dict[str, Ints], status: Strings
    ) -> tuple[Floats, Floats]:
        self._has_coordinates = self._has_coordinates or headers.has_coordinates()
        found = headers.positions(by_offset=not self._has_coordinates)
        if self._geometry is not None:
            found = self._geometry.place(found, labels, status == "ok")
        is_placed = self._geometry is not None and "sx" in self._geometry.positions
        if not is_placed and (unit := headers.angular_unit()):
            raise InputError(
                f"{self._name}: coordinates are in {unit} (byte 89), not lengths; give projected "
                "ones with --geometry TABLE, or use the offsets with --header offset=37"
            )
        ends = np.column_stack([found[end + axis] for end in "sr" for axis in "xyz"])
        wrong = ~(np.isfinite(ends).all(axis=1) & np.isfinite(headers.delay()))
        if wrong.any():
            raise InputError(
                f"{self._name}, trace {labels['trace'][wrong][0]}: a header word is not a finite "
                "number; check the byte and type given to --header"
            )
        return ends[:, :3], ends[:, 3:]

    def _doubt_format(self, run: Run) -> None:
        layout, raw = run.layout, run.records[:20, run.layout.header_size :]
        is_trusted = layout.sample_format != IBM or self._options.sample_format or len(raw) < 2
        if not is_trusted and looks_like_ieee(raw, layout.order):
            log.warning(
                "%s: the samples are labelled IBM but look like IEEE; settle it with "
                "--sample-format 5 or --sample-format 1",
                self._name,
            )

    def _note(self, run: Run, traces: Traces) -> None:
        count = traces.samples.shape[1]
        described = f"{run.layout}; {count} samples at an interval of {run.interval:g} s"
        if described != self._described:
            self._described = described
            self._doubt_format(run)
            log.info("%s, from trace %d: %s", self._name, traces.number[0], described)
        source, receiver = traces.source[traces.live], traces.receiver[traces.live]
        east, north, drop = (receiver - source).T
        measures = np.array([np.hypot(east, north), drop, receiver[:, 2]])
        self._live += len(source)
        self._lowest = np.minimum(self._lowest, measures.min(axis=1, initial=np.inf))
        self._highest = np.maximum(self._highest, measures.max(axis=1, initial=-np.inf))


def _status(samples: Samples, kind: Ints) -> Strings:
    # One quick pass clears most traces: a finite energy above 0 rules out both faults.
    with np.errstate(all="ignore"):
        energy = np.vecdot(samples, samples)
    odd = ~(np.isfinite(energy) & (energy > 0))
    not_finite, zero = odd.copy(), odd.copy()
    not_finite[odd], zero[odd] = ~np.isfinite(samples[odd]).all(axis=1), ~samples[odd].any(axis=1)
    faults = {
        "dead": np.isin(kind, _DEAD),
        "auxiliary": np.isin(kind, _AUXILIARY),
        "not_finite": not_finite,
        "zero": zero,
    }
    return np.select(list(faults.values()), list(faults), "ok")

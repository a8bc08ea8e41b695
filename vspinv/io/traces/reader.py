"""The one trace reader: any format, from files and pipes, a bounded block at a time."""

import logging
from collections.abc import Iterator
from contextlib import nullcontext, suppress

import numpy as np

from vspinv.arrays import Ints, Samples, Strings
from vspinv.errors import InputError
from vspinv.io.plausible import DEPTH_CURE
from vspinv.io.source import Inputs, each_source, open_source
from vspinv.io.traces.block import TraceBlock
from vspinv.io.traces.datum import Datum
from vspinv.io.traces.formats import holds_traces, read_recordings
from vspinv.io.traces.geometry import GeometryTable
from vspinv.io.traces.options import NO_OPTIONS, TraceOptions
from vspinv.io.traces.origin import Origin
from vspinv.io.traces.recording import AUXILIARY, DEAD, POSITIONS, Recording
from vspinv.io.traces.segy.byte_order import swap_trace_headers
from vspinv.io.traces.writer import TraceWriter
from vspinv.waves.traces import Traces, join_traces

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


def read_all_traces(paths: Inputs, options: TraceOptions = NO_OPTIONS) -> Traces:
    """Every trace at once, for work in Python on files that fit in memory.

    paths, options: as for `read_traces`.

    >>> survey = vspinv.Survey.walkaway(offsets=[0, 300], depths=[400])
    >>> vspinv.write_traces(vspinv.synthesise(survey, survey.distance / 2000), "shots.sgy")
    >>> vspinv.read_all_traces("shots.sgy").receiver[:, 2]
    array([400., 400.])
    """
    return join_traces([block.traces for block in read_traces(paths, options)])


def read_traces(
    paths: Inputs, options: TraceOptions = NO_OPTIONS, *, need_geometry: bool = True
) -> Iterator[TraceBlock]:
    """Blocks of about 4 MB in the order of the input, each with its `traces` and its raw `headers`.

    paths: a file or several. None at all, or "-", is standard input.
    options: what overrides the headers.
    need_geometry: warn of positions that look misread.

    >>> survey = vspinv.Survey.walkaway(offsets=[0, 300], depths=[400])
    >>> vspinv.write_traces(vspinv.synthesise(survey, survey.distance / 2000), "shots.sgy")
    >>> [len(block.traces) for block in vspinv.read_traces("shots.sgy")]
    [2]
    """
    reading = _Reading(options, need_geometry)
    for source in each_source(paths):
        reading.begin(source.name)
        for recording in read_recordings(source, options):
            yield reading.understand(recording)
        if need_geometry:
            reading.doubt_geometry()


class _Reading:
    """Turns recordings into blocks, and remembers what can be judged only at a file's end."""

    def __init__(self, options: TraceOptions, need_geometry: bool) -> None:
        self._options, self._datum = options, Datum(options.wellhead)
        self._geometry = None if options.geometry is None else GeometryTable(options.geometry)
        self._need_geometry = need_geometry
        replaced = set() if self._geometry is None else self._geometry.names
        self._replaced = frozenset(
            replaced | (set() if options.first_sample is None else {"delay"})
        )
        self._unused = self._replaced.union(() if need_geometry else POSITIONS)
        self._done = self._shots = 0

    def begin(self, file: str) -> None:
        self._file, self._described, self._doubted = file, "", dict[str, tuple[str, ...]]()
        self._live, self._last_channel, self._has_words = 0, np.inf, False
        self._lowest, self._highest = np.full(3, np.inf), np.full(3, -np.inf)

    def understand(self, recording: Recording) -> TraceBlock:
        labels = self._labels(recording)
        status = trace_status(recording.samples, recording.kind)
        self._describe(recording)
        self._weigh_doubts(recording)
        if self._geometry is not None:
            status[self._geometry.is_outside(recording)] = "outside"
            recording = self._geometry.apply(recording, labels, status == "ok")
        traces = self._traces(recording, labels, status)
        self._measure(traces)
        self._done += len(traces)
        layout, headers, trailer, _ = recording.original or (None, traces.headers, b"", True)
        return TraceBlock(traces, recording.channel, status, headers, layout, self._file, trailer)

    def doubt_geometry(self) -> None:
        """Warn if the file's positions as a whole look misread, and no word was found to blame."""
        if self._live < 2 or any("rz" in names for names in self._doubted.values()):
            return
        (_, least_drop, shallowest), (farthest, most_drop, deepest) = self._lowest, self._highest
        if farthest == least_drop == most_drop == 0:
            log.warning(
                "%s: every receiver is at its source, so the headers hold no geometry where the "
                "standard puts it; give --geometry TABLE%s",
                *(self._file, " or --header" * self._has_words),
            )
        # Receivers on the ground above shot holes are no cause for doubt.
        elif most_drop < 0 and -least_drop > 0.02 * farthest and not shallowest == deepest == 0:
            cure = DEPTH_CURE if self._has_words else "give their depths with --geometry TABLE"
            log.warning("%s: every receiver is above its source; %s", self._file, cure)

    def _labels(self, recording: Recording) -> dict[str, Ints]:
        """Records with no number of their own are counted through the input."""
        channel, shot = recording.channel, recording.shot
        self._shots += bool(channel[0] <= self._last_channel)
        self._last_channel = channel[-1]
        return {
            "trace": self._done + 1 + np.arange(len(channel)),
            "shot": np.full(len(channel), self._shots) if shot is None else shot,
            "channel": channel,
        }

    def _weigh_doubts(self, recording: Recording) -> None:
        doubts = [it for it in recording.doubts if not self._unused.issuperset(it.names)]
        # A lone trace is a sample of a format, and no survey.
        is_survey = self._live + len(recording.samples) > 1
        for doubt in doubts:
            if doubt.is_fatal and is_survey:
                raise InputError(f"{self._file}: {doubt.message}")
        for names, message, _ in doubts:
            is_repeat = names != ("samples",) and names in self._doubted.values()
            if message not in self._doubted and not is_repeat:
                self._doubted[message] = names
                log.warning("%s: %s", self._file, message)

    def _traces(self, recording: Recording, labels: dict[str, Ints], status: Strings) -> Traces:
        ends = np.column_stack([recording.values[name] for name in POSITIONS])
        delay, live = recording.values["delay"], status == "ok"
        if self._options.first_sample is not None:
            delay = np.full(len(delay), self._options.first_sample)
        if (wrong := ~(np.isfinite(ends).all(axis=1) & np.isfinite(delay))).any():
            raise InputError(
                f"{self._file}, trace {labels['trace'][wrong][0]}: a header word is not a finite "
                "number; check the byte and type given to --header, or give --geometry TABLE"
            )
        ground = np.broadcast_to(recording.ground, live.shape)[live]
        # Where positions only label the traces, a datum that cannot be told is no reason to stop.
        shifts = (0.0, 0.0)
        with nullcontext() if self._need_geometry else suppress(InputError):
            shifts = self._datum.shifts(
                self._file, ground, recording.from_wellhead, recording.wellhead
            )
        ends[:, 2::3] += shifts
        no_headers = (None, np.empty((len(live), 0), np.uint8), b"", True)
        layout, headers, trailer, has_coordinates = recording.original or no_headers
        if layout is not None and layout.order == "<":
            headers = swap_trace_headers(headers, self._options.headers)
        origin = Origin(
            *(self._file, layout, self._options, self._replaced, shifts, has_coordinates),
            sampling=(recording.samples.shape[1], recording.interval),
            trailer=trailer,
        )
        stated = self._options.gauge_length
        return Traces(
            recording.samples,
            recording.interval,
            delay,
            ends[:, :3],
            ends[:, 3:],
            labels["trace"],
            labels["shot"],
            recording.kind,
            live,
            recording.channel,
            np.full(len(live), recording.fold),
            np.full(len(live), recording.correlated),
            recording.gauge_length if stated is None else stated,
            headers,
            origin,
        )

    def _describe(self, recording: Recording) -> None:
        count, self._has_words = recording.samples.shape[1], recording.original is not None
        described = f"{recording.form}; {count} samples at an interval of {recording.interval:g} s"
        if described != self._described:
            self._described = described
            log.info("%s, from trace %d: %s", self._file, self._done + 1, described)

    def _measure(self, traces: Traces) -> None:
        source, receiver = traces.source[traces.live], traces.receiver[traces.live]
        east, north, drop = (receiver - source).T
        measures = np.array([np.hypot(east, north), drop, receiver[:, 2]])
        self._live += len(source)
        self._lowest = np.minimum(self._lowest, measures.min(axis=1, initial=np.inf))
        self._highest = np.maximum(self._highest, measures.max(axis=1, initial=-np.inf))


def trace_status(samples: Samples, kind: Ints) -> Strings:
    """For each trace "ok", or why it is not live."""
    # One quick pass clears most traces: a finite energy above 0 rules out both faults.
    with np.errstate(all="ignore"):
        energy = np.vecdot(samples, samples)
    odd = ~(np.isfinite(energy) & (energy > 0))
    not_finite, zero = odd.copy(), odd.copy()
    not_finite[odd], zero[odd] = ~np.isfinite(samples[odd]).all(axis=1), ~samples[odd].any(axis=1)
    faults = {
        "dead": np.isin(kind, DEAD),
        "auxiliary": np.isin(kind, AUXILIARY),
        "not_finite": not_finite,
        "zero": zero,
    }
    return np.select(list(faults.values()), list(faults), "ok")

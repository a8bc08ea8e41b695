"""Running a trace filter over files or pipes of any size, in bounded memory."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from itertools import chain
from typing import TYPE_CHECKING, Any

import numpy as np

from vspinv.arrays import Ints
from vspinv.errors import InputError
from vspinv.io.source import Inputs
from vspinv.io.traces.options import NO_OPTIONS, TraceOptions
from vspinv.io.traces.origin import Origin
from vspinv.io.traces.reader import read_traces
from vspinv.io.traces.recording import traces_per_block
from vspinv.waves.processing.gathers import Placed, needs_gathers, over_gathers
from vspinv.waves.traces import Traces

if TYPE_CHECKING:
    from vspinv.io.spool import Spool

Progress = Callable[[int], None]


def filter_files(
    function: Callable[..., Traces],
    paths: Inputs,
    options: TraceOptions = NO_OPTIONS,
    on_traces: Progress = lambda count: None,
    **settings: Any,
) -> Iterator[Traces]:
    """A trace filter's output for files of any size, a block at a time and in the input's order.

    A filter of single traces runs as the input is read. A filter of gathers first copies the input
    to a temporary file, since its last trace may belong to any gather, and gives nothing until
    every gather has succeeded.

    function: a trace filter, such as `filter_traces` or `stack_repeats`.
    paths: a file of traces, several, or "-" for standard input.
    options: what the headers do not say, or say wrongly.
    on_traces: is told of progress, in traces.
    settings: the filter's own.

    >>> survey = vspinv.Survey.walkaway(offsets=[0, 300], depths=[400])
    >>> vspinv.write_traces(vspinv.synthesise(survey, survey.distance / 2000), "shots.sgy")
    >>> coarse = vspinv.filter_files(vspinv.filter_traces, "shots.sgy", resample=0.002)
    >>> vspinv.write_traces(coarse, "coarse.sgy")
    >>> vspinv.read_all_traces("coarse.sgy").interval
    0.002
    """
    is_placed = needs_gathers(function)
    blocks = read_blocks(paths, options, on_traces, need_geometry=is_placed)
    return filter_blocks(function, blocks, **settings)


def read_blocks(
    paths: Inputs, options: TraceOptions, on_traces: Progress, *, need_geometry: bool = True
) -> Iterator[Traces]:
    """The input, a block at a time. `on_traces` is told of each when it has been used."""
    for block in read_traces(paths, options, need_geometry=need_geometry):
        yield block.traces
        on_traces(len(block.traces))


def filter_blocks(
    function: Callable[..., Traces], blocks: Iterable[Traces], **settings: Any
) -> Iterator[Traces]:
    """`filter_files` for traces that are already being read."""
    if not needs_gathers(function):
        yield from (function(block, **settings) for block in blocks)
        return
    with spooled(blocks) as store:
        yield from in_input_order(over_gathers(function, store, **settings))


@contextmanager
def spooled(blocks: Iterable[Traces]) -> Iterator["Spool"]:
    """All of these traces, in a temporary file from which any of them can be taken."""
    from vspinv.io.spool import Spool

    blocks = iter(blocks)
    first = next(blocks)
    with Spool(first) as store:
        for block in chain([first], blocks):
            if not store.suits(block):
                file = Origin.of(block).file
                raise InputError(
                    f"{file}, trace {block.number[0]}: its length or sample interval is not that "
                    "of the traces before; process the files one by one, or make them alike with "
                    "vsp-select --times and vsp-filter --resample"
                )
            store.append(block)
        del first, block
        yield store


def in_input_order(results: Iterable[Placed]) -> Iterator[Traces]:
    """The traces of all `results`, in blocks and in the order of the rows that they stand for."""
    places = []

    def noted() -> Iterator[Traces]:
        for rows, traces in results:
            places.append(rows)
            yield traces

    with spooled(noted()) as store:
        yield from in_order(store, np.concatenate(places).argsort(kind="stable"))


def in_order(store: "Spool", rows: Ints) -> Iterator[Traces]:
    """These rows of a spool, in blocks."""
    step = traces_per_block(4 * store.length)
    for start in range(0, len(rows), step):
        yield store.take(rows[start : start + step])

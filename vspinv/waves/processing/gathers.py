"""What every trace filter shares: gathers, the join to picks, and dead traces.

A filter is one function from a gather to a gather, under the decorator `trace_filter`.
"""

import inspect
import logging
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import wraps
from typing import Any, Concatenate, ParamSpec

import numpy as np

from vspinv import limits
from vspinv.arrays import Bools, Ints
from vspinv.errors import InputError
from vspinv.survey.places import label_rows
from vspinv.waves.processing.arrivals import live_picks
from vspinv.waves.traces import Traces, TraceStore, join_traces

log = logging.getLogger("vspinv")

Settings = ParamSpec("Settings")
Filter = Callable[Concatenate[Traces, Settings], Traces]
# Called with a `TraceStore` and the filter's settings by name; gives each trace's gather.
Grouping = Callable[..., Ints]
# Called in the same way; gives settings by name.
Defaults = Callable[..., dict[str, Any]]
# Traces, after the rows of the input that they stand for.
Placed = tuple[Ints, Traces]

# Samples in a block of traces that need not be together; small enough to stay in the cache.
BLOCK_SAMPLES = 1 << 18
# Up to this share of traces without a pick is ordinary, and draws no warning.
_ORDINARY_SHARE = 0.25


@dataclass(frozen=True)
class _Plumbing:
    function: Callable[..., Traces]
    gathers: Grouping | None
    with_dead: bool
    defaults: Defaults | None
    companions: tuple[str, ...]


def trace_filter(
    gathers: Grouping | None = None,
    *,
    with_dead: bool = False,
    defaults: Defaults | None = None,
    companions: tuple[str, ...] = (),
) -> Callable[[Filter[Settings]], Filter[Settings]]:
    """Make a function of one gather into a function of any traces, in any order.

    The function is given the live traces of a gather, and returns them changed, row for row. The
    others keep their places, and only follow a change of length or interval. If the function has
    a parameter `picks`, it gets a pick for each of its traces, and traces that have none are
    passed on as dead.

    gathers: which traces belong together, such as `by_shot`; None if each stands alone.
    with_dead: the function is given every trace of the gather, and may return fewer.
    defaults: settles the settings that must be the same for every gather, from the whole input.
    companions: parameters that hold another version of the same traces, and are cut like them.
    """

    def decorate(function: Filter[Settings]) -> Filter[Settings]:
        @wraps(function)
        def whole(traces: Traces, *args: Any, **settings: Any) -> Traces:
            if not len(traces):
                raise InputError("there are no traces to filter")
            return collected(over_gathers(whole, traces, *args, **settings))

        vars(whole)["plumbing"] = _Plumbing(function, gathers, with_dead, defaults, companions)
        return whole  # type: ignore[return-value]

    return decorate


def needs_gathers(decorated: Callable[..., Traces]) -> bool:
    """Whether a filter must see the whole input before it starts, or takes it block by block."""
    plumbing: _Plumbing = vars(decorated)["plumbing"]
    takes_picks = "picks" in inspect.signature(plumbing.function).parameters
    return plumbing.gathers is not None or takes_picks


def over_gathers(
    decorated: Callable[..., Traces], store: TraceStore, *args: Any, **settings: Any
) -> Iterator[Placed]:
    """A filter's result for each gather of `store`, in turn."""
    plumbing: _Plumbing = vars(decorated)["plumbing"]
    bound = inspect.signature(plumbing.function).bind(store, *args, **settings)
    bound.apply_defaults()
    settings = dict(list(bound.arguments.items())[1:])
    geometry = store.geometry
    is_usable = geometry.live
    by_row = [name for name in plumbing.companions if settings[name] is not None]
    for name in by_row:
        _check_companion(store, settings[name], name)
    if "picks" in settings:
        settings["picks"] = live_picks(geometry, settings["picks"])
        is_usable = np.isfinite(settings["picks"].time)
        by_row.append("picks")
    if plumbing.defaults is not None:
        settings |= plumbing.defaults(store, **settings)
    if "picks" in settings:
        _tell_of_unpicked(geometry.live, is_usable)
    labels = by_block(store) if plumbing.gathers is None else plumbing.gathers(store, **settings)
    like, waiting = None, []
    if not (is_usable.any() or plumbing.with_dead):
        like = plumbing.function(store.take(np.arange(1)).killed(), **settings)
    for rows, gather in each_gather(store, labels):
        given = np.ones(len(rows), bool) if plumbing.with_dead else is_usable[rows]
        if given.any():
            own = {name: settings[name].take(rows[given]) for name in by_row}
            like = plumbing.function(_rows_of(gather, given), **settings | own)
            yield rows[given][_places(like, gather.number[given])], like
        if not given.all():
            waiting.append(rows[~given])
        # Dead traces take their length from a result, so those that come before any must wait.
        while waiting and like is not None:
            dead = waiting.pop()
            yield dead, passed_on(store.take(dead), like)


def collected(results: Iterable[Placed]) -> Traces:
    """The traces of all `results`, in the order of the rows that they stand for."""
    places, parts = zip(*results, strict=True)
    order = np.concatenate(places).argsort(kind="stable")
    whole = join_traces(parts)
    return whole if (np.diff(order) == 1).all() else whole.take(order)


def each_gather(store: TraceStore, labels: Ints) -> Iterator[Placed]:
    """The traces that share each label, but for a negative one, in the order of the input."""
    order = np.argsort(labels, kind="stable")
    order = order[labels[order] >= 0]
    gathers = np.split(order, np.flatnonzero(np.diff(labels[order])) + 1) if len(order) else []
    for rows in gathers:
        if len(rows) * store.length > limits.GATHER_SAMPLES:
            raise InputError(
                f"the gather of trace {store.geometry.number[rows[0]]} has {len(rows):,} traces of "
                f"{store.length:,} samples, over the limit of {limits.GATHER_SAMPLES:,} samples in "
                "memory; check its positions with vsp-geometry, or cut it with vsp-select"
            )
    for rows in gathers:
        is_all = isinstance(store, Traces) and len(rows) == len(store)
        yield rows, store if isinstance(store, Traces) and is_all else store.take(rows)


def by_block(store: TraceStore, **settings: Any) -> Ints:
    """Consecutive traces, as many as make a block."""
    return np.arange(len(store.geometry)) // max(1, BLOCK_SAMPLES // store.length)


def by_shot(store: TraceStore, **settings: Any) -> Ints:
    """The traces of each source position."""
    from vspinv.survey.layout import find_shots

    return find_shots(store.geometry.survey)[1]


def by_station(store: TraceStore, **settings: Any) -> Ints:
    """The traces of each receiver position."""
    from vspinv.survey.layout import find_stations

    return find_stations(store.geometry.survey)[1]


def in_blocks(labels: Ints, length: int) -> Ints:
    """Labels for runs of whole gathers that make about a block, where gathers are small."""
    labels = label_rows(labels[:, None])
    size = np.bincount(labels)
    return ((np.cumsum(size) - size) * length // BLOCK_SAMPLES)[labels]


def passed_on(traces: Traces, like: Traces) -> Traces:
    """Traces that a filter did not use, with the sampling of its result. Live ones become dead.

    Auxiliary traces keep their samples, unless the interval has changed.
    """
    traces = traces.killed(traces.live)
    samples = np.zeros((len(traces), like.length), np.float32)
    if traces.interval == like.interval:
        samples[:, : traces.length] = traces.samples[:, : like.length]
    return replace(traces, samples=samples, interval=like.interval)


def _check_companion(store: TraceStore, other: TraceStore, name: str) -> None:
    own, given = store.geometry, other.geometry
    if (len(own), store.length, own.interval) != (len(given), other.length, given.interval) or any(
        np.abs(getattr(own, field) - getattr(given, field)).max() > tolerance
        for field, tolerance in (("source", 0.02), ("receiver", 0.02), ("delay", own.interval / 50))
    ):
        raise InputError(
            f"`{name}` must hold the same traces as the input, in the same order and with the same "
            "sampling; compare the two with vsp-geometry"
        )


def _rows_of(gather: Traces, chosen: Bools) -> Traces:
    return gather if chosen.all() else gather.take(chosen)


def _places(result: Traces, numbers: Ints) -> Ints:
    """The row of the gather that each trace of its result stands for."""
    if len(result) == len(numbers):
        return np.arange(len(numbers))
    order = np.argsort(numbers, kind="stable")
    return order[np.searchsorted(numbers[order], result.number)]


def _tell_of_unpicked(live: Bools, picked: Bools) -> None:
    if lost := int(live.sum() - picked.sum()):
        log.log(
            logging.WARNING if lost > _ORDINARY_SHARE * live.sum() else logging.INFO,
            "%d of %d live traces have no pick, and are passed on as dead",
            *(lost, live.sum()),
        )

"""Pictures of traces."""

import logging
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain

import numpy as np
from matplotlib.figure import Figure

from vspinv import limits
from vspinv.arrays import Floats, Ints
from vspinv.errors import InputError, SettingError
from vspinv.io.images import image_from, is_image
from vspinv.io.tables.columns import MODELS, PICKS
from vspinv.io.tables.reader import Table, read_table
from vspinv.io.traces.recording import BLOCK_TRACES
from vspinv.plot import style
from vspinv.plot.gather import Marks, draw_gather
from vspinv.plot.image import draw_image
from vspinv.plot.thinning import Gather, thin
from vspinv.rays.forward import traveltimes
from vspinv.survey.records import Survey
from vspinv.waves.components import group_components
from vspinv.waves.processing.signals import dominant_period
from vspinv.waves.traces import Traces
from vspinv.workflows.plotting import wavefields
from vspinv.workflows.plotting.marks import marks_of, matches_of
from vspinv.workflows.plotting.motion import draw_motion
from vspinv.workflows.plotting.pages import Page, Shelf, plan_pages, shelved
from vspinv.workflows.plotting.request import TRACE_KINDS, PlotRequest
from vspinv.workflows.predictions import subsurface_from

log = logging.getLogger("vspinv")

# Particle motion needs every sample of a period. A gather is drawn from fewer than a page has dots.
_MOST_SAMPLES = {"gather": 3000, "hodogram": 12_000}
# Recordings that one picture shows side by side, whatever gathers they belong to.
_FEW_RECORDINGS = 130
# Dominant periods that are shown before and after a flattened arrival.
_FLATTENED = (-3, 6)


def draw(request: PlotRequest, blocks: Iterable[Traces], file: str) -> Figure:
    blocks = iter(blocks)
    first = next(blocks)
    blocks = chain([first], blocks)
    if is_image(first):
        request.only(request.choose("image", ["image"], file, "a depth image"), "gain")
        return draw_image(image_from(blocks), request.gain or 1.0)
    kind = request.choose("gather", TRACE_KINDS, file, "traces")
    if kind == "wavefields":
        return wavefields.draw(request, blocks)
    of_gathers = ["model", "gain", "flatten", "by", "gather"] * (kind == "gather")
    request.only(kind, "picks", "traces", "times", "components", *of_gathers)
    if request.flatten and not (request.picks or request.model):
        raise SettingError("`flatten` needs `picks` or `model`, for the times to line up on")
    picks = read_table(request.picks, vocabulary=PICKS) if request.picks else None
    if (wanted := request.traces) is not None:
        blocks = (block.take(np.isin(block.number, wanted)) for block in blocks)
    if kind == "gather":
        with shelved(blocks) as shelf:
            return _draw_pages(request, shelf, picks)
    gather = thin(blocks, request.times, _MOST_SAMPLES[kind], 3 if request.components else 1)
    components = group_components(gather.headers, request.components)
    matches = None if picks is None else (picks, *matches_of(gather, components, picks))
    return draw_motion(gather, components, matches, file)


def _draw_pages(request: PlotRequest, shelf: Shelf, picks: Table | None) -> Figure:
    """Give `request.on_page` every gather but the last, which is returned; or draw just one."""
    headers = shelf.geometry
    components = group_components(headers, request.components)
    pages = plan_pages(headers, components, request.by)
    is_asked = request.on_page or request.by or request.gather
    if len(pages) > 1 and len(components.first) <= _FEW_RECORDINGS and not is_asked:
        pages = [Page(np.argsort(headers.number, kind="stable"), "Gathers")]
    shown = _shown_pages(request, len(pages))
    whole = Gather(headers, [], 1, len(headers))
    marks = None if picks is None else marks_of(whole, components, picks)
    model = read_table(request.model, vocabulary=MODELS) if request.model else None
    earth = None if model is None else subsurface_from(model, "P")
    for index in shown:
        rows = pages[index].rows
        predicted = None if earth is None else traveltimes(earth, whole.survey.take(rows)).time
        own = None if marks is None else marks.among(rows, len(headers))
        figure = _draw_page(request, shelf, rows, components.axis[rows], own, predicted)
        style.set_title(figure, pages[index].title)
        if len(pages) > 1:
            others = "; a PDF has them all" * (len(shown) == 1)
            style.add_note(figure, f"Gather {index + 1} of {len(pages)}{others}")
        if index != shown[-1] and request.on_page is not None:
            request.on_page(figure)
    return figure


def _shown_pages(request: PlotRequest, count: int) -> range:
    if request.gather is not None:
        if not 1 <= request.gather <= count:
            raise InputError(f"`gather` counts from 1 to {count} in these traces")
        return range(request.gather - 1, request.gather)
    if request.on_page is None:
        log.info("drawing gather %d of %d; `gather` chooses another", count // 2 + 1, count)
        return range(count // 2, count // 2 + 1)
    if count > limits.PAGES:
        raise InputError(
            f"{count:,} gathers are over the limit of {limits.PAGES} pages; choose some with "
            "vsp-select or `gather`, or gather them the other way with `by`"
        )
    return range(count)


def _draw_page(
    request: PlotRequest,
    shelf: Shelf,
    rows: Ints,
    axis: Ints,
    marks: Marks | None,
    predicted: Floats | None,
) -> Figure:
    window, zero, note = request.times, np.zeros(len(rows)), ""
    if request.flatten:
        zero, note = _first_arrivals(shelf.geometry.survey.take(rows), marks, predicted)
    if note and window is None:
        first = next(shelf.blocks(rows[shelf.geometry.live[rows].argsort()[::-1][:60]]))
        period = first.interval * dominant_period(np.nan_to_num(first.samples, posinf=0, neginf=0))
        window = (_FLATTENED[0] * period, _FLATTENED[1] * period)

    def blocks() -> Iterator[Traces]:
        done = 0
        for part in np.array_split(rows, -(-len(rows) // BLOCK_TRACES)):
            for block in shelf.blocks(part):
                yield replace(block, delay=block.delay - zero[done : done + len(block)])
                done += len(block)

    if request.flatten and not note:
        window, note = None, "Not flattened, for want of picks"
    gather = thin(blocks(), window, _MOST_SAMPLES["gather"], most_traces=len(rows))
    figure = draw_gather(
        gather,
        axis,
        None if marks is None else replace(marks, time=marks.time - zero[marks.trace]),
        None if predicted is None else predicted - zero,
        window,
        request.gain or 1.0,
    )
    if zero.any():
        figure.axes[0].set_ylabel(figure.axes[0].get_ylabel().replace(" (", " after the arrival ("))
    style.add_note(figure, note, "" if marks is None else marks.tally)
    return figure


def _first_arrivals(
    survey: Survey, marks: Marks | None, predicted: Floats | None
) -> tuple[Floats, str]:
    """The time of each trace on which it is flattened, and a note that says which it is.

    It is the pick of the earliest wave. A trace that has none follows its neighbours that do.
    """
    time, note = np.full(len(survey), np.nan), "Flattened on the picks"
    if marks is not None and (timed := np.isfinite(marks.time)).any():
        waves = np.unique(marks.wave[timed]).tolist()
        first = min(waves, key=lambda wave: np.median(marks.time[timed & (marks.wave == wave)]))
        own = marks.take(timed & (marks.wave == first))
        time[own.trace] = own.time
    elif predicted is not None:
        time, note = predicted, "Flattened on the model's times"
    known = np.flatnonzero(np.isfinite(time))
    if not len(known):
        return np.zeros(len(survey)), ""
    # Slowness along the straight ray changes slowly, so it carries over gaps and beyond the ends.
    length = survey.distance if survey.distance.all() else np.ones(len(survey))
    return length * np.interp(np.arange(len(time)), known, (time / length)[known]), note

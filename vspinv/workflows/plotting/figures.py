"""The picture that suits a file or a record, and saving it."""

from __future__ import annotations

import io
from collections.abc import Callable
from os import PathLike
from types import ModuleType
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from vspinv.errors import InputError
from vspinv.io.destination import Output, open_output
from vspinv.io.source import ColumnSource, Input, Inputs, Source
from vspinv.io.tables.options import TableOptions
from vspinv.io.traces.options import TraceOptions
from vspinv.survey.records import Picks, Survey
from vspinv.waves.imaging.section import Image
from vspinv.waves.traces import Traces
from vspinv.workflows.plotting.request import PlotRequest, picture_format

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from vspinv.io.records import AnyModel


def draw(
    subject: Inputs | Traces | Image | Picks | Survey | AnyModel,
    kind: str | None = None,
    *,
    model: Input | AnyModel | None = None,
    picks: Input | Picks | None = None,
    phase: bool = False,
    traces: ArrayLike | None = None,
    times: tuple[float, float] | None = None,
    gain: float | None = None,
    components: str | None = None,
    title: str | None = None,
    table_options: TableOptions | None = None,
    trace_options: TraceOptions | None = None,
    flatten: bool = False,
    by: str | None = None,
    gather: int | None = None,
    on_page: Callable[[Figure], None] | None = None,
) -> Figure:
    """The matplotlib figure that vsp-plot draws. It needs the extra `plot`.

    subject: traces, an image, picks, a survey, a model or an inversion's result; or their files.
    kind: another picture than the usual one, such as "residuals" or "stereogram".
    model, picks: a record or a file to draw over the subject.
    phase: draw the model's phase velocity, not its ray velocity.
    traces: draw only these traces, counted from 1.
    times: draw only from the first to the second of these seconds.
    gain: amplify and clip a gather.
    components: the order of each station's three traces, such as "zxy".
    title: in place of the picture's own.
    table_options, trace_options: what the subject's files do not say of themselves.
    flatten: line the traces up on their picks, or else on the model's times.
    by: "shot" or "level", the gathers in which a survey is drawn; by default the longer.
    gather: which of them to draw, counted from 1; by default the middle one.
    on_page: draw every gather, and give this function all but the last, which is returned.

    >>> figure = vspinv.draw(vspinv.Thomsen(3000, 1500, epsilon=0.2, delta=0.1), title="Shale")
    >>> figure.get_suptitle()
    'Shale'
    """
    style = _style()
    from vspinv.workflows.plotting import traces as of_traces
    from vspinv.workflows.plotting.choice import draw_files

    def turn_page(figure: Figure) -> None:
        if title is not None:
            style.set_title(figure, f"{title}: {figure.get_suptitle()}")
        assert on_page is not None
        on_page(figure)
        pages.append(None)

    pages: list[None] = []
    request = PlotRequest(
        kind,
        None if model is None else _as_input(model, "the model"),
        None if picks is None else _as_input(picks, "the picks"),
        phase,
        None if traces is None else np.asarray(traces, dtype=float),
        times,
        gain,
        components,
        *(flatten, by, gather, on_page and turn_page),
    )
    with style.report_style():
        if isinstance(subject, Traces):
            figure = of_traces.draw(request, [subject], "the subject")
        else:
            is_list = isinstance(subject, list | tuple) and all(map(_is_input, subject))
            files: Any = subject if is_list else [_as_input(subject, "the subject")]
            options = table_options or TableOptions(), trace_options or TraceOptions()
            figure = draw_files(request, files, *options)
        if title is not None:
            style.set_title(figure, f"{title}: {figure.get_suptitle()}" if pages else title)
    return figure


def write_figure(figure: Figure, path: Output, form: str | None = None) -> None:
    """Save a figure of `draw`, as the same bytes every time.

    path: a file, which appears whole or not at all; "-" for standard output; or a binary stream.
    form: "png", "svg" or "pdf". By default the file's suffix says, or else it is PNG.

    >>> vspinv.write_figure(vspinv.draw(vspinv.Survey.walkaway([100, 200], [300])), "survey.svg")
    >>> Path("survey.svg").read_text(encoding="utf-8")[:5]
    '<?xml'
    """
    form = form or picture_format(path if isinstance(path, str | PathLike) else "")
    style = _style()
    with style.report_style(), open_output(path) as stream:
        stream.write(style.saved(figure, form))


def write_pages(subject: Any, path: Output, **options: Any) -> None:
    """Draw a PDF with a page for each gather of a survey, or one page for anything else.

    subject, options: as for `draw`.
    path: as for `write_figure`.

    >>> survey = vspinv.Survey.walkaway(offsets=[100, 200], depths=range(400, 500, 10))
    >>> (traces,) = vspinv.synthesise(survey, survey.distance / 2000)
    >>> vspinv.write_pages(traces, "shots.pdf")
    >>> b"/Count 2" in Path("shots.pdf").read_bytes()
    True
    """
    style = _style()
    with style.report_style(), open_output(path) as stream, style.pdf_pages(stream) as add_page:
        add_page(draw(subject, on_page=add_page, **options))


def _style() -> ModuleType:
    try:
        from vspinv.plot import style
    except ImportError as error:
        raise InputError(
            f"matplotlib is needed to draw ({error}); run pip install matplotlib"
        ) from None
    return style


def _is_input(given: object) -> bool:
    return isinstance(given, str | PathLike | Source)


def _as_input(given: Any, name: str) -> Input:
    """A record is drawn from the columns that it would be written as, so the two cannot differ."""
    if isinstance(given, str | PathLike | Source):
        return given
    if isinstance(given, Image):
        from vspinv.io.images import write_image

        write_image(given, stream := io.BytesIO())
        stream.seek(0)
        return Source(name, stream.readinto)
    from vspinv.workflows.composition import columns_of

    return ColumnSource(name, columns_of(given))

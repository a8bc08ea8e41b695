"""From sections to one HTML page that needs no other file."""

import base64
import logging
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.resources import files as package_files

from jinja2 import Environment, StrictUndefined
from matplotlib.figure import Figure

from vspinv import __version__
from vspinv.errors import InputError
from vspinv.plot import style
from vspinv.workflows.report.contents import by_importance
from vspinv.workflows.report.inputs import File
from vspinv.workflows.report.sections import Picture, Section
from vspinv.workflows.report.wording import counted, listed

log = logging.getLogger("vspinv")

# Bytes of pictures as the page holds them, which leaves it small enough to send by mail.
PICTURE_BYTES = 8_000_000
# Inches: a wider picture is drawn again at this width, so that its lettering can be read on paper.
_WIDEST = 10.0
# A panel under this share of such a picture has room for few ticks.
_NARROW = 0.15


@dataclass(frozen=True)
class _Drawn:
    """A PNG in base64 with its width in inches, or why there is none."""

    png: str = ""
    width: float = 0.0
    lack: str = ""


def render(title: str, sections: Sequence[Section], files: Sequence[File]) -> bytes:
    environment = Environment(
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        finalize=_printable,
    )
    environment.filters.update(counted=counted, listed=listed)
    template = package_files(__package__).joinpath("page.html").read_text(encoding="utf-8")
    main, *others = ranked = by_importance(sections)
    page = environment.from_string(template).render(
        title=title,
        version=__version__,
        main=main,
        others=others,
        sections=sections,
        files=files,
        drawn=_draw_all(ranked),
    )
    return page.encode()


def _draw_all(sections: Sequence[Section]) -> dict[Picture, _Drawn]:
    """Every section's first picture, then every second one and so on, while there is room."""
    queue = [
        (place, section, picture)
        for section in sections
        for place, picture in enumerate(section.pictures)
    ]
    found, room = {}, PICTURE_BYTES
    for _, section, picture in sorted(queue, key=lambda entry: entry[0]):
        drawn = _draw(picture) if room > 0 else None
        room -= len(drawn.png) if drawn else 0
        if drawn is None or room < 0:
            drawn = _Drawn(lack="the report would be too large; vsp-plot draws it")
        if drawn.lack:
            log.warning("%s: a picture is not shown: %s", section.files[0], drawn.lack)
        found[picture] = drawn
    return found


def _draw(picture: Picture) -> _Drawn:
    with style.report_style():
        try:
            figure = picture.draw()
        except InputError as error:
            return _Drawn(lack=str(error))
        _fit_to_paper(figure)
        return _Drawn(base64.b64encode(style.saved(figure, "png")).decode(), figure.get_figwidth())


def _fit_to_paper(figure: Figure) -> None:
    width, height = figure.get_size_inches()
    figure.set_size_inches(min(width, _WIDEST), height * min(1, _WIDEST / width) ** 0.5)
    for axes in figure.axes if width > _WIDEST else ():
        if axes.get_position().width < _NARROW and axes.get_xlabel():
            axes.locator_params(axis="x", nbins=2)
    # This wraps the small print to the new width.
    style.add_note(figure)


def _printable(value: object) -> object:
    """Control characters and the bytes of a name in no encoding become �. Markup is not touched."""
    if type(value) is not str or value.replace("\u00a0", " ").isprintable():
        return value
    return "".join(it if it.isprintable() or it == "\u00a0" else "\ufffd" for it in value)

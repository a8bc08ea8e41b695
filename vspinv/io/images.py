"""Depth images as SEG-Y, whose text header holds the section's line and the well."""

import re
from collections.abc import Iterable

import numpy as np

from vspinv import __version__
from vspinv.arrays import spread_out
from vspinv.errors import InputError
from vspinv.io.depth_sections import layout_lines, write_depth_section
from vspinv.io.destination import Output, open_output
from vspinv.io.source import Input
from vspinv.io.traces.origin import Origin
from vspinv.io.traces.reader import read_traces
from vspinv.io.traces.segy.text import cards_of
from vspinv.waves.imaging.section import Image, Plane
from vspinv.waves.traces import Traces, join_traces

_TITLE = "Depth image written by vspinv"
_WELL = "Receivers, as offset/depth in m:"
_WELL_POINTS = 60
_NUMBER = r"-?\d+\.?\d*(?:e[-+]\d+)?"
_LINE = re.compile(rf"Line through x ({_NUMBER}), y ({_NUMBER}), azimuth ({_NUMBER})")


def write_image(image: Image, path: Output, history: str = "") -> None:
    """Write an image as SEG-Y, with a trace an offset and metres in place of milliseconds.

    image: its depths must be evenly spaced. At most 60 points of its well are kept.
    path: a file, which appears whole or not at all; "-" for standard output; or a binary stream.
    history: a line for the text header.

    >>> image = vspinv.Image(np.ones((2, 3)), np.array([0.0, 50]), np.array([900.0, 905, 910]))
    >>> vspinv.write_image(image, "image.sgy")
    >>> Path("image.sgy").stat().st_size
    4104
    """
    well = image.well[spread_out(len(image.well), _WELL_POINTS)].round(3) + 0.0
    text = [
        f"{_TITLE} {__version__}",
        f"Method: {image.method}. A rise in impedance is a positive peak",
        *layout_lines(image.depths, image.origin, image.azimuth),
        history,
        " ".join([_WELL, *(f"{offset:.7g}/{depth:.7g}" for offset, depth in well)]),
    ]
    samples = np.ascontiguousarray(image.amplitude, np.float32)
    with open_output(path) as stream:
        write_depth_section(stream, samples, image.places, image.depths, text)


def read_image(path: Input) -> Image:
    """The image that `write_image` or vsp-image wrote.

    path: a file, or "-" for standard input.

    >>> image = vspinv.Image(np.ones((2, 3)), np.array([0.0, 50]), np.array([900.0, 905, 910]))
    >>> vspinv.write_image(image, "image.sgy")
    >>> found = vspinv.read_image("image.sgy")
    >>> found.offsets, found.depths
    (array([ 0., 50.]), array([900., 905., 910.]))
    """
    return image_from(block.traces for block in read_traces(path, need_geometry=False))


def is_image(traces: Traces) -> bool:
    return text_of(traces).startswith(_TITLE)


def image_from(blocks: Iterable[Traces]) -> Image:
    traces = join_traces(list(blocks))
    text = text_of(traces)
    line, method = _LINE.search(text), re.search(r"Method: (\w+)", text)
    if not (is_image(traces) and line and method):
        raise InputError(f"{Origin.of(traces).file}: its text header is not that of vsp-image")
    x, y, azimuth = map(float, line.groups())
    offsets = Plane((x, y), azimuth).locate(traces.receiver)[:, 0].round(3) + 0.0
    pairs = re.findall(rf"({_NUMBER})/({_NUMBER})", text.partition(_WELL)[2])
    well, depths = np.array(pairs, float).reshape(-1, 2), (1e3 * traces.times[0]).round(6)
    return Image(traces.samples, offsets, depths, (x, y), azimuth, well, method[1])


def text_of(traces: Traces) -> str:
    """The text header of the file that they came from, without the cards' labels."""
    layout = Origin.of(traces).layout
    cards = cards_of(layout.file_header) if layout else []
    return " ".join(card[4:].strip() for card in cards)

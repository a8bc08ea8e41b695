"""One parameter as a SEG-Y section, sampled in depth."""

import math
from typing import BinaryIO

import numpy as np

from vspinv import __version__
from vspinv.arrays import Floats
from vspinv.io.depth_sections import depth_words, layout_lines, write_depth_section
from vspinv.io.export.choices import ERRORS, SECTIONS
from vspinv.io.export.sampling import Sampler, Values, on_mesh, with_density

# SEG-Y has no null, and an error of 0 would claim too much.
_NO_ERROR = -1.0


def write_section(
    stream: BinaryIO,
    sampler: Sampler,
    offsets: Floats,
    depths: Floats,
    parameter: str,
    notes: list[str],
) -> None:
    """A trace an offset."""
    depth_words(depths)
    places = sampler.origin + offsets[:, None] * sampler.heading
    parts = [
        _parameter(it, parameter).astype(np.float32) for it in on_mesh(sampler, places, depths)
    ]
    samples = np.concatenate(parts).reshape(len(places), len(depths))
    write_depth_section(stream, samples, places, depths, _text(sampler, parameter, depths) + notes)


def _parameter(values: Values, name: str) -> Floats:
    vp0, epsilon, delta = values["vp0"], values["epsilon"], values["delta"]
    match name:
        case "vnmo":
            return vp0 * np.sqrt(1 + 2 * delta)
        case "vh":
            return vp0 * np.sqrt(1 + 2 * epsilon)
        case "eta":
            return (epsilon - delta) / (1 + 2 * delta)
        case "density":
            return with_density(values)
    return np.nan_to_num(values[name], nan=_NO_ERROR) if name in ERRORS else values[name]


def _text(sampler: Sampler, parameter: str, depths: Floats) -> list[str]:
    azimuth = math.degrees(math.atan2(*sampler.heading)) % 360
    return [
        f"Depth model written by vspinv {__version__}",
        f"Parameter: {parameter} ({SECTIONS[parameter]})"
        + ", and no other of the model's" * (parameter != "quality"),
        "Thomsen's notation, about the symmetry axis",
        *layout_lines(depths, sampler.origin.tolist(), azimuth),
        *[f"One standard deviation; {_NO_ERROR:g} where the value was not fitted"]
        * (parameter in ERRORS),
    ]

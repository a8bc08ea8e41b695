"""What vsp-nmo writes in place of traces: the table of methods, and sunmo's parameters."""

from collections.abc import Iterator
from dataclasses import asdict

import numpy as np

from vspinv import limits
from vspinv.arrays import Floats
from vspinv.cli.common.output import byte_output, table_output
from vspinv.errors import InputError
from vspinv.rays.stack import Stack
from vspinv.survey.records import Survey
from vspinv.waves.moveout.defaults import APPROXIMATIONS
from vspinv.waves.moveout.formulas import effective
from vspinv.waves.moveout.levels import Levels
from vspinv.waves.moveout.table import Comparison, compare

# Rows times layers in one block of the table.
_BLOCK = 200_000


def write_comparison(
    output: str | None,
    earth: Stack | Levels,
    reflectors: Floats,
    azimuths: Floats,
    offsets: Floats,
    datum: float,
) -> None:
    with table_output(output) as out:
        for stack, survey, place in _blocks(earth, reflectors, azimuths, offsets, datum):
            out.write(place | _columns(compare(stack, survey)))


def write_sunmo(
    output: str | None, earth: Stack | Levels, reflectors: Floats, azimuths: Floats, datum: float
) -> None:
    # Only the direction of the offset matters.
    blocks = _blocks(earth, np.unique(reflectors), azimuths, np.ones(1), datum)
    layers = [effective(stack, survey) for stack, survey, _ in blocks]
    times = np.concatenate([layer.time for layer in layers])
    velocities = np.concatenate([layer.vnmo for layer in layers])
    # sunmo wants rising times, which close apparent levels need not have.
    rising = np.diff(np.maximum.accumulate(times), prepend=0) > 0
    with byte_output(output) as stream:
        for name, values in (("tnmo", times), ("vnmo", velocities)):
            stream.write(f"{name}={','.join(f'{v:.9g}' for v in values[rising])}\n".encode())


def _blocks(
    earth: Stack | Levels, reflectors: Floats, azimuths: Floats, offsets: Floats, datum: float
) -> Iterator[tuple[Stack, Survey, dict[str, Floats]]]:
    """Reflections between points on the datum, in bounded runs that each have one stack."""
    shape = (len(reflectors), len(azimuths), len(offsets))
    count = shape[0] * shape[1] * shape[2]
    if count > limits.RAYS:
        raise InputError(f"{count:,} rows are over the limit of {limits.RAYS:,}; step wider")
    if isinstance(earth, Stack):
        size, runs = _BLOCK // len(earth.media), [(earth, 0, count)]
    else:
        size, each = _BLOCK, count // len(reflectors)
        levels = enumerate(earth.nearest(reflectors).tolist())
        runs = [(earth.stack(level), rank * each, (rank + 1) * each) for rank, level in levels]
    for stack, start, stop in runs:
        for first in range(start, stop, size):
            depth, line, step = np.unravel_index(np.arange(first, min(first + size, stop)), shape)
            place = {
                "reflector": reflectors[depth],
                "azimuth": azimuths[line],
                "offset": offsets[step],
            }
            heading = np.radians(place["azimuth"])
            source = np.column_stack([np.sin(heading), np.cos(heading), 0 * heading])
            source = source * place["offset"][:, None] + [0, 0, datum]
            yield stack, Survey.between(source, [0, 0, datum], "P", place["reflector"]), place


def _columns(found: Comparison) -> dict[str, Floats]:
    layer = found.effective
    columns = {
        "t0": layer.time,
        "vnmo": layer.vnmo,
        "eta": layer.eta,
        "curvature": layer.curvature,
        "curvature_sign": np.sign(layer.curvature),
        "time": found.time["exact"],
        "vmo": found.velocity["exact"],
    }
    for method in APPROXIMATIONS:
        name, velocity = method.replace("-", "_"), found.velocity[method]
        columns[f"time_{name}"] = found.time[method]
        columns[f"vmo_{name}"] = velocity
        columns[f"error_{name}"] = (100 * (velocity / columns["vmo"] - 1)).round(6)
    return columns | asdict(found.incidence)

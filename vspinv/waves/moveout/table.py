"""Exact moveout beside its approximations, as in Li (2002) section 7.3."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from vspinv import limits
from vspinv.arrays import Floats
from vspinv.errors import InputError
from vspinv.media import ti_waves
from vspinv.media.thomsen import Thomsen
from vspinv.rays.layered import at_receiver, trace
from vspinv.rays.stack import Stack
from vspinv.survey.records import Survey
from vspinv.waves.moveout.defaults import APPROXIMATIONS
from vspinv.waves.moveout.formulas import (
    Effective,
    effective,
    is_vti,
    reflection_times,
    small_angle_series,
)
from vspinv.waves.moveout.levels import ApparentMedia

# Rows times layers in one run of reflections.
_BLOCK = 200_000


@dataclass(frozen=True, eq=False)
class Incidence:
    """The wave that meets each reflector, exactly and by the series of eqs. 7.7 to 7.9.

    Angles are in degrees and velocities in m/s. All are NaN unless every layer is VTI.
    """

    phase_angle: Floats
    phase_velocity: Floats
    phase_velocity_series: Floats
    ray_velocity: Floats
    ray_velocity_series: Floats
    ray_angle: Floats
    ray_angle_series: Floats


@dataclass(frozen=True, eq=False)
class Comparison:
    """A row a reflection: `time` (s) and moveout `velocity` (m/s, eq. 7.11) by each method."""

    effective: Effective
    time: dict[str, Floats]
    velocity: dict[str, Floats]
    incidence: Incidence


def compare(stack: Stack, survey: Survey) -> Comparison:
    """The moveout of P reflections whose source and receiver are at one depth."""
    layer, offset = effective(stack, survey), survey.offset
    exact = reflection_times(stack, survey)
    # So near the vertical, the difference of the squared times is lost in rounding.
    vertical = offset < 1e-4 * layer.time * layer.vnmo
    moveout = np.sqrt(np.where(vertical, 1, exact**2 - layer.time**2))
    time, velocity = {"exact": exact}, {"exact": np.where(vertical, layer.vnmo, offset / moveout)}
    for method in APPROXIMATIONS:
        velocity[method] = layer.moveout_velocity(offset, method)
        time[method] = np.hypot(layer.time, offset / velocity[method])
    return Comparison(layer, time, velocity, _incidence(stack, survey))


def reflections(
    earth: Stack | ApparentMedia,
    reflectors: Floats,
    azimuths: Floats,
    offsets: Floats,
    datum: float,
) -> Iterator[tuple[Stack, Survey, dict[str, Floats]]]:
    """Reflections between points on the datum, in bounded runs that each have one stack.

    With each run go the reflector, azimuth and offset of its rays.
    """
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


def velocity_function(
    earth: Stack | ApparentMedia, reflectors: Floats, azimuth: float, datum: float
) -> tuple[Floats, Floats]:
    """Two-way vertical times in seconds, strictly rising, and the NMO velocity in m/s at each."""
    # Only the direction of the offset matters.
    runs = reflections(earth, np.unique(reflectors), np.array([azimuth]), np.ones(1), datum)
    layers = [effective(stack, survey) for stack, survey, _ in runs]
    times = np.concatenate([layer.time for layer in layers])
    velocities = np.concatenate([layer.vnmo for layer in layers])
    # Close apparent levels need not have rising times.
    rising = np.diff(np.maximum.accumulate(times), prepend=0) > 0
    return times[rising], velocities[rising]


def _incidence(stack: Stack, survey: Survey) -> Incidence:
    values = np.full((7, len(survey)), np.nan)
    if not all(map(is_vti, stack.media)):
        return Incidence(*values)
    # In VTI layers the reflection point is midway, and a direct ray to it is the downward leg.
    points = (survey.source + survey.receiver) / 2
    points[:, 2] = survey.reflector * (1 - 1e-12 * np.sign(survey.reflector))
    down = Survey.between(survey.source, points)
    slowness = at_receiver(stack, down, trace(stack, down))[0]
    phase_angle = np.arctan2(np.hypot(slowness[:, 0], slowness[:, 1]), slowness[:, 2])
    above = np.searchsorted(stack.interfaces, survey.reflector)
    for index, medium in enumerate(stack.media):
        if isinstance(medium, Thomsen):
            values[:, above == index] = _series_and_exact(medium, phase_angle[above == index])
    return Incidence(*values)


def _series_and_exact(medium: Thomsen, phase_angle: Floats) -> tuple[Floats, ...]:
    phase_velocity, slope = ti_waves.phase_velocity(medium.moduli, "P", phase_angle)
    ray_angle = ti_waves.ray_angle(medium.moduli, "P", phase_angle)
    series = small_angle_series(medium, phase_angle, ray_angle)
    return (
        np.degrees(phase_angle),
        phase_velocity,
        series[0],
        phase_velocity * np.hypot(1, slope),
        series[1],
        np.degrees(ray_angle),
        np.degrees(series[2]),
    )

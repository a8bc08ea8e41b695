"""Exact moveout beside its approximations, as in Li (2002) section 7.3."""

from dataclasses import dataclass

import numpy as np

from vspinv.arrays import Floats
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

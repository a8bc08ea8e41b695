"""What each trace measures of a P wave, as far as that is known."""

import logging
from dataclasses import dataclass

import numpy as np

from vspinv.arrays import Bools, Floats, Ints, RowRecord
from vspinv.errors import InputError, SettingError
from vspinv.survey.layout import find_stations
from vspinv.survey.places import label_rows
from vspinv.waves.components import (
    ROTATED_KINDS,
    axes_of_kinds,
    group_components,
    reflection_polarity,
)
from vspinv.waves.imaging.choices import SENSOR_FRAMES
from vspinv.waves.polarisation import unit
from vspinv.waves.processing.attitude import DOWN, ray_frames
from vspinv.waves.processing.orientation import well_directions
from vspinv.waves.traces import Traces

log = logging.getLogger("vspinv")

# Degrees from the vertical, past which it matters whether a geophone is gimballed.
_DEVIATED = 20.0


@dataclass(frozen=True, eq=False)
class Sensors(RowRecord):
    """A row a trace. A wave polarised along g is recorded with the factor (g · axis) ** power.

    axis: (n, 3) east, north and down; NaN for a component whose direction is not known.
    power: 0 for a hydrophone, 1 for a geophone, and 2 for a fibre.
    component: 0, 1 or 2 for a geophone's x, y or z, and -1 for other sensors.
    well: (n, 3) the direction of the well.
    """

    axis: Floats
    power: Ints
    component: Ints
    well: Floats

    @property
    def is_known(self) -> Bools:
        return np.asarray(np.isfinite(self.axis).all(axis=1))

    @classmethod
    def of(
        cls,
        traces: Traces,
        direct_motion: Floats,
        frame: str | None,
        components: str | None,
        sensor: str | None,
    ) -> "Sensors":
        """Those of the live traces. `direct_motion` (live, 3) is the polarisation of their direct
        waves, which sets the ray's frame."""
        if frame not in (None, *SENSOR_FRAMES):
            raise SettingError(f"`frame` is one of {', '.join(SENSOR_FRAMES)}")
        groups = group_components(traces, components)
        component = np.where(groups.axis >= 0, groups.axis, axes_of_kinds(traces.kind))
        first_kinds = traces.kind[groups.triples.min(axis=1)]
        traces, component = traces.take(traces.live), component[traces.live]
        stations, station = find_stations(traces.survey)
        well, ray = well_directions(stations)[station], unit(traces.survey.chord)
        is_geophone = reflection_polarity(traces, sensor) < 0
        is_fibre = sensor == "fibre" if sensor else traces.gauge_length > 0
        power = np.where(is_geophone, 1, 2 * is_fibre)
        _check_grouped(traces, is_geophone & (component < 0))
        component = np.where(is_geophone, np.where(component < 0, 2, component), -1)
        frame = frame or _frame_of(traces.kind, first_kinds, well[is_geophone])
        # A column for each of x, y and z.
        axes = np.full((len(traces), 3, 3), np.nan)
        if frame == "enz":
            axes[:] = np.eye(3)
        elif frame in ("rtz", "ray"):
            axes = ray_frames(ray, DOWN if frame == "rtz" else direct_motion)
        else:
            axes[..., 2] = well if frame == "well" else DOWN
        axis = np.where(is_geophone[:, None], axes[np.arange(len(traces)), :, component], well)
        found = cls(axis, power, component, well)
        if not found.is_known.any():
            raise InputError(
                "the only live traces are horizontal components of unknown direction; keep the "
                "vertical one, or orient the tool with vsp-rotate before the direct wave is removed"
            )
        if not found.is_known.all():
            log.info("the horizontal components are not oriented, so they are not used")
        return found


def _frame_of(kinds: Ints, first_kinds: Ints, well: Floats) -> str:
    """Only the kinds of rotated components tell a frame. The others also mark a tool as it lay."""
    if (first_kinds == ROTATED_KINDS[2]).any():
        raise InputError(
            "each recording begins with a trace of kind 15, which may be the vertical or along the "
            "direct ray; say which with `frame='rtz'` or `frame='ray'`"
        )
    if np.isin(kinds, ROTATED_KINDS).any():
        return "rtz"
    if (inclination := np.degrees(np.arccos(well[:, 2].min(initial=1).clip(-1, 1)))) > _DEVIATED:
        log.warning(
            "the well leans by up to %.0f degrees, and its geophones are taken to hang upright; "
            "confirm that with `frame='vertical'`, or give `frame='well'`",
            inclination,
        )
    return "vertical"


def _check_grouped(traces: Traces, is_unnamed: Bools) -> None:
    """Three components that nothing names would each pass for the vertical one."""
    rays = np.column_stack([traces.source, traces.receiver, traces.shot])[is_unnamed]
    if len(rays) and np.median(np.bincount(label_rows(rays))) == 3:
        log.warning(
            "each receiver has three traces a record, and all are taken as vertical; if they are "
            "components, give their order, as in `components='zxy'`"
        )

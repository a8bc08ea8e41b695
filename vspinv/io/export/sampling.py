"""Any model as Thomsen's parameters at points."""

import logging
import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from vspinv.arrays import Floats, round_step
from vspinv.errors import InputError
from vspinv.io.export.appraisal import Appraisal
from vspinv.io.grids import in_cells
from vspinv.io.models import Model
from vspinv.io.tables.derived import plan_direction
from vspinv.io.tables.reader import Table
from vspinv.media.symmetry import nearest_thomsen
from vspinv.media.thomsen import Medium, Thomsen
from vspinv.media.ti_waves import phase_velocity
from vspinv.rays.earth import Earth
from vspinv.rays.grid.model import Grid
from vspinv.rays.stack import Stack

log = logging.getLogger("vspinv")


@dataclass(frozen=True, eq=False)
class GridTable:
    """A grid with the table that it came from, which may hold its errors and status."""

    grid: Grid
    table: Table


Exportable = Model | Earth | Stack | Grid | GridTable
# Thomsen's parameters, `tilt`, `azimuth`, `density`, any errors and `quality`, by name. A density
# or an error may be NaN.
Values = dict[str, Floats]

# Metres, for a model that states no depth.
_USUAL_DEPTH = 3000.0
_DEPTH_SAMPLES = 500
_BLOCK = 100_000
# Points times layers, which sampling holds at once.
_BLOCK_ENTRIES = 2_000_000


@dataclass(frozen=True, eq=False)
class Sampler(ABC):
    """A model along a line.

    origin, heading: x and y at offset 0, and the unit vector along which offset grows.
    depths, offsets: those to sample unless others are asked for, in metres.
    extent: its least and greatest depth.
    has_shear: whether vs0 was given, and not taken as half of vp0.
    is_level: whether it changes with depth alone.
    layers: how many it has under a place.
    """

    origin: Floats
    heading: Floats
    depths: Floats
    offsets: Floats
    extent: tuple[float, float]
    has_shear: bool
    is_level: bool
    layers: int
    appraisal: Appraisal

    @abstractmethod
    def at(self, points: Floats) -> Values:
        """The values at points (n, 3)."""

    @abstractmethod
    def breaks(self, places: Floats) -> Floats:
        """The depths (..., k) under places (..., 2) between which velocity is linear."""

    @abstractmethod
    def structure(self, heading: Floats | None = None) -> list[str]:
        """What a profile lacks; or with a heading, what a section along it lacks."""


def sampler_of(model: Exportable, azimuth: float | None) -> Sampler:
    """`azimuth` is that of the line through the well, in degrees; east for None."""
    if isinstance(model, Grid | GridTable):
        if azimuth is not None:
            raise InputError("a grid model has its own plane, so `azimuth` does not go with it")
        return (
            _Cells.of(model, None)
            if isinstance(model, Grid)
            else _Cells.of(model.grid, model.table)
        )
    return _Layers.of(model, 90.0 if azimuth is None else azimuth)


def sampled(sampler: Sampler, points: Floats) -> Values:
    """The values at any number of points (n, 3), taken in blocks of bounded memory."""
    step = int(np.clip(_BLOCK_ENTRIES // sampler.layers, 1, _BLOCK))
    parts = [sampler.at(points[first : first + step]) for first in range(0, len(points), step)]
    return {name: np.concatenate([part.pop(name) for part in parts]) for name in list(parts[0])}


def under(sampler: Sampler, places: Floats, depths: Floats) -> Values:
    """The values at all depths under places (n, 2), depth running fastest."""
    ends = np.repeat(places, len(depths), axis=0), np.tile(depths, len(places))
    return sampled(sampler, np.column_stack(ends))


def on_mesh(sampler: Sampler, places: Floats, depths: Floats) -> Iterator[Values]:
    """The same, for a run of places at a time."""
    column = under(sampler, places[:1], depths) if sampler.is_level else None
    for some in np.array_split(places, min(1 + len(places) * len(depths) // _BLOCK, len(places))):
        if column is None:
            yield under(sampler, some, depths)
        else:
            yield {name: np.tile(values, len(some)) for name, values in column.items()}


def with_density(values: Values) -> Floats:
    """The density, with Gardner's 310 vp^¼ kg/m³ where none is known, and 1000 in water."""
    guess = np.where(values["vs0"] == 0, 1000, 310 * values["vp0"] ** 0.25)
    return np.where(np.isnan(values["density"]), guess, values["density"])


def vertical_velocities(values: Values) -> tuple[Floats, Floats]:
    """The phase velocities of level P and fast S wavefronts (Thomsen 1986, eqs. 8 to 10)."""
    vp, vs = values["vp0"].copy(), values["vs0"].copy()
    rows = (values["tilt"] != 0) & (vs > 0)
    a33, a44 = vp[rows] ** 2, vs[rows] ** 2
    epsilon, delta, gamma = (values[name][rows] for name in ("epsilon", "delta", "gamma"))
    a13 = np.sqrt(((a33 - a44) * (a33 * (1 + 2 * delta) - a44)).clip(min=0)) - a44
    moduli: Any = a33 * (1 + 2 * epsilon), a13, a33, a44, a44 * (1 + 2 * gamma)
    angle = np.radians(values["tilt"][rows])
    vp[rows], *shear = (phase_velocity(moduli, wave, angle)[0] for wave in ("P", "SV", "SH"))
    vs[rows] = np.maximum(*shear)
    return vp, vs


@dataclass(frozen=True, eq=False)
class _Layers(Sampler):
    earth: Earth
    density: Floats

    @classmethod
    def of(cls, model: Model | Earth | Stack, azimuth: float) -> "_Layers":
        if isinstance(model, Model):
            earth, density, has_shear = model.earth(), model.density, _has_shear(model)
            ends = model.datum, float(model.bottom[-1])
            table, stated = model.table, (model.top[0], model.bottom[-1])
        else:
            earth = model if isinstance(model, Earth) else Earth.flat(model)
            density, has_shear, ends = np.full(len(earth), np.nan), True, (0.0, math.nan)
            table, stated = None, (math.nan, math.nan)
        interfaces = earth.stack.interfaces
        edges = np.r_[np.fmax(stated[0], -np.inf), interfaces, np.fmin(stated[1], np.inf)]
        gradients = float(earth.beds.gradient[0]), float(earth.beds.gradient[-1])
        media = tuple(_exported(medium, row) for row, medium in enumerate(earth.stack.media, 1))
        top, bottom = min([ends[0], *interfaces[:1]]), ends[1]
        if not math.isfinite(bottom):
            bottom = top + (1.25 * (interfaces[-1] - top) if len(interfaces) else 0) or _USUAL_DEPTH
        step = round_step((bottom - top) / _DEPTH_SAMPLES)
        first, last = round(top / step), math.ceil(bottom / step - 1e-9)
        return cls(
            origin=np.array(earth.well),
            heading=plan_direction(np.array(azimuth)),
            depths=step * np.arange(first, last + 1.0),
            offsets=step * np.arange(first - last, last - first + 1.0),
            extent=(top, bottom),
            has_shear=has_shear,
            is_level=earth.is_level,
            layers=len(earth),
            appraisal=replace(Appraisal.of(table, edges[:-1], edges[1:]), gradients=gradients),
            earth=earth.with_media(media),
            density=density,
        )

    def at(self, points: Floats) -> Values:
        layer = (self.breaks(points[:, :2]) <= points[:, 2:]).sum(axis=1)
        rock = self.earth.sample(points) | {"density": self.density[layer]}
        return rock | self.appraisal.at(layer, points[:, 2])

    def breaks(self, places: Floats) -> Floats:
        depths = self.earth.interface_depths(places.reshape(-1, 2))
        return depths.reshape(*places.shape[:-1], depths.shape[1])

    def structure(self, heading: Floats | None = None) -> list[str]:
        beds, lattice = self.earth.beds, self.earth.lattice
        slope, is_off_line = np.hypot(*beds.slope.T), True
        if heading is not None:
            across = np.array([heading[1], -heading[0]])
            slope = np.abs(beds.slope @ across)
            is_off_line = lattice.shape[1] > 1 or abs(lattice.axes[0] @ across) > 0.1
        dip = math.degrees(math.atan(slope.max()))
        found = {
            f"dip of up to {dip:.2g} degrees": dip > 0.05,
            "folds": is_off_line and beds.relief.any(),
            "lateral change": is_off_line and beds.lateral.any(),
        }
        return [name for name, is_there in found.items() if is_there]


@dataclass(frozen=True, eq=False)
class _Cells(Sampler):
    grid: Grid

    @classmethod
    def of(cls, grid: Grid, table: Table | None) -> "_Cells":
        panel = grid.panel
        centres, top = panel.centres, float(panel.corner[2])
        # In a panel that runs east offset is x, and in one that runs north it is y.
        start = panel.corner[:2] @ panel.heading if 0 in panel.heading else 0.0
        origin = panel.corner[:2] - start * panel.heading
        offsets = ((centres[:, 0, :2] - origin) @ panel.heading).round(6)
        extent = top, top + float(panel.extent[1])
        tops = centres[..., 2].ravel() - panel.cell[1] / 2
        by_cell = table and table.take(in_cells(table, np.arange(len(table))).ravel())
        appraisal = replace(Appraisal.of(by_cell, tops, tops + panel.cell[1]), is_grid=True)
        if "epsilon_err" in appraisal.errors:
            elliptical = {"delta_err": appraisal.errors["epsilon_err"]}
            appraisal = replace(appraisal, errors={**appraisal.errors, **elliptical})
        return cls(
            origin=origin,
            heading=panel.heading,
            depths=centres[0, :, 2].round(6),
            offsets=offsets,
            extent=extent,
            has_shear=False,
            is_level=False,
            layers=panel.shape[1],
            appraisal=appraisal,
            grid=grid,
        )

    def at(self, points: Floats) -> Values:
        from scipy.ndimage import map_coordinates

        panel = self.grid.panel
        place = (panel.locate(points)[:, :2] / panel.cell - 0.5).T
        vh, vv = (
            1 / map_coordinates(1 / speed, place, order=1, mode="nearest")
            for speed in (self.grid.vh, self.grid.vv)
        )
        epsilon = (((vh / vv) ** 2 - 1) / 2).round(9)
        values = {"vp0": vv, "vs0": vv / 2, "epsilon": epsilon, "delta": epsilon}
        values |= dict.fromkeys(("gamma", "tilt", "azimuth"), 0 * vv) | {"density": vv * np.nan}
        cell = np.ravel_multi_index(tuple(place.round().astype(int)), panel.shape, mode="clip")
        is_beside = np.abs(place[0] - (panel.shape[0] - 1) / 2) > panel.shape[0] / 2 + 1e-6
        return values | self.appraisal.at(cell, np.where(is_beside, np.inf, points[:, 2]))

    def breaks(self, places: Floats) -> Floats:
        return np.broadcast_to(self.depths, (*places.shape[:-1], len(self.depths)))

    def structure(self, heading: Floats | None = None) -> list[str]:
        return ["lateral change"] if heading is None and np.ptp(self.grid.vv, axis=0).any() else []


def _has_shear(model: Model) -> bool:
    given = np.isfinite(model.table.numbers("vs0", np.nan))
    return bool((given | ~np.isin(model.notations, ("thomsen", "hti"))).all())


def _exported(medium: Medium, row: int) -> Thomsen:
    rock, distance = (medium, 0.0) if isinstance(medium, Thomsen) else nearest_thomsen(medium.voigt)
    if rock is None:
        raise InputError(f"no Thomsen parameters describe layer {row}; give it vp0 and vs0")
    if distance > 1e-4:
        log.warning(
            "layer %d is not TI; the nearest TI medium is written, which drops %.2g %% of its "
            "stiffness",
            *(row, 100 * distance),
        )
    return rock

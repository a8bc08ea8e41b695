"""A vertical panel of elliptical cells, and where it stands in survey coordinates."""

import math
from dataclasses import dataclass, replace

import numpy as np

from vspinv import limits
from vspinv.arrays import Bools, BriefRecord, Floats
from vspinv.errors import InputError

# How far past the edge, in cells, a sensor still counts as inside: tables round their coordinates.
_EDGE_SLACK = 0.05


@dataclass(frozen=True, eq=False)
class Panel:
    """A regular mesh in a vertical plane.

    corner: survey x, y, z of the top corner where the mesh begins, metres.
    heading: horizontal unit vector (east, north) along the plane.
    cell: width and height of a cell, metres.
    shape: cells along the plane, and down.
    """

    corner: Floats
    heading: Floats
    cell: tuple[float, float]
    shape: tuple[int, int]

    def __post_init__(self) -> None:
        _check_size(self.shape[0] * self.shape[1])

    def __str__(self) -> str:
        (x, y, top), (width, height) = self.corner.round(6) + 0.0, self.extent
        azimuth = math.degrees(math.atan2(*self.heading))
        return (
            f"{width:.6g} m towards azimuth {azimuth:.4g} from x {x:.10g}, y {y:.10g}; "
            f"z {top:.6g} to {top + height:.6g}"
        )

    @classmethod
    def around(cls, points: Floats, cell: float) -> "Panel":
        """The fewest square cells, in the best vertical plane, that hold all `points` (n, 3)."""
        middle, heading = vertical_plane(points)
        places = np.column_stack([(points[:, :2] - middle) @ heading, points[:, 2]])
        low, high = places.min(axis=0), places.max(axis=0)
        counts = np.maximum(np.ceil((high - low) / cell - _EDGE_SLACK), 2)
        # Half a cell above and below puts evenly spaced sensors level with the cell centres.
        counts[1] = max(np.ceil((high[1] - low[1]) / cell - _EDGE_SLACK) + 1, 2)
        _check_size(counts.prod())
        along, top = (low + high - counts * cell) / 2
        corner = np.append(middle + along * heading, top)
        return cls(corner, heading, (cell, cell), (int(counts[0]), int(counts[1])))

    @property
    def extent(self) -> Floats:
        """Width and height, metres."""
        extent: Floats = np.multiply(self.cell, self.shape, dtype=float)
        return extent

    @property
    def centres(self) -> Floats:
        """Survey x, y, z of every cell's centre, (*shape, 3)."""
        along, down = np.indices(self.shape) + 0.5
        forward, downward = np.append(self.heading, 0.0), np.array([0.0, 0.0, 1.0])
        steps = (
            along[..., None] * self.cell[0] * forward + down[..., None] * self.cell[1] * downward
        )
        centres: Floats = self.corner + steps
        return centres

    def locate(self, points: Floats) -> Floats:
        """Metres along, down and out of the plane from the corner, for survey points (..., 3)."""
        east, north = self.heading
        axes = np.array([[east, 0.0, -north], [north, 0.0, east], [0.0, 1.0, 0.0]])
        place: Floats = (points - self.corner) @ axes
        return place

    def holds(self, points: Floats, slack: float = _EDGE_SLACK) -> Bools:
        """Whether survey points (n, 3) project into the mesh, or within `slack` cells of it."""
        place = self.locate(points)[:, :2] / self.cell
        inside = (place >= -slack) & (place <= np.add(self.shape, slack))
        return inside[:, 0] & inside[:, 1]

    def divided(self, shape: tuple[int, int]) -> "Panel":
        """The same rectangle in another number of cells."""
        width, height = self.extent / shape
        return replace(self, cell=(float(width), float(height)), shape=shape)

    def window(self, points: Floats, margin: float) -> tuple[slice, slice]:
        """The cells along and down that hold `points` (n, 3), and `margin` of their span more."""
        place = self.locate(points)[:, :2]
        room = margin * np.ptp(place, axis=0).max() + self.cell
        first = np.floor((place.min(axis=0) - room) / self.cell).clip(min=0)
        stop = np.minimum(np.ceil((place.max(axis=0) + room) / self.cell), self.shape)
        return slice(int(first[0]), int(stop[0])), slice(int(first[1]), int(stop[1]))


@dataclass(frozen=True, eq=False)
class Grid(BriefRecord):
    """Horizontal and vertical P velocity in m/s at the cell centres, each of `panel.shape`.

    A step (dx, dz) takes √(dx²/vh² + dz²/vv²), the ellipse of Rao and Wang's eq. 15. Slowness is
    bilinear between centres, and does not change out of the plane.

    panel: the mesh: its corner, heading, size of cell and shape.
    vh, vv: (cells along, cells down).

    >>> panel = Panel(np.zeros(3), heading=np.array([1.0, 0]), cell=(10, 10), shape=(5, 8))
    >>> grid = vspinv.Grid(panel, vh=np.full((5, 8), 2200.0), vv=np.full((5, 8), 2000.0))
    >>> vspinv.traveltimes(grid, vspinv.Survey.between([3, 0, 40], [47, 0, 40])).time.round(6)
    array([0.02])
    """

    panel: Panel
    vh: Floats
    vv: Floats

    @property
    def epsilon(self) -> Floats:
        """Thomsen's epsilon, which in an ellipse is also his delta."""
        return ((self.vh / self.vv) ** 2 - 1) / 2

    def on(self, panel: Panel) -> "Grid":
        """This model at the centres of another panel. Edge values hold beyond the edges."""
        from scipy.ndimage import map_coordinates

        place = self.panel.locate(panel.centres)[..., :2] / self.panel.cell - 0.5
        vh, vv = (
            1 / map_coordinates(1 / speed, np.moveaxis(place, -1, 0), order=1, mode="nearest")
            for speed in (self.vh, self.vv)
        )
        return Grid(panel, vh, vv)

    def part(self, window: tuple[slice, slice]) -> "Grid":
        """The cells in a `Panel.window`."""
        (along, down), (width, height) = window, self.panel.cell
        shift = np.append(along.start * width * self.panel.heading, down.start * height)
        panel = replace(self.panel, corner=self.panel.corner + shift, shape=self.vh[window].shape)
        return Grid(panel, self.vh[window], self.vv[window])


def vertical_plane(points: Floats) -> tuple[Floats, Floats]:
    """A point (x, y) and the heading of the vertical plane nearest `points` (n, 3).

    The heading points east rather than west, and north if it is neither.
    """
    middle = points[:, :2].mean(axis=0)
    spread = points[:, :2] - middle
    (xx, xy), (_, yy) = spread.T @ spread
    angle = math.atan2(2 * xy, xx - yy) / 2
    # Rounding keeps a panel due east or due north exactly so.
    heading = np.round([math.cos(angle), math.sin(angle)], 12) + 0.0
    return middle, heading if heading[0] else np.abs(heading)


def _check_size(cells: float) -> None:
    if cells > limits.GRID_CELLS:
        raise InputError(
            f"a grid of {cells:,.0f} cells is over the limit of {limits.GRID_CELLS:,}; "
            "use larger cells"
        )

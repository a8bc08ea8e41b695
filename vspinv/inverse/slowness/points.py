"""What each shot shows of the plane wave that crosses a depth window."""

from dataclasses import dataclass

import numpy as np

from vspinv.arrays import Floats, Ints, RowRecord
from vspinv.inverse.slowness.shots import Profiles, Trends
from vspinv.inverse.slowness.surface import Surface, fit_surface
from vspinv.inverse.slowness.windows import Method
from vspinv.waves.polarisation import unit

_DOWN = np.array([0.0, 0.0, 1.0])
# Nothing is taken to be known better than this share of itself, so exact data stay finite.
_EXACT = 1e-7
# Radians from a shot's median within which no polarisation is wild.
_STEADY = 0.01
_SHOTS_AT_ONCE = 500
_NEIGHBOURS = 5


@dataclass(frozen=True, eq=False)
class Points(RowRecord):
    """A row a shot, of one wave.

    measured, error: (n, 2) values and standard errors. For the slowness method they are the
        horizontal and the vertical slowness in s/m. For the polarisation method they are the angle
        in radians from the vertical of a P polarisation, or of the normal to an SV one, and the
        change of time along the well per metre of depth.
    lean: metres that the well moves in the wave's horizontal direction per metre of depth, where
        the second value includes that; else 0.
    shared: (n, 2, k), the part of the errors that comes from k causes common to all shots.
    picks, scatter, spread: the number of a shot's picks, and their rms distance from its line in
        seconds and from their mean depth in metres.
    """

    wave: str
    source: Floats
    measured: Floats
    error: Floats
    lean: Floats
    shared: Floats
    picks: Floats
    scatter: Floats
    spread: Floats

    def __len__(self) -> int:
        return len(self.source)

    def neighbours(self) -> Ints:
        """The rows (n, 5) of the shots nearest to each, itself included; fewer if n is small."""
        from scipy.spatial import KDTree

        count = min(_NEIGHBOURS, len(self))
        return np.reshape(KDTree(self.source).query(self.source, count)[1], (-1, count))


def measure(profiles: Profiles, method: Method, robust: bool) -> Points:
    """The points of the shots that reach two levels or more."""
    surface, kept = fit_surface(profiles, robust, across=method == "slowness")
    timed = profiles.take(kept)
    survey, basis = timed.picks.survey, surface.basis
    source = timed.means(survey.source)
    centre, heading = timed.well()
    receiver = np.broadcast_to(centre, source.shape)

    # A shot's own slope is the surface's, corrected by the trend of its residuals.
    line = timed.trends(surface.residual(timed)[:, None], 1)
    scatter = _scatter(timed, line.residual[:, 0], line.freedom) or surface.scatter
    own_error = scatter * np.sqrt(line.variances[:, 1])
    down = basis.slope(source, receiver, _DOWN if method == "slowness" else heading)
    slope = down @ surface.weights + line.terms[:, 1, 0]
    slope_shared = (down - _slopes_of_basis(timed, surface)) @ surface.root
    usable, lean = timed.has_slope, np.zeros(len(source))

    if method == "slowness":
        east, north = (basis.slope(source, receiver, way) for way in np.eye(3)[:2])
        across = np.stack([east, north], axis=1)
        first, bearing = _length_and_bearing(across @ surface.weights)
        first_shared = np.einsum("ni,nik->nk", bearing, across) @ surface.root
        first_error, size = np.zeros(len(source)), np.hypot(first, slope)
    else:
        normal, first_error = _wave_normals(profiles, receiver - source, robust)
        level, bearing = _length_and_bearing(normal[:, :2])
        first, lean = np.arctan2(level, normal[:, 2]), bearing @ heading[:2]
        first_shared, size = np.zeros_like(slope_shared), np.ones(len(source))
        usable &= first_error < 1

    shared = np.stack([first_shared, slope_shared], axis=1)
    typical = np.median(timed.picks.time / survey.distance)
    floor = _EXACT * np.column_stack([size, np.full(len(size), typical)])
    error = np.sqrt(
        np.column_stack([first_error, own_error]) ** 2 + np.sum(shared**2, axis=2) + floor**2
    )
    below = timed.below[:, None]
    return Points(
        str(survey.wave[0]),
        source,
        np.column_stack([first, slope]),
        error,
        lean,
        shared,
        np.bincount(timed.shot, minlength=timed.count).astype(float),
        np.sqrt(timed.means(line.residual**2)[:, 0]),
        np.sqrt(timed.means((below - timed.means(below)[timed.shot]) ** 2)[:, 0]),
    ).take(usable)


def _slopes_of_basis(profiles: Profiles, surface: Surface) -> Floats:
    """The slope that a line down each shot's profile finds in each of the surface's functions."""
    edges = np.searchsorted(profiles.shot, np.arange(0, profiles.count + 1, _SHOTS_AT_ONCE)[1:])
    slopes = np.zeros((profiles.count, len(surface.weights)))
    for rows in np.split(np.arange(len(profiles.shot)), edges):
        if len(rows):
            part = profiles.take(rows)
            functions = surface.basis.at(part.picks.survey.source, part.picks.survey.receiver)
            slopes += part.trends(functions, 1).terms[:, 1]
    return slopes


def _wave_normals(profiles: Profiles, chord: Floats, robust: bool) -> tuple[Floats, Floats]:
    """For each shot, the direction of P motion at the centre, and its error in radians.

    For SV it is the direction at right angles to the motion, which is that of P at the same phase
    angle. Fitting the departure from the straight path leaves little curvature to fit.
    """
    assert profiles.picks.polarisation is not None
    part = profiles.take(np.isfinite(profiles.picks.polarisation.sum(axis=1)))
    survey, motion = part.picks.survey, part.picks.polarisation
    assert motion is not None
    path = unit(survey.chord)
    guide = path
    # Noise draws SV's normal toward the guide, so the second pass is guided by the first.
    for _ in range(2):
        along = motion * np.sum(motion * guide, axis=1, keepdims=True)
        departure = unit(along if survey.wave[0] == "P" else guide - along) - path
        guide = unit(path + part.means(departure)[part.shot])
    if robust:
        kept = np.all([part.tame(column, _STEADY) for column in departure.T], axis=0)
        part, departure = part.take(kept), departure[kept]
    trends, scatter = _simplest_trends(part, departure, unit(chord))
    unseen = np.bincount(part.shot, minlength=part.count) == 0
    error = np.where(unseen, np.inf, scatter * np.sqrt(trends.variances[:, 0]))
    return unit(unit(chord) + trends.terms[:, 0]), error


def _simplest_trends(profiles: Profiles, departure: Floats, path: Floats) -> tuple[Trends, float]:
    """Trends with each term on which neighbouring shots agree, and the scatter of dip about them.

    Agreement tells a term from noise even where there are only as many levels as terms.
    """
    level, bearing = _length_and_bearing(path[:, :2])
    tipping, order = np.column_stack([bearing * path[:, 2:], -level]), np.argsort(level)
    picks = np.bincount(profiles.shot, minlength=profiles.count)
    scatter = _STEADY
    for degree in range(5):
        trends = profiles.trends(departure, degree)
        last = np.sum(trends.terms[:, -1] * tipping, axis=1)[order[picks[order] > degree]]
        if degree and not (len(last) > len(path) / 2 and np.sum(np.diff(last) ** 2) < last @ last):
            break
        dip = np.sum(trends.residual * tipping[profiles.shot], axis=1)
        best, scatter = trends, _scatter(profiles, dip, trends.freedom) or scatter
    return best, scatter


def _scatter(profiles: Profiles, residual: Floats, freedom: int) -> float:
    return float(np.sqrt(profiles.weight @ residual**2 / freedom)) if freedom else 0.0


def _length_and_bearing(vectors: Floats) -> tuple[Floats, Floats]:
    """Of horizontal vectors (n, 2). One of no length is taken to point east."""
    angle = np.arctan2(vectors[:, 1], vectors[:, 0])
    return np.hypot(*vectors.T), np.column_stack([np.cos(angle), np.sin(angle)])

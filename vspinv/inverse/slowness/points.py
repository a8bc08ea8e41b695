"""What each shot shows of the plane wave that crosses a depth window."""

import math
from dataclasses import dataclass, replace

import numpy as np

from vspinv.arrays import Floats, RowRecord
from vspinv.inverse.slowness.shots import Profiles, Trends
from vspinv.inverse.slowness.surface import Surface, fit_surface
from vspinv.inverse.slowness.windows import Method
from vspinv.waves.polarisation import unit

_DOWN = np.array([0.0, 0.0, 1.0])
# Nothing is taken to be known better than this share of itself, so exact data stay finite.
_EXACT = 1e-7
# Radians from a shot's median within which no polarisation is an outlier.
_STEADY = 0.01
_SHOTS_AT_ONCE = 500
# Levels are pooled into at most so many bands, since close ones share their interference.
_BANDS = 5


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
    receiver, heading: (n, 3), where the well crosses the window's centre, and its course there
        per metre of depth.
    bearing: (n, 2), the horizontal direction in which the wave travels.
    interference: like `shared` but no part of `error`: what the levels' own errors, which
        neighbouring shots repeat, may leave in the values.
    leaves_patch: whether picks that agree with their neighbours were left out as outliers.
    dropped: how many picks were left out, of all the shots.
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
    receiver: Floats
    heading: Floats
    bearing: Floats
    interference: Floats
    leaves_patch: bool = False
    dropped: int = 0

    def __len__(self) -> int:
        return len(self.source)

    def along_beds(self, slope: Floats, turning: Floats) -> "Points":
        """Points of the slowness method, as slownesses along and across the beds at the receivers.

        slope: (2,), how fast the beds deepen to the east and to the north.
        turning: (n, 2) in s/m, what structure has added to the slowness along the beds.
        """
        p, heading = self.measured[:, :1] * self.bearing, self.heading @ _bed_axes(slope).T
        # In a deviated well, q was parted from the slope along the well by the source's p.
        along_well = self.measured[:, 1] + np.sum(p * self.heading[:, :2], axis=1)
        q = (along_well - np.sum((p + turning) * heading[:, :2], axis=1)) / heading[:, 2]
        size, bearing = _length_and_bearing(p + turning)
        return self._moved(np.column_stack([size, q]), bearing)

    def polarised_along_beds(self, slope: Floats) -> "Points":
        """Points of the polarisation method, with angles from the normal to such beds."""
        (angle, along_well), rotation = self.measured.T, _bed_axes(slope)
        motion = np.column_stack([np.sin(angle)[:, None] * self.bearing, np.cos(angle)])
        motion, heading = motion @ rotation.T, self.heading @ rotation.T
        level, bearing = _length_and_bearing(motion[:, :2])
        measured = np.column_stack([np.arctan2(level, motion[:, 2]), along_well / heading[:, 2]])
        lean = np.sum(bearing * heading[:, :2], axis=1) / heading[:, 2]
        return replace(self._moved(measured, bearing), lean=lean)

    def _moved(self, measured: Floats, bearing: Floats) -> "Points":
        signs = np.column_stack([np.sum(bearing * self.bearing, axis=1), np.ones(len(self))])
        return replace(
            self,
            measured=measured,
            bearing=bearing,
            shared=self.shared * signs[..., None],
            interference=self.interference * signs[..., None],
        )


def measure(profiles: Profiles, method: Method, robust: bool, flat: bool) -> Points:
    """The points of the shots that reach two levels or more."""
    surface, kept = fit_surface(profiles, robust, across=method == "slowness", flat=flat)
    timed = profiles.take(kept)
    survey, basis = timed.picks.survey, surface.basis
    source = timed.means(survey.source)
    centre, heading = timed.well
    receiver = np.broadcast_to(centre, source.shape)

    # A shot's own slope is the surface's, corrected by the trend of its residuals.
    line = timed.trends(surface.residual(timed)[:, None], 1)
    scatter = _scatter(timed, line.residual[:, 0], line.freedom) or surface.scatter
    own_error = scatter * np.sqrt(line.variances[:, 1])
    down = basis.slope(source, receiver, _DOWN if method == "slowness" else heading)
    slope = down @ surface.weights + line.terms[:, 1, 0]
    slope_shared = (down - _slopes_of_basis(timed, surface)) @ surface.root
    slope_bands = _interference(timed, line.residual[:, 0], line.variances[:, 1])
    usable, lean = timed.has_slope, np.zeros(len(source))

    if method == "slowness":
        east, north = (basis.slope(source, receiver, way) for way in np.eye(3)[:2])
        across = np.stack([east, north], axis=1)
        first, bearing = _length_and_bearing(across @ surface.weights)
        first_shared = np.einsum("ni,nik->nk", bearing, across) @ surface.root
        first_error, size = np.zeros(len(source)), np.hypot(first, slope)
        first_bands = np.zeros((len(source), 0))
    else:
        normal, first_error, first_bands = _wave_normals(profiles, receiver - source, robust)
        level, bearing = _length_and_bearing(normal[:, :2])
        first, lean = np.arctan2(level, normal[:, 2]), bearing @ heading[:2]
        first_shared, size = np.zeros_like(slope_shared), np.ones(len(source))
        usable &= first_error < 1

    shared = np.stack([first_shared, slope_shared], axis=1)
    bands = [
        np.hstack([first_bands, 0 * slope_bands]),
        np.hstack([0 * first_bands, slope_bands]),
    ]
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
        receiver,
        np.broadcast_to(heading, source.shape),
        bearing,
        np.stack(bands, axis=1),
        surface.leaves_patch,
        int(np.sum(~kept)),
    ).take(usable)


def _interference(profiles: Profiles, residual: Floats, variance: Floats) -> Floats:
    """Independent patterns (shots, k) of error in a value that is fitted down each profile.

    Reflections that overlap the arrival, or a tool's poor coupling, leave at each level an error
    that many shots repeat, so it does not average out over them. Each band of levels shows one
    sample of that error in its `residual` about the shots' lines. `variance` is the value's, for
    independent picks of unit variance.
    """
    from scipy.spatial import KDTree

    levels = int(profiles.rank.max()) + 1
    bands = min(levels, _BANDS)
    member = np.eye(bands)[profiles.rank * bands // levels]
    weight = profiles.sums(member)
    # Scaled so that independent picks would give every entry their own variance.
    pattern = profiles.sums(member * residual[:, None]) / np.sqrt(np.maximum(weight, 1e-300))
    seen = pattern[weight.any(axis=1)]
    if bands < 3 or len(seen) < 2 or not seen.any():
        return np.zeros((profiles.count, 0))
    source = profiles.means(profiles.picks.survey.source)[weight.any(axis=1)]
    nearest = KDTree(source).query(source, 2)[1][:, 1]
    agreement = float(np.sum(seen * seen[nearest]) / np.sum(seen**2))
    chance = 4 / math.sqrt(len(seen) * (bands - 2))
    share = 1 - (chance / max(agreement, chance)) ** 2
    patterns: Floats = pattern * np.sqrt(share * variance[:, None] / (bands - 2))
    return patterns


def _bed_axes(slope: Floats) -> Floats:
    """The least rotation (3, 3) that makes beds with this slope level."""
    normal = unit(np.append(-slope, 1.0)[None])[0]
    across = np.eye(2) - np.outer(normal[:2], normal[:2]) / (1 + normal[2])
    return np.vstack([np.column_stack([across, -normal[:2]]), normal])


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


def _wave_normals(profiles: Profiles, chord: Floats, robust: bool) -> tuple[Floats, Floats, Floats]:
    """Each shot's direction of P motion at the centre, its error and interference in radians.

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
        kept = np.all([part.inliers(column, _STEADY) for column in departure.T], axis=0)
        part, departure = part.take(kept), departure[kept]
    level, bearing = _length_and_bearing(unit(chord)[:, :2])
    tipping = np.column_stack([bearing * unit(chord)[:, 2:], -level])
    trends, scatter = _simplest_trends(part, departure, tipping)
    unseen = np.bincount(part.shot, minlength=part.count) == 0
    error = np.where(unseen, np.inf, scatter * np.sqrt(trends.variances[:, 0]))
    off_line = np.sum(part.trends(departure, 1).residual * tipping[part.shot], axis=1)
    bands = _interference(part, off_line, trends.variances[:, 0])
    return unit(unit(chord) + trends.terms[:, 0]), error, bands


def _simplest_trends(
    profiles: Profiles, departure: Floats, tipping: Floats
) -> tuple[Trends, float]:
    """Trends with each term on which neighbouring shots agree, and the scatter about them.

    Agreement tells a term from noise even where there are only as many levels as terms. `tipping`
    (shots, 3) is the way that each path's direction moves as its angle from the vertical grows.
    """
    order = np.argsort(-tipping[:, 2])
    picks = np.bincount(profiles.shot, minlength=profiles.count)
    scatter = _STEADY
    for degree in range(5):
        trends = profiles.trends(departure, degree)
        last = np.sum(trends.terms[:, -1] * tipping, axis=1)[order[picks[order] > degree]]
        if degree and not (len(last) > len(order) / 2 and np.sum(np.diff(last) ** 2) < last @ last):
            break
        tipped = np.sum(trends.residual * tipping[profiles.shot], axis=1)
        best, scatter = trends, _scatter(profiles, tipped, trends.freedom) or scatter
    return best, scatter


def _scatter(profiles: Profiles, residual: Floats, freedom: int) -> float:
    return float(np.sqrt(profiles.weight @ residual**2 / freedom)) if freedom else 0.0


def _length_and_bearing(vectors: Floats) -> tuple[Floats, Floats]:
    """Of horizontal vectors (n, 2). One of no length is taken to point east."""
    angle = np.arctan2(vectors[:, 1], vectors[:, 0])
    return np.hypot(*vectors.T), np.column_stack([np.cos(angle), np.sin(angle)])

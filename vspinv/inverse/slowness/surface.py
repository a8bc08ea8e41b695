"""A smooth traveltime surface over the shots and levels of a depth window.

Time is the straight distance times a slowness, plus a delay. Under any overburden both vary
slowly with direction, and the delay hardly at all with depth. That takes the wavefront's
curvature out of the differences, and lets the slope across shots be read from many shots at once.
Each shot may have a static.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from vspinv.arrays import Bools, Floats, thinned
from vspinv.inverse.slowness.shots import Profiles
from vspinv.inverse.solve.neighbourhood import Neighbourhood
from vspinv.inverse.solve.robust import OUTLIER_LIMIT, in_patches, median_scale
from vspinv.survey.layout import line_azimuth
from vspinv.survey.places import find_places, scatter_limit
from vspinv.survey.records import Survey

_MOST_PICKS = 6000
_SIZES = (1, 2, 3, 4, 5, 6, 8, 10, 13, 17, 22, 28)
# The last place in them for a surface whose sides differ, which has twice the terms.
_MOST_SIDED = 7
_SPLINE_DEGREE = 5
_FIRST = (3, 3, 2, 0, 0, 0)
# Ways to add to `Terms`. Some terms improve the fit only together.
_STEPS = (
    (1, 0, 0, 0, 0, 0),
    (0, 1, 0, 0, 0, 0),
    (1, 1, 0, 0, 0, 0),
    (2, 2, 0, 0, 0, 0),
    (0, 0, 1, 0, 0, 0),
    (1, 1, 1, 0, 0, 0),
    (0, 0, 0, 1, 0, 0),
    (0, 0, 0, 2, 0, 0),
    (0, 0, 0, 0, 1, 0),
)
# The fall in −2 log likelihood that a term has to bring.
_PENALTY = 4.0
_LEAST_SHARE = 1e-3
# Misfits below these shares of the time are not worth a term: any term, or one of azimuth or
# relief, which on exact times would only serve to mend the radial ones.
_NEGLIGIBLE = 1e-7
_RADIAL_ENOUGH = 3e-5
# The surface's slope at a shot may have this many times the error of the shot's own line, or an
# error of this share of the slowness.
_LOOSEST = 3.0
_CLOSE_ENOUGH = 1e-3


class Terms(NamedTuple):
    """The numbers of the surface's terms.

    radial, delay: the places in `_SIZES` of the number of functions of the angle from the
        vertical, in the slowness and in the delay.
    powers: of depth in the delay. harmonics: in azimuth.
    relief: 1 if source depths have terms of their own.
    sides: 1 if every function of the angle may differ between the two sides of the well.
    """

    radial: int
    delay: int
    powers: int
    harmonics: int
    relief: int
    sides: int


@dataclass(frozen=True, eq=False)
class Basis:
    """The functions of which a surface is the sum.

    cosines: those of the picks' paths, which place the knots.
    line: the horizontal direction (2,) of the sources, if they lie on one line. Nothing is then
        known of how time changes across it, but what the radial terms imply.
    """

    terms: Terms
    cosines: Floats
    line: Floats | None
    centre: float
    reach: float
    source_depth: float

    def at(self, source: Floats, receiver: Floats) -> Floats:
        """The functions in metres, (n, functions)."""
        chord = receiver - source
        distance = np.linalg.norm(chord, axis=1, keepdims=True)
        east, north, cosine = (chord / distance).T[:, :, None]
        below = (receiver[:, 2:] - self.centre) / self.reach
        terms = self.terms
        delay = self._splines(cosine, _SIZES[terms.delay]) * self.reach / distance
        parts = [self._splines(cosine, _SIZES[terms.radial])]
        parts += [delay * below**power for power in range(terms.powers)]
        patterns = self._patterns(east, north)
        if terms.sides:
            odd = 1 if self.line is not None else 2
            parts += [part * pattern for pattern in patterns[:odd] for part in parts]
            patterns = patterns[odd:]
        if terms.harmonics:
            few = self._splines(cosine, min(_SIZES[terms.radial], 4))
            few = np.hstack([few, few * self.reach / distance])
            parts += [few * pattern for pattern in patterns]
        if terms.relief:
            parts.append(self._splines(cosine, 3) * (source[:, 2:] - self.source_depth) / distance)
        functions: Floats = distance * np.hstack(parts)
        return functions

    def slope(self, source: Floats, receiver: Floats, way: Floats) -> Floats:
        """Their derivatives as the receivers move along `way`, (3,) or (n, 3)."""
        step = 1e-3 * self.reach
        return (self.at(source, receiver + step * way) - self.at(source, receiver - step * way)) / (
            2 * step
        )

    def _patterns(self, east: Floats, north: Floats) -> list[Floats]:
        if self.line is not None:
            return [east * self.line[0] + north * self.line[1]]
        return [east, north, east**2 - north**2, east * north][: 2 * max(self.terms.harmonics, 1)]

    def _splines(self, cosine: Floats, size: int) -> Floats:
        from scipy.interpolate import BSpline

        degree = min(size - 1, _SPLINE_DEGREE)
        knots = np.quantile(self.cosines, np.linspace(0, 1, size - degree + 1))
        knots[[0, -1]] += [-1e-4, 1e-4]
        splines: Floats = BSpline(np.pad(knots, degree, "edge"), np.eye(size), degree)(cosine[:, 0])
        return splines


@dataclass(frozen=True, eq=False)
class Surface:
    """Times are `basis.at(...) @ weights`; the weights' covariance is `root @ root.T`.

    scatter: the standard deviation in seconds of a pick about its shot's static.
    misfit: the rms of all residuals, statics included.
    score: −2 log likelihood, with a penalty on each term.
    leaves_patch: whether outliers that agree with their neighbours were left out.
    """

    basis: Basis
    weights: Floats
    root: Floats
    scatter: float
    misfit: float
    score: float
    leaves_patch: bool = False

    def residual(self, profiles: Profiles) -> Floats:
        survey = profiles.picks.survey
        blocks = (slice(first, first + _MOST_PICKS) for first in range(0, len(survey), _MOST_PICKS))
        times = [
            self.basis.at(survey.source[rows], survey.receiver[rows]) @ self.weights
            for rows in blocks
        ]
        residual: Floats = profiles.picks.time - np.concatenate(times)
        return residual


class _Data(NamedTuple):
    """Picks, the shots whose mean times are no outliers, and the least variance within a shot, as a
    share of that between shots; and whether layers are known to be flat."""

    profiles: Profiles
    trusted: Bools
    least_share: float
    flat: bool


def fit_surface(
    profiles: Profiles, robust: bool, *, across: bool, flat: bool
) -> tuple[Surface, Bools]:
    """The surface, and which picks are no outliers.

    If the slope `across` shots is wanted, differences within shots never count for so much more
    than their means that they would bend the surface in order to mend its smallest flaws.
    """
    kept, trusted = np.ones(len(profiles.shot), bool), np.ones(profiles.count, bool)
    time, distance = profiles.picks.time, profiles.picks.survey.distance
    # A hundredth of the time across the window cannot spoil a slope.
    floor = 0.02 * profiles.reach * float(np.median(time / distance))
    for _ in range(4):
        sample = profiles.take(kept)
        surface = _best(
            _Data(
                sample.take(thinned(len(sample.shot), _MOST_PICKS)),
                trusted,
                _LEAST_SHARE * across,
                flat,
            )
        )
        if not robust:
            break
        residual = surface.residual(profiles)
        now = profiles.inliers(residual, floor)
        statics = profiles.take(now).means(residual[now, None])[:, 0]
        steady = np.abs(statics) <= max(OUTLIER_LIMIT * median_scale(statics), floor)
        if (now == kept).all() and (steady == trusted).all():
            break
        kept, trusted = now, steady
    dropped = ~kept | (across & ~trusted[profiles.shot])
    if dropped.any():
        standardised = dropped * residual / max(surface.scatter, floor / OUTLIER_LIMIT)
        patch = in_patches(standardised, Neighbourhood(profiles.picks.survey))
        surface = replace(surface, leaves_patch=bool(patch.any()))
    return surface, kept


def _best(data: _Data) -> Surface:
    """The same surface in every azimuth and for every source depth, unless that fits far worse."""
    profiles, survey = data.profiles, data.profiles.picks.survey
    cosines = np.unique((survey.chord[:, 2] / survey.distance).round(12))
    line = _line_of(survey)
    most = _most_terms(data, line)
    first = Terms(*np.minimum(_FIRST, most).tolist())
    basis = Basis(
        first, cosines, line, profiles.centre, profiles.reach, float(survey.source[:, 2].mean())
    )
    best = _grown(basis, most._replace(harmonics=0, relief=0, sides=0), data)
    enough = _RADIAL_ENOUGH * np.median(profiles.picks.time)

    def preferred(rival: Surface) -> Surface:
        return rival if rival.score < best.score - 4 * _PENALTY else best

    if best.misfit >= enough and (most.harmonics or most.relief):
        best = preferred(_grown(basis, most._replace(sides=0), data))
    if best.misfit >= enough and most.sides:
        # Without terms of their own, the sources' heights would pass for structure.
        size = min(most.radial, _MOST_SIDED)
        most = most._replace(radial=size, delay=size)
        terms = Terms(*np.minimum(best.basis.terms, most).tolist())
        terms = terms._replace(relief=most.relief, sides=1)
        sided = _fitted(replace(basis, terms=terms), data)
        if sided.score < best.score and _slope_test(profiles)(sided):
            best = preferred(_grown(sided.basis, most, data))
    return best


def _line_of(survey: Survey) -> Floats | None:
    """The direction of the sources' line, which may pass beside the well."""
    middle = np.append(survey.source[:, :2].mean(axis=0), survey.receiver[:, 2].max())
    azimuth = line_azimuth(Survey.between(survey.source, middle))
    if azimuth is None:
        return None
    return np.array([np.sin(np.radians(azimuth)), np.cos(np.radians(azimuth))])


def _most_terms(data: _Data, line: Floats | None) -> Terms:
    profiles, trusted, survey = data.profiles, data.trusted, data.profiles.picks.survey
    shots = len(np.unique(profiles.shot[trusted[profiles.shot]]))
    offsets = len(
        find_places(profiles.means(survey.offset[:, None]), scatter_limit(survey.distance))[0]
    )
    size = int(np.searchsorted(_SIZES, min(offsets, max(shots - 1, 1)), "right")) - 1
    harmonics = 2 if line is None else int(0.2 < np.mean(survey.chord[:, :2] @ line > 0) < 0.8)
    has_relief = np.ptp(survey.source[:, 2]) > 0
    powers = min(int(profiles.rank.max()), 4)
    harmonics *= shots > 20
    sides = int(harmonics > 0 and not data.flat)
    return Terms(size, size, powers, harmonics, int(has_relief and shots > 12), sides)


def _grown(basis: Basis, most: Terms, data: _Data) -> Surface:
    """Add terms while the information criterion improves and the slopes stay determined."""
    best, is_determined = _fitted(basis, data), _slope_test(data.profiles)
    while best.misfit > _NEGLIGIBLE * np.median(data.profiles.picks.time):
        richer = (replace(basis, terms=terms) for terms in _richer(best.basis.terms, most))
        trials = [_fitted(each, data) for each in richer]
        better = sorted((t for t in trials if t.score < best.score), key=lambda t: t.score)
        if (rival := next(filter(is_determined, better), None)) is None:
            break
        best = rival
    return best


def _slope_test(profiles: Profiles) -> Callable[[Surface], bool]:
    """A test of whether the picks hold a surface's slopes at the window's centre.

    To follow the kink at an interface, a surface with many terms fits each level on its own, and
    is then free to swing between them.
    """
    survey, sloped = profiles.picks.survey, profiles.has_slope
    source = profiles.means(survey.source)[sloped]
    centre, heading = profiles.well
    receiver = np.broadcast_to(centre, source.shape)
    own = np.sqrt(profiles.trends(profiles.picks.time[:, None], 1).variances[sloped, 1])
    floor = _CLOSE_ENOUGH * np.median(profiles.picks.time / survey.distance)

    def is_determined(surface: Surface) -> bool:
        error = np.linalg.norm(
            surface.basis.slope(source, receiver, heading) @ surface.root, axis=1
        )
        return bool(np.all(error <= np.maximum(_LOOSEST * surface.scatter * own, floor)))

    return is_determined


def _richer(terms: Terms, most: Terms) -> list[Terms]:
    richer = (Terms(*np.minimum(np.add(terms, step), most).tolist()) for step in _STEPS)
    return [each for each in dict.fromkeys(richer) if each != terms]


def _fitted(basis: Basis, data: _Data) -> Surface:
    """Generalised least squares: shot means carry statics, and differences within a shot do not."""
    profiles, trusted = data.profiles, data.trusted
    survey, time = profiles.picks.survey, profiles.picks.time
    system = np.column_stack([basis.at(survey.source, survey.receiver), time])
    means, totals = profiles.means(system), profiles.sums(np.ones(len(time)))
    used = trusted & (totals > 0)
    within = (system - means[profiles.shot]) * np.sqrt(profiles.weight)[:, None]
    between = means[used] * np.sqrt(totals[used].mean())
    strata = [np.linalg.qr(rows, "r") for rows in (within, between)]
    counts = np.array([len(time) - np.count_nonzero(totals), len(between)])
    floor = (_NEGLIGIBLE * np.median(time) / 3) ** 2
    variances = np.ones(2)
    for _ in range(4):
        rows = np.vstack(
            [
                stratum / np.sqrt(variance)
                for stratum, variance in zip(strata, variances, strict=True)
            ]
        )
        left, strength, right = np.linalg.svd(rows[:, :-1], full_matrices=False)
        seen = strength > 1e-11 * strength[0]
        left, root = left[:, seen], right[seen].T / strength[seen]
        weights = root @ (left.T @ rows[:, -1])
        squares = np.array([np.sum((stratum @ np.append(weights, -1)) ** 2) for stratum in strata])
        taken = np.array([np.sum(part**2) for part in np.split(left, [len(strata[0])])])
        before, variances = variances, squares / np.maximum(counts - taken, 0.5) + floor
        variances[1] = variances.max()
        variances[0] = max(variances[0], data.least_share * variances[1])
    root = root * np.sqrt(np.max(variances / before))
    score = counts @ np.log(variances) + (_PENALTY - 1) * seen.sum()
    misfit = np.sqrt(squares.sum() / len(time))
    return Surface(basis, weights, root, float(np.sqrt(variances[0])), float(misfit), float(score))

"""From picks to one vertical time a level, and the velocities that follow."""

import logging
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from vspinv.arrays import Bools, Floats, Ints, Strings
from vspinv.errors import InputError
from vspinv.survey.layout import find_levels
from vspinv.survey.places import scatter_limit
from vspinv.survey.records import Picks, Survey
from vspinv.wells.outliers import FEW_LEVELS, lasting_steps, level_noise, off_the_curve
from vspinv.wells.records import Checkshots
from vspinv.wells.repeats import average_repeats, level_means
from vspinv.wells.velocities import CheckshotVelocities, velocities_of

log = logging.getLogger("vspinv")

# Seconds along each ray of a survey, NaN where there is none.
RayTimes = Callable[[Survey], Floats]

# Sources whose offsets differ by less than this share count as repeats of one.
_SAME_OFFSET = 0.2
# Degrees from the vertical: a steep ray needs no good model, and a grazing one has little to tell.
_STEEP, _GRAZING = 10.0, 75.0
# A model that misses a slanting ray's time by this share cannot be trusted to correct it.
_POOR_FIT = 0.1
# The error of delta above a level, and that of the velocity taken above the first, as a share.
_DELTA_ERROR, _SURFACE_ERROR = 0.05, 0.25
# The same for the anisotropy that shear waves see near the vertical, which is the larger.
_SHEAR_ERROR = 0.15
# The share of an interval's time by which rock alone roughens the curve: 1 to 2 % in the sonics of
# F3-2 and Torosa-1, with levels 10 to 60 m apart.
_ROCK_ROUGHNESS = 0.02


@dataclass(frozen=True, eq=False, kw_only=True)
class TimeDepth(Checkshots):
    """What `time_depth` returns: `Checkshots` with these too, (levels,) each, from the top down.

    status: "ok"; "outlier"; "unpicked"; "above_datum"; "unresolved", where the ray is nearly
        level; or "poor_fit", where the correction for offset rests on a model that misses the pick.
    velocities: average, rms and interval velocities, NaN where the status is not ok.
    n, outliers: the picks that were averaged, and the repeats that were left out.
    correction_err: the part of `time_err` that comes from the correction for offset: the seconds
        by which the time would grow if delta above were 0.05 higher than assumed, or for a
        shear wave its counterpart 0.15 higher.
    steps: the seconds by which the times step for good just above a level; mostly 0.
    wave: the wave that was timed.

    >>> survey = vspinv.Survey.walkaway(offsets=[0], depths=[400, 500, 600])
    >>> table = vspinv.time_depth(vspinv.Picks(survey, np.array([0.2, np.nan, 0.3])))
    >>> table.status.tolist()
    ['ok', 'unpicked', 'ok']
    """

    status: Strings
    velocities: CheckshotVelocities
    n: Ints
    outliers: Ints
    correction_err: Floats
    steps: Floats
    wave: str = "P"

    def for_tie(self) -> Checkshots:
        """The levels that are ok, with the errors that differ from one to the next."""
        if self.wave != "P":
            raise InputError(f"a sonic is tied to P times, and these are {self.wave}")
        noise = own_error(self.time_err, self.correction_err)
        return Checkshots(self.depth, self.time, noise, self.md, self.datum).take(
            self.status == "ok"
        )


def own_error(time_err: Floats | None, correction_err: Floats) -> Floats | None:
    """Without the error of the correction, which a tie must follow and not smooth away."""
    return None if time_err is None else np.sqrt(np.maximum(time_err**2 - correction_err**2, 0))


@dataclass(frozen=True, eq=False)
class Levels:
    """Direct picks of one wave, from the surface down, with each one's level.

    nearest: whether it is timed, and from a source as near as any that its level has.
    """

    picks: Picks
    md: Floats | None
    level: Ints
    nearest: Bools

    @property
    def wave(self) -> str:
        return str(self.picks.survey.wave[0])

    @classmethod
    def of(cls, picks: Picks, md: Floats | None = None, wave: str | None = None) -> "Levels":
        survey = picks.survey
        rows = np.isnan(survey.reflector) & np.isfinite(survey.distance)
        timed = np.unique(survey.wave[rows & np.isfinite(picks.time)]).tolist()
        if picks.is_velocity_field or not timed:
            raise InputError("there is no time of a direct wave at a depth")
        rows &= survey.wave == _chosen_wave(timed, wave)
        picks, survey = picks.take(rows), survey.take(rows)
        ends = survey.source[:, 2], survey.receiver[:, 2]
        if np.median(ends[0]) > np.median(ends[1]) and np.ptp(ends[0]) >= np.ptp(ends[1]):
            log.info("the sources are in the well, so they and the receivers change places")
            survey = replace(survey, source=survey.receiver, receiver=survey.source)
        depths, level = find_levels(survey, survey.receiver[:, 2])
        offset, least = (
            np.where(np.isnan(picks.time), np.inf, survey.offset),
            np.full_like(depths, np.inf),
        )
        np.minimum.at(least, level, offset)
        reach = (1 + _SAME_OFFSET) * least + 2 * scatter_limit(survey.distance)
        nearest = np.isfinite(offset) & (offset <= reach[level])
        return cls(replace(picks, survey=survey), None if md is None else md[rows], level, nearest)


def _chosen_wave(timed: list[str], wanted: str | None) -> str:
    """P, or the only wave; and for "S", the only shear wave."""
    if (wanted or "P") in timed:
        return wanted or "P"
    shear = [wave for wave in timed if wave != "P"]
    if wanted in (None, "S") and len(shear) == 1:
        return shear[0]
    raise InputError(
        f"no direct time is of {wanted or 'P'}, only of {' and '.join(timed)}; choose with `wave`"
    )


def vertical_times(
    levels: Levels,
    rays: RayTimes | None,
    datum: float,
    replacement: float | None,
    interval: float | None = None,
) -> TimeDepth:
    """The time-depth table, by way of a model's `rays`, or of straight ones for None.

    Each pick is scaled by the model's vertical time over its time along the ray. So the model
    only says how much longer the slant path takes, and a pick at no offset stays as it is.
    """
    picks, level = levels.picks.take(levels.nearest), levels.level[levels.nearest]
    survey, count = picks.survey, int(levels.level.max()) + 1
    start, end = survey.source[:, 2], survey.receiver[:, 2]
    ratio, is_missed = _vertical_share(picks, rays)
    from_source, surface = picks.time * ratio, float(np.median(start))
    clock = _clock(survey, from_source, level, rays, surface)
    if replacement is None:
        lag = clock(start) - clock(np.array([datum]))
    else:
        lag = (start - datum) / replacement
    depth = _means(levels, levels.picks.survey.receiver[:, 2])
    slowness = np.divide(from_source, end - start, 0 * end, where=end != start)
    sigma = None if picks.sigma is None else picks.sigma * np.abs(ratio)
    time, noise, used = average_repeats(
        depth, level, from_source + lag + (depth[level] - end) * slowness, sigma
    )

    status = np.where(np.isnan(time), "unpicked", "ok").astype("U11")
    status[level_means(level[used], survey.angle[used], count) > _GRAZING] = "unresolved"
    status[level[used & is_missed]] = "poor_fit"
    below, taken = depth - surface, time - np.median(lag)
    judged = np.flatnonzero((status == "ok") & (below > 0) & (taken > 0))
    curve = below[judged], taken[judged], noise[judged]
    bad, steps = off_the_curve(*curve), np.zeros(count)
    status[judged[bad]], steps[judged] = "outlier", lasting_steps(*curve, bad)
    status[(status == "ok") & ((depth < datum) | (time < 0))] = "above_datum"
    ok = status == "ok"

    noise = _with_scatter(depth, time, noise, ok, is_stated=sigma is not None)
    anisotropy = _DELTA_ERROR if levels.wave == "P" else _SHEAR_ERROR
    by_delta = anisotropy * np.abs(from_source) * np.sin(np.radians(survey.angle)) ** 2
    correction = level_means(level[used], by_delta[used], count)
    common = np.full(count, 0.0 if replacement else _datum_error(clock, surface, datum, end.min()))
    shifts = [correction, common, *_step_errors(steps)]
    speeds = velocities_of(depth - datum, np.where(ok, time, np.nan), noise, shifts, interval)
    n = np.bincount(level[used], minlength=count)
    return TimeDepth(
        *(depth, time, np.linalg.norm([noise, *shifts], axis=0)),
        md=None if levels.md is None else _means(levels, levels.md),
        datum=datum,
        status=status,
        velocities=speeds,
        n=n,
        outliers=np.bincount(level, minlength=count) - n,
        correction_err=correction,
        steps=steps,
        wave=levels.wave,
    )


def _means(levels: Levels, values: Floats) -> Floats:
    """Each level's mean over its nearest picks, or over all its rows if it has none."""
    count, rows = int(levels.level.max()) + 1, levels.nearest
    near = level_means(levels.level[rows], values[rows], count)
    return np.where(np.isnan(near), level_means(levels.level, values, count), near).round(9)


def _vertical_share(picks: Picks, rays: RayTimes | None) -> tuple[Floats, Bools]:
    """Vertical time over slant time, negative up from the source; and the model's misses."""
    survey, distance = picks.survey, picks.survey.distance
    cosine = np.divide(survey.chord[:, 2], distance, np.ones(len(survey)), where=distance > 0)
    ratio, slanted, is_missed = cosine.copy(), np.abs(cosine) < 1, np.zeros(len(survey), bool)
    if rays is not None and slanted.any():
        slant = survey.take(slanted)
        above = np.column_stack([slant.receiver[:, :2], slant.source[:, 2]])
        predicted = rays(slant)
        ratio[slanted] = np.sign(cosine[slanted]) * rays(replace(slant, source=above)) / predicted
        is_missed[slanted] = ~(np.abs(predicted / picks.time[slanted] - 1) < _POOR_FIT)
    return np.where(np.isfinite(ratio), ratio, cosine), is_missed & (survey.angle > _STEEP)


def _clock(
    survey: Survey, from_source: Floats, level: Ints, rays: RayTimes | None, surface: float
) -> Callable[[Floats], Floats]:
    """Vertical time from the depth `surface` to others: the model's, or else the picks' own."""
    if rays is not None:
        place = survey.receiver[survey.receiver[:, 2].argmin(), :2]

        def through_model(depth: Floats) -> Floats:
            ends = np.column_stack([np.tile(place, (len(depth), 1)), depth])
            time = rays(Survey.between([*place, surface], ends, survey.wave[0]))
            return np.where(depth == surface, 0.0, np.sign(depth - surface) * time)

        return through_model
    below = (survey.receiver[:, 2] > surface) & (survey.chord[:, 2] > 0)
    if not below.any():
        raise InputError("no receiver lies below the sources; depth is positive down")
    rank = np.unique(level[below], return_inverse=True)[1]
    depths, slowness = (
        level_means(rank, values, rank.max() + 1)
        for values in (
            survey.receiver[below, 2] - surface,
            from_source[below] / survey.chord[below, 2],
        )
    )
    return lambda depth: (depth - surface) * np.interp(depth - surface, depths, slowness)


def _datum_error(
    clock: Callable[[Floats], Floats], surface: float, datum: float, first: float
) -> float:
    """The error of the time between datum and sources, where no level measures it."""
    if abs(datum - surface) < 1e-6:
        return 0.0
    to_datum, to_first = clock(np.array([datum, max(first, surface)])).tolist()
    log.info(
        "the %.4g m between the datum and the sources are taken at %.0f m/s; `replacement` sets it",
        *(abs(datum - surface), (datum - surface) / to_datum),
    )
    return _SURFACE_ERROR * float(
        abs(to_datum) if to_datum < 0 else np.clip(to_first - to_datum, 0, to_datum)
    )


def _step_errors(steps: Floats) -> Iterator[Floats]:
    """Each step as an error of the levels on its shorter side. Nothing says which side is wrong."""
    for level in np.flatnonzero(steps):
        yield abs(steps[level]) * ((np.arange(len(steps)) >= level) == (2 * level > len(steps)))


def _with_scatter(depth: Floats, time: Floats, error: Floats, ok: Bools, is_stated: bool) -> Floats:
    """The errors, raised to the scatter from level to level.

    Repeats share much of their error, so only a stated one lets rock explain a part of that.
    """
    if ok.sum() < 4:
        return error
    noise = np.interp(depth, depth[ok], level_noise(depth[ok], time[ok]))
    rock = is_stated * _ROCK_ROUGHNESS * np.median(np.diff(time[ok]))
    unexplained = np.sqrt(np.maximum(noise**2 - rock**2, 0)) * (ok.sum() >= FEW_LEVELS)
    error = np.where(np.isnan(error), noise, np.maximum(error, unexplained))
    return np.where(np.isnan(time), np.nan, error)

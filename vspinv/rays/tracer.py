"""The one call that traces rays through any layered earth, with their derivatives."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from vspinv.arrays import Floats, Ints, RowRecord, Rows, Strings, joined
from vspinv.rays.bent.section import Section
from vspinv.rays.bent.tolerances import EXACT, Tolerances
from vspinv.rays.bent.tracer import BentBlock, bend_rays, rays_at_once
from vspinv.rays.derivatives import Derivatives
from vspinv.rays.derivatives.bundle import Bundle, RayEnds
from vspinv.rays.earth import Earth
from vspinv.rays.layered.arrivals import NO_RAY, OK, STATUSES, Rays
from vspinv.rays.layered.derivatives import legs_of
from vspinv.rays.layered.layers import layers_of
from vspinv.rays.layered.paths import blocks
from vspinv.rays.layered.tracer import trace
from vspinv.survey.records import Survey


@dataclass(frozen=True, eq=False)
class EarthRays(ABC):
    """What `trace_earth` returns: a ray for each row of the survey.

    time: (n,) seconds; NaN where `status` says why there is no ray.
    outcome: (n,) the place of each status in `STATUSES`.
    refractor: (n,) the depth at the well of the interface beyond which the ray turns or along
        which it runs; NaN for other rays.
    """

    earth: Earth
    survey: Survey
    time: Floats
    outcome: Ints
    refractor: Floats

    def __len__(self) -> int:
        return len(self.time)

    @property
    def status(self) -> Strings:
        return np.array(STATUSES)[self.outcome]

    def derivatives(self, rows: Rows = slice(None)) -> Derivatives:
        """Of the times of these rows, each of which is named once at most."""
        chosen = np.arange(len(self))[rows]
        return Derivatives(self.earth, len(chosen), self._filled_bundles(chosen))

    def at_source(self) -> RayEnds:
        return self._ends(is_source=True)

    def at_receiver(self) -> RayEnds:
        return self._ends(is_source=False)

    def paths(self) -> list[Floats]:
        """Points (nodes, 3) along each ray; none if it has no time, and one of the two for S."""
        found = [np.empty((0, 3))] * len(self)
        for bundle in self._filled_bundles(np.arange(len(self))):
            points = np.add(bundle.section.vectors(bundle.paths.point), [*self.earth.well, 0.0])
            own = np.split(points, bundle.paths.first[1:])
            for row, path in zip(bundle.paths.row.tolist(), own, strict=True):
                found[row] = path
        return found

    @abstractmethod
    def _bundles(self, rows: Ints) -> Iterator[Bundle]:
        """The rays of those of `rows` that have one, numbered by their place in `rows`."""

    def _filled_bundles(self, rows: Ints) -> list[Bundle]:
        return [bundle for bundle in self._bundles(rows) if len(bundle.paths)]

    def _ends(self, is_source: bool) -> RayEnds:
        total: dict[str, Floats] = {
            name: np.zeros((len(self), 3)) for name in ("slowness", "direction", "polarisation")
        }
        total["bed_cosine"], has_ray = np.zeros(len(self)), np.zeros(len(self), bool)
        for bundle in self._filled_bundles(np.arange(len(self))):
            has_ray[bundle.paths.row] = True
            for name, values in vars(bundle.ends(is_source)).items():
                total[name][bundle.paths.row] += (values.T * bundle.share).T
        for values in total.values():
            values[~has_ray] = np.nan
        total["polarisation"][self.survey.wave == "S"] = np.nan
        total["direction"] /= np.linalg.norm(total["direction"], axis=1, keepdims=True)
        return RayEnds(**total)


def trace_earth(
    earth: Earth,
    survey: Survey,
    *,
    head_waves: bool = True,
    near: Floats | None = None,
    guess: EarthRays | None = None,
    tolerances: Tolerances = EXACT,
) -> EarthRays:
    """A ray for each row: that of `trace` if the layers are flat and homogeneous, and else bent.

    head_waves: a ray that turns in a layer beyond its ends, or runs along one, counts if it comes
        first.
    near: (rays,) seconds. Of several branches in flat layers the nearest is taken.
    guess: the rays of this survey in a similar earth, which saves time. Ends may have moved.
    tolerances: how finely rays are bent.
    """
    if earth.is_flat:
        before = guess.rays if isinstance(guess, _StraightRays) else None
        rays = trace(earth.stack, survey, head_waves=head_waves, near=near, guess=before)
        found = rays.time, rays.outcome, rays.refractor
        return _StraightRays(earth, survey, *found, rays, tolerances)
    earlier = guess.blocks if isinstance(guess, _BentRays) else []
    # A table may keep rows that have no positions.
    placed = np.flatnonzero(np.isfinite(survey.chord).all(axis=1))
    bent = bend_rays(earth, survey.take(placed), head_waves, tolerances, earlier)
    time, outcome = np.zeros(len(survey)), np.full(len(survey), NO_RAY)
    refractor = np.full(len(survey), np.nan)
    for block in bent:
        counts = block.share > 0
        rows = placed[block.rows[counts]]
        time[rows] += (block.share * block.arrivals.time)[counts]
        outcome[rows], refractor[rows] = block.arrivals.outcome[counts], block.refractor[counts]
    time[outcome != OK] = refractor[outcome != OK] = np.nan
    return _BentRays(earth, survey, time, outcome, refractor, bent, placed)


@dataclass(frozen=True, eq=False)
class Arrivals(RowRecord):
    """`EarthRays` without their paths. `polarisation` is that at the receiver."""

    time: Floats
    status: Strings
    refractor: Floats
    polarisation: Floats


def arrivals_in(earth: Earth, survey: Survey, tolerances: Tolerances = EXACT) -> Arrivals:
    """The first arrivals of `trace_earth`, for a survey whose paths might not fit in memory."""
    parts = []
    for rows in blocks(max(len(survey), 1), rays_at_once(earth, tolerances)):
        rays = trace_earth(earth, survey.take(rows), tolerances=tolerances)
        motion = rays.at_receiver().polarisation
        parts.append(Arrivals(rays.time, rays.status, rays.refractor, motion))
    return joined(parts)


@dataclass(frozen=True, eq=False)
class _StraightRays(EarthRays):
    rays: Rays
    tolerances: Tolerances

    def _bundles(self, rows: Ints) -> Iterator[Bundle]:
        survey = self.survey.take(rows)
        for own, share, depths, legs in legs_of(layers_of(self.earth.stack), self.rays.take(rows)):
            section = Section(self.earth, int(depths.sheet[0]), survey, self.tolerances)
            yield Bundle.of_legs(section, survey, own, share, depths, legs)


@dataclass(frozen=True, eq=False)
class _BentRays(EarthRays):
    """`blocks` number their rows among those that are `placed`."""

    blocks: list[BentBlock]
    placed: Ints

    def _bundles(self, rows: Ints) -> Iterator[Bundle]:
        place = np.full(len(self), -1)
        place[rows] = np.arange(len(rows))
        # A ray of no length has no direction.
        place[~(self.time > 0) | (self.survey.distance == 0)] = -1
        for block in self.blocks:
            paths = replace(block.arrivals.paths, row=place[self.placed[block.rows]])
            bundle = Bundle(block.arrivals.section, paths, block.share)
            yield bundle.only((paths.row >= 0) & (block.share > 0))

"""Traveltimes through a model of any kind: layers, apparent levels or a grid."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from vspinv.arrays import Floats, Ints, RowRecord, Strings, joined
from vspinv.errors import InputError, SettingError
from vspinv.rays.earth import Earth
from vspinv.rays.grid.model import Grid
from vspinv.rays.layered import all_branches, at_receiver, trace
from vspinv.rays.layered.paths import blocks
from vspinv.rays.stack import Stack
from vspinv.rays.transducers import first_to_arrive
from vspinv.survey.places import scatter_limit
from vspinv.survey.records import Picks, Survey

_BLOCK = 50_000


class TabulatedModel(Protocol):
    """A model as `read_model` gives it, whose rows may be layers or apparent levels."""

    @property
    def datum(self) -> float: ...

    @property
    def is_flat(self) -> bool: ...

    @property
    def has_head_waves(self) -> bool: ...

    def earth(self) -> Earth: ...

    def stacks_for(self, depths: Floats, scatter: float = 0.0) -> list[tuple[Ints, Stack]]: ...


Subsurface = Stack | Earth | Grid | TabulatedModel


@dataclass(frozen=True)
class Tracing:
    """Which arrivals `traveltimes` gives, and what it says of them.

    all_branches: every arrival of a wave whose front is folded, and not only one.
    head_waves: a refraction along an interface counts, where it comes first.
    polarisation: give the particle motion at the receiver.
    transducers: the diameters in metres of level discs at source and receiver.
    noise: the standard deviation in seconds of Gaussian errors that are added to the times.

    >>> slow_over_fast = vspinv.Stack((vspinv.Thomsen(1000, 500), vspinv.Thomsen(3000, 1500)), [10])
    >>> survey = vspinv.Survey.walkaway(offsets=[5, 100], depths=[0])
    >>> vspinv.traveltimes(slow_over_fast, survey, vspinv.Tracing(head_waves=True)).refractor
    array([nan, 10.])
    """

    all_branches: bool = False
    head_waves: bool = False
    polarisation: bool = False
    transducers: tuple[float, float] | None = None
    noise: float = 0.0

    def __post_init__(self) -> None:
        if self.transducers and self.all_branches:
            raise SettingError(
                "`all_branches` does not go with `transducers`, which time the first arrival"
            )


ONE_ARRIVAL = Tracing()


@dataclass(frozen=True, eq=False)
class Traveltimes(RowRecord):
    """What `traveltimes` returns: a row an arrival, with NaN for what it lacks or was not asked.

    survey: the ray of each arrival.
    row: (n,) that ray's row in the survey that was given.
    time: (n,) seconds.
    status: (n,) "ok", or why there is no ray.
    refractor: (n,) the depth in metres along which a head wave ran.
    polarisation: (n, 3) unit vectors.

    >>> survey = vspinv.Survey.walkaway(offsets=[0], depths=[300], waves=["P", "SV"])
    >>> found = vspinv.traveltimes(vspinv.Stack.homogeneous(vspinv.Thomsen(1500, 0)), survey)
    >>> found.status.tolist(), found.picks().time
    (['ok', 'in_water'], array([0.2, nan]))
    """

    survey: Survey
    row: Ints
    time: Floats
    status: Strings
    refractor: Floats
    polarisation: Floats

    def picks(self) -> Picks:
        """The arrivals as picks, to be fitted or written."""
        has_motion = np.isfinite(self.polarisation).any()
        return Picks(self.survey, self.time, None, self.polarisation if has_motion else None)


def traveltimes(
    model: Subsurface,
    survey: Survey,
    tracing: Tracing = ONE_ARRIVAL,
    *,
    near: Floats | None = None,
    seed: "int | np.random.Generator" = 0,
    on_rays: Callable[[int], None] | None = None,
) -> Traveltimes:
    """The exact time of each ray, in the survey's order, as vsp-forward gives it.

    model: what `read_model` or `read_grid` read, a `Stack` or an `Earth`; `vspinv.traveltimes`
        also takes any fit's result. A grid gives direct P only. Where layers have gradients or dip,
        head waves always count.
    survey: the rays.
    tracing: which arrivals are wanted.
    near: (rays,) seconds. Of several branches the nearest is taken; otherwise the earliest.
    seed: of `tracing.noise`.
    on_rays: called with the number of rays that were traced since the last call.

    >>> shale = vspinv.Stack.homogeneous(vspinv.Thomsen(2000, 1000, epsilon=0.2, delta=0.1))
    >>> survey = vspinv.Survey.walkaway(offsets=[0, 1000], depths=[1000])
    >>> vspinv.traveltimes(shale, survey).time.round(4)
    array([0.5   , 0.6664])
    """
    parts = []
    for part in ray_blocks(model, len(survey)):
        rays = survey.take(part)
        if isinstance(model, Grid):
            found = _in_grid(model, rays, tracing)
        else:
            found = _in_layers(model, rays, tracing, None if near is None else near[part])
        parts.append(replace(found, row=found.row + part.start))
        if on_rays:
            on_rays(len(rays))
    found = joined(parts)
    if tracing.noise:
        return replace(found, time=np.random.default_rng(seed).normal(found.time, tracing.noise))
    return found


def ray_blocks(model: Subsurface, count: int) -> list[slice]:
    """The runs of rays to trace together. Rays through a grid share their work, so all do."""
    count = max(count, 1)
    return list(blocks(count, count if isinstance(model, Grid) else _BLOCK))


def grid_statuses(grid: Grid, survey: Survey, tracing: Tracing) -> Strings:
    """Which rays a grid can give, after refusing what it can give for none."""
    for name in ("all_branches", "polarisation", "transducers"):
        if getattr(tracing, name):
            raise SettingError(f"`{name}` does not go with a grid model")
    direct = (survey.wave == "P") & np.isnan(survey.reflector)
    inside = grid.panel.holds(survey.source) & grid.panel.holds(survey.receiver)
    if not direct.any():
        raise InputError("a grid model gives direct P waves only; use layers for other waves")
    if not (direct & inside).any():
        raise InputError(f"no ray has both ends in the grid ({grid.panel}); check the coordinates")
    return np.select([~direct, ~inside], ["not_direct_p", "outside"], "ok")


def _in_grid(grid: Grid, survey: Survey, tracing: Tracing) -> Traveltimes:
    from vspinv.rays.grid.steps import sharpened
    from vspinv.rays.grid.tracer import first_arrivals

    status = grid_statuses(grid, survey, tracing)
    usable, time = survey.take(status == "ok"), np.full(len(survey), np.nan)
    time[status == "ok"] = first_arrivals(sharpened(grid), usable.source, usable.receiver)
    return _only_times(survey, np.arange(len(survey)), time, status)


def _in_layers(
    model: Stack | Earth | TabulatedModel, survey: Survey, tracing: Tracing, near: Floats | None
) -> Traveltimes:
    if isinstance(model, Stack):
        return _in_stack(model, survey, tracing, near)
    if not model.is_flat:
        return _in_earth(model if isinstance(model, Earth) else model.earth(), survey, tracing)
    if isinstance(model, Earth):
        return _in_stack(model.stack, survey, tracing, near)
    tracing = replace(tracing, head_waves=tracing.head_waves or model.has_head_waves)
    unserved, parts = np.ones(len(survey), bool), []
    for rows, stack in model.stacks_for(survey.deepest, scatter_limit(survey.distance)):
        found = _in_stack(stack, survey.take(rows), tracing, None if near is None else near[rows])
        parts.append(replace(found, row=rows[found.row]))
        unserved[rows] = False
    rows = unserved.nonzero()[0]
    missing = _only_times(survey, rows, np.full(len(rows), np.nan), np.full(len(rows), "no_model"))
    every = joined([*parts, missing])
    return every.take(np.argsort(every.row, kind="stable"))


def _in_earth(earth: Earth, survey: Survey, tracing: Tracing) -> Traveltimes:
    from vspinv.rays.tracer import arrivals_in

    for name in ("all_branches", "transducers"):
        if getattr(tracing, name):
            raise SettingError(
                f"`{name}` needs flat layers, with no vp_gradient, bed_dip or vp_lateral"
            )
    rays = arrivals_in(earth, survey)
    found = _only_times(survey, np.arange(len(survey)), rays.time, rays.status)
    motion = rays.polarisation if tracing.polarisation else found.polarisation
    return replace(found, refractor=rays.refractor, polarisation=motion)


def _in_stack(stack: Stack, survey: Survey, tracing: Tracing, near: Floats | None) -> Traveltimes:
    ends, head_waves = survey, tracing.head_waves
    if tracing.transducers:
        ends = first_to_arrive(stack, survey, tracing.transducers, head_waves=head_waves)
    if tracing.all_branches:
        row, rays = all_branches(stack, ends, head_waves=head_waves)
    else:
        row, rays = np.arange(len(ends)), trace(stack, ends, head_waves=head_waves, near=near)
    found = replace(_only_times(survey, row, rays.time, rays.status), refractor=rays.refractor)
    if tracing.polarisation:
        return replace(found, polarisation=at_receiver(stack, ends.take(row), rays)[1])
    return found


def _only_times(survey: Survey, row: Ints, time: Floats, status: Strings) -> Traveltimes:
    refractor, polarisation = np.full(len(row), np.nan), np.full((len(row), 3), np.nan)
    return Traveltimes(survey.take(row), row, time, status, refractor, polarisation)

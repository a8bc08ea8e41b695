"""First arrivals of any wave through an earth with structure."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from vspinv.arrays import Bools, Floats, Ints
from vspinv.errors import InputError
from vspinv.rays.bent.routes import Ends
from vspinv.rays.bent.search import FirstArrivals, first_arrivals
from vspinv.rays.bent.section import Section
from vspinv.rays.bent.tolerances import COARSE, Tolerances
from vspinv.rays.earth import Earth
from vspinv.rays.layered.arrivals import OK
from vspinv.rays.layered.branches import COMMON, S1, S2, is_coaxial, wave_codes
from vspinv.rays.layered.layers import layers_of
from vspinv.rays.layered.paths import FAST, SH, SLOW, SV, P, holds_any
from vspinv.survey.records import Survey

# About so many nodes are bent at once, which bounds the memory.
_BLOCK = 150_000
# Metres: no well reaches so far, so the model and the survey have different origins.
_FARTHEST_WELL = 20_000.0


@dataclass(frozen=True, eq=False)
class BentBlock:
    """The arrivals of one sheet for some `rows` of a survey, and each one's `share` in its row."""

    rows: Ints
    share: Floats
    arrivals: FirstArrivals

    @property
    def refractor(self) -> Floats:
        """The depth at the well of the interface beyond which each ray turns; else NaN."""
        section, paths = self.arrivals.section, self.arrivals.paths
        ends = paths.layer[[paths.first, paths.last]]
        is_below, is_above = paths.turn > ends.max(axis=0), paths.turn < ends.min(axis=0)
        reflects = np.logical_or.reduceat(paths.surface >= len(section), paths.first)
        depth = section.depth[np.minimum(paths.turn + is_above, len(section) - 1)]
        return np.where((is_below | is_above) & ~reflects, depth, np.nan)


def bend_rays(
    earth: Earth,
    survey: Survey,
    head_waves: bool,
    tolerances: Tolerances,
    guess: Sequence[BentBlock] = (),
) -> list[BentBlock]:
    """Every row's arrival. A shear row may have two, which share its time.

    S1 and S2 are the sooner and the later of two rays, and S is their mean. On a route whose layers
    are all TI about one axis those are SV and SH; on another they keep to the fast and slow sheets.
    """
    if not len(survey):
        return []
    _check_well(earth, survey)
    wave = wave_codes(survey.wave)
    found: list[tuple[Ints, int, FirstArrivals]] = []
    earlier = {(each.arrivals.section.sheet, each.rows.tobytes()): each.arrivals for each in guess}
    # The soonest time of each row and its block, on two sides: P, SH or fast; SV or slow.
    times, chosen = np.full((2, len(survey)), np.inf), np.full((2, len(survey)), -1)
    is_lost = np.zeros((2, len(survey)), bool)
    for sheet, routes, wanted in _sheets(earth, survey, wave, head_waves):
        section, side = Section(earth, sheet, survey, tolerances), int(sheet in (SV, SLOW))
        for rows in np.array_split(wanted, -(-len(wanted) // rays_at_once(earth, tolerances))):
            before = earlier.get((sheet, rows.tobytes()))
            arrivals = first_arrivals(section, survey.take(rows), routes[rows] & head_waves, before)
            is_soonest = routes[rows, arrivals.paths.turn] & (arrivals.time < times[side, rows])
            is_soonest |= chosen[side, rows] < 0
            won = side, rows[is_soonest]
            times[won], chosen[won] = arrivals.time[is_soonest], len(found)
            is_lost[won] = arrivals.outcome[is_soonest] != OK
            found.append((rows, side, arrivals))
    second = np.where(wave == COMMON, 0.5, (times[1] < times[0]) == (wave == S1))
    # Which of two is the sooner is not known if either has no time, so its status stands.
    second = np.where(is_lost.any(axis=0), is_lost[1], second)
    second = np.where((chosen < 0).any(axis=0), chosen[0] < 0, second)
    share = 1 - second, second
    return [
        BentBlock(rows, share[side][rows] * (chosen[side, rows] == number), arrivals)
        for number, (rows, side, arrivals) in enumerate(found)
    ]


def rays_at_once(earth: Earth, tolerances: Tolerances) -> int:
    """How many rays to bend together."""
    return max(_BLOCK // (len(earth) + 2 + round(0.5 / tolerances.turning)), 1)


def _sheets(
    earth: Earth, survey: Survey, wave: Ints, head_waves: bool
) -> Iterator[tuple[int, Bools, Ints]]:
    """Each sheet; the layers (rows, layers) in which a ray on it may turn; and the rows for it."""
    is_split, layers = wave >= S1, layers_of(earth.stack)
    anywhere = coaxial = has_axis = np.ones((len(survey), len(earth)), bool)
    is_mixed = is_any_mixed = np.zeros(len(survey), bool)
    if wave.any() and not layers.is_vti.all():
        ends = Ends.of(Section(earth, P, survey, COARSE), survey).layer.T
        is_direct, turn = np.isnan(survey.reflector), np.arange(len(earth))
        deepest = np.where(is_direct, ends[0], layers.above(survey.reflector))
        highest = np.where(is_direct, ends[0], layers.below(survey.reflector))
        first, last = (
            np.minimum(ends.min(0), highest)[:, None],
            np.maximum(ends.max(0), deepest)[:, None],
        )
        enters = partial(holds_any, first=np.minimum(first, turn), last=np.maximum(last, turn))
        coaxial, has_axis = is_coaxial(layers, enters), ~enters(~layers.is_ti)
        is_mixed = ~coaxial[np.arange(len(survey)), ends[1]]
        is_any_mixed = is_mixed | (~coaxial.all(axis=1) & is_direct & head_waves)
    routes, is_pure = np.where(is_split[:, None], coaxial, has_axis), is_split & ~is_mixed
    wanted = {
        P: (anywhere, wave == P),
        SV: (routes, (wave == SV) | is_pure),
        SH: (routes, (wave == SH) | is_pure),
        FAST: (~coaxial, is_split & is_any_mixed & ((wave != S2) | is_pure)),
        SLOW: (~coaxial, is_split & is_any_mixed & ((wave != S1) | is_pure)),
    }
    for sheet, (is_open, rows) in wanted.items():
        if rows.any():
            yield sheet, is_open, np.flatnonzero(rows)


def _check_well(earth: Earth, survey: Survey) -> None:
    distance = float(np.hypot(*(survey.receiver[:, :2] - earth.well).T).min())
    if not earth.is_level and distance > _FARTHEST_WELL:
        raise InputError(
            f"the model's depths are those at x {earth.well[0]:g}, y {earth.well[1]:g}, which is "
            f"{distance:,.0f} m from the receivers; give the model well_x and well_y"
        )

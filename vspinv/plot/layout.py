"""How picks are laid out on an axis: along lines, level by level."""

import numpy as np

from vspinv.arrays import Floats, Ints, thinned
from vspinv.rays.grid.model import vertical_plane
from vspinv.survey.layout import find_shots, find_stations
from vspinv.survey.places import label_rows, scatter_limit
from vspinv.survey.records import Survey

# More points than this only take time to draw.
MOST_POINTS = 60_000
# Signed as the column `offset` is, which is the opposite of SEG-Y's byte 37.
OFFSET_LABEL = "Source offset from the receiver (m)"


def sample(count: int) -> Ints:
    """Rows to draw: all, or `MOST_POINTS` at random, but always the same."""
    return thinned(count, MOST_POINTS)


def sample_note(count: int) -> str:
    return f"{MOST_POINTS:,} of {count:,} points drawn" if count > MOST_POINTS else ""


def side(survey: Survey, whole: Survey | None = None) -> Floats:
    """1 for sources east of their receiver along the main line (or north of it), else −1.

    The main line is that of `whole`, if the rays are to be drawn among its own.
    """
    outward, every = -survey.chord[:, :2], (whole or survey).chord[:, :2]
    heading = vertical_plane(np.concatenate([-every, every]))[1]
    # Turned a little, so that a line at right angles to the main one has two sides as well.
    along = outward @ (heading + 0.01 * np.array([-heading[1], heading[0]]))
    return np.where(along < 0, -1.0, 1.0)


def signed_offset(survey: Survey, whole: Survey | None = None) -> Floats:
    return side(survey, whole) * survey.offset


def azimuth(survey: Survey) -> Floats:
    """From receiver to source, in degrees clockwise from north; NaN at zero offset."""
    east, north, _ = -survey.chord.T
    aside = survey.offset > scatter_limit(survey.distance)
    return np.where(aside, np.degrees(np.arctan2(east, north)).round(6) % 360, np.nan)


def level(survey: Survey) -> tuple[Floats, str]:
    """The depth that each ray samples, and what to call it."""
    direct = np.isnan(survey.reflector)
    end, places = ("Source", survey.source) if is_reverse(survey) else ("Receiver", survey.receiver)
    what = end if direct.all() else f"{end} or reflector" if direct.any() else "Reflector"
    return np.where(direct, places[:, 2], survey.reflector), f"{what} depth (m)"


def is_reverse(survey: Survey) -> bool:
    """Whether this is a reverse VSP: receivers spread over the ground, above sources in a well."""
    at_receivers, at_sources = _extent(find_stations(survey)), _extent(find_shots(survey))
    is_above = survey.receiver[:, 2].max() < survey.source[:, 2].min()
    return bool(is_above and np.hypot(*at_receivers[:2]) > max(at_receivers[2], *at_sources[:2]))


def is_crosshole(survey: Survey) -> bool:
    """Whether sources run down a well, varying more in depth than place, in no reverse VSP."""
    spread = _extent(find_shots(survey))
    return bool(spread[2] > np.hypot(*spread[:2])) and not is_reverse(survey)


def groups(*keys: Floats | Ints) -> list[Ints]:
    """The rows that share every key, in the keys' order."""
    group = label_rows(np.column_stack(keys).astype(float))
    order = np.argsort(group, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(group[order])) + 1)


def _extent(places: tuple[Floats, Ints]) -> Floats:
    extent: Floats = np.ptp(places[0], axis=0)
    return extent

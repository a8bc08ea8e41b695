"""Catching a missing unit or a wrong sign by the nonsense that it makes."""

import logging

import numpy as np

from vspinv.arrays import Bools, Floats
from vspinv.errors import InputError
from vspinv.io.tables.reader import Table
from vspinv.survey.layout import find_shots, find_stations
from vspinv.survey.places import label_rows
from vspinv.survey.records import Picks, Survey

log = logging.getLogger("vspinv")

# m/s: from shear waves in mud to beyond diamond, and from radar in water to light.
SLOWEST, FASTEST = 20.0, 30_000.0
_RADAR = (1e7, 4e8)
# Metres. Radar goes no farther, even in ice; a source this far off is on another map grid.
_FARTHEST = 20_000.0
# Beside times in a smaller unit, a bare sigma above this many seconds is in that unit too.
_WIDEST_SIGMA = 0.05
_SAMPLE = 20_000

DEPTH_CURE = (
    "z is depth, positive down; for SEG-Y that stores depth at byte 41 give --header rz=41, "
    "and negate a table's heights, as --column 'rz=HEADING*-1' does"
)


def is_plausible(velocity: float, distance: float) -> bool:
    """Whether sound or radar travels this many metres at about this many m/s in something."""
    is_radar = _RADAR[0] <= velocity <= _RADAR[1] and distance < _FARTHEST
    return SLOWEST <= velocity <= FASTEST or is_radar


def check_velocities(table: Table, survey: Survey, time: Floats, by_angle: Bools) -> None:
    """Refuse times whose apparent velocity shows a wrong unit, in any of the joined tables."""
    distance = survey.distance
    usable = (time > 0) & (distance > 0)
    for part in (*table.joined(), np.arange(len(table))):
        rows = part[usable[part]]
        if not len(rows):
            continue
        velocity = float(np.median(distance[rows] / time[rows]))
        offset = float(np.median(survey.offset[rows]))
        # A few early picks in one small part make it too fast, with no wrong unit.
        is_excused = velocity > FASTEST and len(part) < len(table) and offset < _FARTHEST
        if is_plausible(velocity, float(np.median(distance[rows]))) or is_excused:
            continue
        if by_angle[rows[0]]:
            cure = f"if it is in km/s, {_naming(table, 'velocity', 'km_s')}"
        elif velocity < SLOWEST:
            unit = "ms" if velocity > 0.2 else "us" if 2e-4 < velocity < 0.02 else "ms (or ns)"
            cure = f"if the times are in {unit}, {_naming(table, 'time', unit[:2])}"
        elif offset >= _FARTHEST:
            cure = f"the sources are {offset / 1e3:,.0f} km from the receivers; " + (
                table.options.cure(
                    "put the well in the sources' coordinates as rx and ry", "--set rx=X --set ry=Y"
                )
            )
        else:
            cure = (
                "state the unit of the lengths, as in rz_mm, and give sources and receivers in "
                "one system of coordinates"
            )
        raise InputError(
            f"{table.where(rows[0])} and on: the apparent velocity is {velocity:.3g} m/s; {cure}"
        )


def check_sigmas(table: Table, sigma: Floats, time: Floats) -> None:
    """Refuse standard errors too large to be seconds, in any of the joined tables."""
    time_unit, has_unit = table.unit("time"), table.has_unit("sigma")
    for rows in table.joined():
        share = np.median(sigma[rows] / np.abs(time[rows]).clip(1e-300))
        typical, factor = np.median(sigma[rows]), time_unit[rows[0]]
        is_doubtful = share > 0.5 or (factor < 1 and typical >= _WIDEST_SIGMA)
        if share > 1 or (is_doubtful and not has_unit[rows[0]]):
            unit = {1e-6: "us", 1e-9: "ns"}.get(factor, "ms")
            raise InputError(
                f"{table.where(rows[0])} and on: a sigma of {typical:.3g} s is {100 * share:.3g} % "
                f"of the time; if it is in {unit}, {_naming(table, 'sigma', unit)}"
                + "; sigma_s confirms seconds"
                * bool(share <= 1)
            )


def _naming(table: Table, name: str, unit: str) -> str:
    """How to state the unit of a column."""
    return table.options.cure(
        f"name the column {name}_{unit}", f"--column {name}_{unit}={table.heading(name)!r}"
    )


def check_depth_sense(name: str, picks: Picks) -> None:
    """Warn if the picks suggest that heights were taken for depths, or the reverse."""
    direct = np.isfinite(picks.time) & np.isnan(picks.survey.reflector)
    rows = np.flatnonzero(direct)
    sample = picks.take(rows[:: len(rows) // _SAMPLE + 1])
    survey = sample.survey
    if len(sample) > 1 and (survey.receiver[:, 2] < np.minimum(survey.source[:, 2], 0)).all():
        log.warning("%s: every receiver is above its source; %s", name, DEPTH_CURE)
    elif comes_earlier_with_depth(sample):
        log.warning("%s: arrivals come earlier with depth; %s", name, DEPTH_CURE)
    elif height := uncrossed_height(sample):
        log.warning(
            "%s: the sources stand %.4g m above z = 0, but the times leave no room for that much "
            "rock; if the depths count from the wellhead, so must sz: for SEG-Y give --header "
            "'depth=41*-1', and for a table vsp-correct --wellhead %.4g",
            *(name, height, height),
        )


def uncrossed_height(picks: Picks) -> float:
    """The height of the nearest sources above z = 0, if their times seem to start there; else 0.

    Rock is slower toward the surface, so the line of distance against time through the shallow
    levels starts above the source. One that starts about its height below shows two datums.
    """
    survey = picks.survey
    steep = picks.take((survey.wave == "P") & (survey.angle < 30) & (survey.chord[:, 2] > 0))
    if not len(steep) or steep.survey.source[:, 2].min() >= 0:
        return 0.0
    order = np.argsort(steep.survey.offset, kind="stable")
    near = steep.take(order[np.unique(find_stations(steep.survey)[1][order], return_index=True)[1]])
    distance, height = near.survey.distance, -float(np.median(near.survey.source[:, 2]))
    rows = distance <= max(1.5 * distance.min(), np.sort(distance)[:8].max())
    if rows.sum() < 3 or np.ptp(near.time[rows]) == 0:
        return 0.0
    (_, start), covariance = np.polyfit(near.time[rows], distance[rows], 1, cov=True)
    # Anisotropy bends the line by up to a few per cent of the distance.
    least = max(0.3 * height, 0.03 * distance.min(), 4 * np.sqrt(covariance[1, 1]))
    return height if least < start < 1.5 * height else 0.0


def comes_earlier_with_depth(picks: Picks) -> bool:
    """Whether, shot by shot, steep direct rays take less time the longer they are."""
    steep = picks.take(np.isfinite(picks.time) & (picks.survey.angle < 45))
    if len(steep) < 3:
        return False
    survey = steep.survey
    wave = np.unique(survey.wave, return_inverse=True)[1]
    shot = label_rows(np.column_stack([find_shots(survey)[1], wave]))
    station = find_stations(survey)[1]
    order = np.lexsort((survey.distance, shot))
    longer = (np.diff(shot[order]) == 0) & (np.diff(station[order]) != 0)
    longer &= np.diff(survey.distance[order]) > 0
    earlier = int((np.diff(steep.time[order])[longer] < 0).sum())
    # Noise alone makes half of the steps negative; this asks for clearly more.
    pairs = int(longer.sum())
    return pairs >= 3 and (
        earlier == pairs or earlier > max(0.7 * pairs, pairs / 2 + 2 * pairs**0.5)
    )

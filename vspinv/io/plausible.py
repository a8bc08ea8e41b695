"""Catching a missing unit or a wrong sign by the nonsense that it makes."""

import logging

import numpy as np

from vspinv.arrays import Bools, Floats
from vspinv.errors import InputError
from vspinv.io.table import Table
from vspinv.rays.survey import Picks, Survey

log = logging.getLogger("vspinv")

# m/s: from shear waves in mud to beyond diamond, and from radar in water to light.
SLOWEST, FASTEST = 20.0, 30_000.0
_RADAR = (1e7, 4e8)
_SAMPLE = 20_000

DEPTH_CURE = (
    "z is depth, positive down; for SEG-Y that stores depth at byte 41 give --header rz=41, "
    "and for a table of heights --column 'rz=HEADING*-1'"
)


def is_plausible(velocity: float) -> bool:
    """Whether sound or radar travels at about this many m/s in something."""
    return SLOWEST <= velocity <= FASTEST or _RADAR[0] <= velocity <= _RADAR[1]


def check_velocities(table: Table, survey: Survey, time: Floats, by_angle: Bools) -> None:
    """Refuse times whose apparent velocity shows a wrong unit, in any of the joined tables."""
    distance = survey.distance
    usable = (time > 0) & (distance > 0)
    for part in (*table.joined(), np.arange(len(table))):
        rows = part[usable[part]]
        velocity = float(np.median(distance[rows] / time[rows])) if len(rows) else SLOWEST
        # A few early picks in one small part make it too fast, with no wrong unit.
        if is_plausible(velocity) or (velocity > FASTEST and len(part) < len(table)):
            continue
        if by_angle[rows[0]]:
            cure = f"if it is in km/s, give --column velocity_km_s={table.heading('velocity')!r}"
        elif velocity < SLOWEST:
            unit = "ms" if velocity > 0.2 else "us" if 2e-4 < velocity < 0.02 else "ms (or ns)"
            cure = (
                f"if the times are in {unit}, name the column time_{unit[:2]} or give "
                f"--column time_{unit[:2]}={table.heading('time')!r}"
            )
        else:
            cure = (
                "state the unit of the lengths (--column rz_mm=rz), and give sources and "
                "receivers in one system of coordinates"
            )
        raise InputError(
            f"{table.where(rows[0])} and on: the apparent velocity is {velocity:.3g} m/s; {cure}"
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


def comes_earlier_with_depth(picks: Picks) -> bool:
    """Whether, shot by shot, steep direct rays take less time the longer they are."""
    steep = picks.take(np.isfinite(picks.time) & (picks.survey.angle < 45))
    if len(steep) < 3:
        return False
    survey = steep.survey
    wave = np.unique(survey.wave, return_inverse=True)[1]
    shot = np.unique(np.column_stack([survey.source, wave]), axis=0, return_inverse=True)[1].ravel()
    order = np.lexsort((survey.distance, shot))
    longer = (np.diff(shot[order]) == 0) & (np.diff(survey.distance[order]) > 0)
    earlier = int((np.diff(steep.time[order])[longer] < 0).sum())
    # Noise alone makes half of the steps negative; this asks for clearly more.
    pairs = int(longer.sum())
    return pairs >= 3 and (
        earlier == pairs or earlier > max(0.7 * pairs, pairs / 2 + 2 * pairs**0.5)
    )

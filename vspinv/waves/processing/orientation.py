"""The orientation of a three-component tool, from the polarisation of direct P waves.

P is taken to move in the vertical plane through its source and receiver (DiSiena, Gaiser and
Corrigan 1984). Its angle within that plane is not taken to be the straight ray's: refraction and
anisotropy add a smooth function of that angle, which is fitted with the tool's rotation.
"""

import logging
from dataclasses import dataclass, replace

import numpy as np

from vspinv.arrays import Bools, Floats, Ints, RowRecord, Strings, joined, spread_out
from vspinv.survey.layout import find_settings, find_stations
from vspinv.survey.places import label_rows, occurrence
from vspinv.survey.records import Survey
from vspinv.waves.processing.attitude import (
    DOWN,
    Attitude,
    Polarisations,
    fit_roll,
    fit_tilt,
    frame_about,
    ray_frames,
    roll_angles,
)

log = logging.getLogger("vspinv")

_MIRROR = np.diag([1.0, -1.0, 1.0])
# A less usual explanation is tried where chi-square is over this much a polarisation, which is
# what noise gives. It must remove at least this much of the excess, and this share.
_EXPECTED_COST, _DECISIVE, _DECISIVE_SHARE = 2.5, 25.0, 0.5
# Dip and anisotropy lean the P motion by up to about this many degrees, as a tilt would.
_LEAST_TILT = 15.0
# They also turn it by a few degrees, so a smaller turn at most levels is not the tool's.
_UNTURNED, _PLAINLY_TURNED = 6.0, 20.0
# Degrees: the error above which an orientation is unresolved, and the misfit of a poor fit.
_WIDEST_ERROR, _WORST_MISFIT = 10.0, 20.0
# Polarisations of each clamping by which the conventions are told apart, and clampings for that.
_TRIAL_ROWS, _TRIAL_CLAMPINGS = 60, 12


@dataclass(frozen=True, eq=False)
class Orientations(RowRecord):
    """How a three-component tool lay: a row for each time that it was clamped at a station.

    receiver: (k, 3) the station, metres.
    setting: the tool setting, counted from 1 down the well.
    first_shot, last_shot: the field records that it holds for.
    azimuth: of the x component, degrees clockwise from north. For a tilted tool it is the azimuth
        that x has when the tool is stood upright by the shortest way.
    tilt, tilt_azimuth: the z component's angle from the vertical, and where it points.
    azimuth_err, tilt_err: standard errors in degrees; NaN for a tilt that was not fitted.
    count, misfit: the number of polarisations, and their typical residual in degrees.
    status: "ok"; "unresolved" if an error is over 10°, as where all rays run along the tool;
        "poor_fit"; or "failed" where there is no polarisation.
    axes: (k, 3, 3) matrices that take the components to east, north and down.

    >>> survey = vspinv.Survey.walkaway(offsets=[-300, 200, 400], depths=[400])
    >>> time, motion = survey.distance / 2000, survey.chord / survey.distance[:, None]
    >>> (traces,) = vspinv.synthesise(survey, time, motion[:, [1, 0, 2]] * [-1, 1, 1], snr=1e4)
    >>> vspinv.orient(traces, vspinv.Picks(survey, time)).azimuth.round()
    array([180.])
    """

    receiver: Floats
    setting: Ints
    first_shot: Ints
    last_shot: Ints
    azimuth: Floats
    azimuth_err: Floats
    tilt: Floats
    tilt_azimuth: Floats
    tilt_err: Floats
    count: Ints
    misfit: Floats
    status: Strings
    axes: Floats


@dataclass(frozen=True, eq=False)
class ToolAxes:
    """The result of `tool_axes`.

    matrices: (n, 3, 3) take each recording's components to east, north and down.
    is_fitted: (n,) whether any polarisation went into that matrix.
    is_known: (n,) whether a polarisation that is turned by that matrix is a measurement. It is not
        where the traces have been rotated onto it already.
    """

    matrices: Floats
    is_fitted: Bools
    is_known: Bools
    orientations: Orientations


def tool_axes(
    motion: Floats,
    survey: Survey,
    record: Ints,
    error: Floats | None = None,
    well: Floats | None = None,
    *,
    keep_small_turns: bool = False,
    expected: Floats | None = None,
) -> ToolAxes:
    """Orient the tool at each station and tool setting.

    A mirrored y component, and components that are already radial and transverse or in the ray's
    frame, are recognised where the shots' azimuths allow. A tool is taken to hang upright, as
    gimbals keep it, unless the polarisations show that it lies along the well or is tilted. If it
    turned between two shots, as when it is clamped again, each run of shots gets an orientation.

    motion: (n, 3) the P polarisation of each recording in its own axes, of either sign; or NaN.
    survey: the ray of each recording.
    record: (n,) field record numbers.
    error: (n,) the standard error of each direction, radians.
    well: (n, 3) unit vectors down the well, if the tool is said to lie along it. Otherwise the
        well's direction is taken from the receivers' positions.
    keep_small_turns: take a tool that is within a few degrees of east and north to be exactly so.
    expected: (n, 3) the directions that the motion is known to have, in place of the rays'.
    """
    stations, station = find_stations(survey)
    setting = find_settings(survey, record)
    clamping = label_rows(np.column_stack([station, setting]))
    # Records that share their numbers were shot in the order in which they come.
    when = label_rows(np.column_stack([occurrence(label_rows(np.c_[clamping, record])), record]))
    order = np.lexsort((when, clamping))
    groups = np.split(order, np.cumsum(np.bincount(clamping))[:-1])
    data = Polarisations.of(motion, survey.chord if expected is None else expected, error)
    along = well_directions(stations)[station] if well is None else well
    name, frames, axis = _conventions(data, groups, along, well is not None)
    data = replace(data, motion=np.einsum("nij,nj->ni", frames, data.motion))
    fits = [fit for rows in groups for fit in _clampings(data, rows, axis[rows[0]])]
    parts = [_row(fit, rows, stations[station[rows[0]]], setting, record) for rows, fit in fits]
    found = joined(parts)
    is_turned = np.abs((found.azimuth + 90) % 360 - 180)
    # A roll that the rays cannot see is noise, and is better not applied.
    is_left = np.array([fit.roll_error > 3 * _WIDEST_ERROR for _, fit in fits])
    if (
        keep_small_turns
        and np.median(is_turned[found.status != "failed"].tolist() or 0) < _UNTURNED
    ):
        is_left |= (is_turned < _PLAINLY_TURNED) & (found.tilt == 0)
    matrices, is_fitted = np.empty((len(survey), 3, 3)), np.zeros(len(survey), bool)
    for (rows, fit), left in zip(fits, is_left, strict=True):
        matrices[rows] = (frame_about(fit.rotation[:, 2]) if left else fit.rotation) @ frames[rows]
        is_fitted[rows] = fit.count > 0
    is_known = is_fitted & (name != "in the ray's frame")
    log.info("the components are taken to be %s; the tool has %d orientations", name, len(fits))
    mirrored = _MIRROR if name == "mirrored" else np.eye(3)
    return ToolAxes(matrices, is_fitted, is_known, replace(found, axes=found.axes @ mirrored))


def well_directions(stations: Floats) -> Floats:
    """Unit vectors (k, 3) down the well, from each station's nearest neighbours; else vertical."""
    directions = np.tile(DOWN, (len(stations), 1))
    if len(stations) < 2 or not np.ptp(stations[:, :2], axis=0).any():
        return directions
    from scipy.spatial import KDTree

    near = stations[KDTree(stations).query(stations, min(len(stations), 5))[1]]
    directions = np.linalg.svd(near - near.mean(axis=1, keepdims=True))[2][:, 0]
    # Where the well runs level, down is away from its shallowest station.
    onward = stations.mean(axis=0) - stations[stations[:, 2].argmin()] + 1e-9 * DOWN
    sense = np.where(np.abs(directions[:, 2]) > 0.3, directions[:, 2], directions @ onward)
    return np.asarray(directions * np.where(sense < 0, -1, 1)[:, None])


def _conventions(
    data: Polarisations, groups: list[Ints], along: Floats, is_stated: bool
) -> tuple[str, Floats, Floats]:
    """What holds for the whole survey: the components' name and matrices, and the tool's axis."""
    count = len(data.motion)
    upright, same = np.tile(DOWN, (count, 1)), np.tile(np.eye(3), (count, 1, 1))
    is_deviated = (along[:, 2] < np.cos(np.radians(_UNTURNED))).any()
    axes = [along, upright] if is_stated else [upright, along][: 1 + is_deviated]
    trials = [
        (name, frames, axis)
        for axis in axes
        for name, frames in (("x, y and z", same), ("mirrored", same @ _MIRROR))
    ]
    trials.append(("radial and transverse", ray_frames(data.ray, DOWN), upright))
    trials.append(("in the ray's frame", ray_frames(data.ray, data.ray), upright))
    known = [rows[data.is_known[rows]] for rows in groups if data.is_known[rows].any()]
    sample = [
        known[index][spread_out(len(known[index]), _TRIAL_ROWS)]
        for index in spread_out(len(known), _TRIAL_CLAMPINGS)
    ]
    best, least, sampled = trials[0], np.inf, sum(map(len, sample))
    for name, frames, axis in trials:
        turned = replace(data, motion=np.einsum("nij,nj->ni", frames, data.motion))
        if name in ("x, y and z", "mirrored"):
            fits = [fit for rows in sample for _, fit in _clampings(turned, rows, axis[rows[0]])]
        else:
            fits = [fit_roll(turned.take(rows), DOWN) for rows in sample]
        cost = sum(fit.cost for fit in fits) + _DECISIVE * (len(fits) - len(sample))
        if least == np.inf or _is_decisive(cost, least, sampled):
            best, least = (name, frames, axis), cost
        needs_tilt = any(np.isfinite(fit.tilt_error) for fit in fits)
        if cost == least and not (needs_tilt or _is_misfit(cost, sampled)):
            break
    if is_stated and best[2] is not along and is_deviated:
        log.warning("the polarisations show a gimballed tool, so it is not laid along `deviation`")
    elif is_deviated and not is_stated and max(map(len, sample), default=0) < 3:
        log.warning(
            "the well is deviated, and so few shots cannot show whether the tool is gimballed, as "
            "is assumed; if it lies along the well, give vsp-rotate the deviation survey"
        )
    return best


def _is_misfit(cost: float, count: int) -> bool:
    return cost > _EXPECTED_COST * count + _DECISIVE


def _is_decisive(cost: float, usual_cost: float, count: int) -> bool:
    excess = usual_cost - _EXPECTED_COST * count
    return usual_cost - cost > max(_DECISIVE, _DECISIVE_SHARE * excess)


def _clampings(data: Polarisations, rows: Ints, axis: Floats) -> list[tuple[Ints, Attitude]]:
    """The runs of these rows, in the order shot, in which the tool lay still, and how it lay."""
    known = rows[data.is_known[rows]]
    own = data.take(known)
    fit = fit_roll(own, axis)
    if _is_misfit(fit.cost, fit.count):
        tilted = fit_tilt(own)
        is_tilted = tilted.rotation[:, 2] @ axis < np.cos(np.radians(_LEAST_TILT))
        if is_tilted and _is_decisive(tilted.cost, fit.cost, fit.count):
            fit = replace(tilted, cost=tilted.cost + _DECISIVE)
    if _is_misfit(fit.cost, fit.count) and (cut := _change_point(own, axis)):
        first, second = np.split(rows, np.flatnonzero(rows == known[cut]))
        costs = [fit_roll(own.take(part), axis).cost for part in (slice(cut), slice(cut, None))]
        if _is_decisive(sum(costs), fit.cost, fit.count):
            return _clampings(data, first, axis) + _clampings(data, second, axis)
    return [(rows, fit)]


def _change_point(data: Polarisations, axis: Floats) -> int:
    """The row at which the tool's roll most clearly steps by over `_PLAINLY_TURNED`; else 0."""
    phasors = roll_angles(data, axis)
    before = np.cumsum(phasors)[:-1]
    after = phasors.sum() - before
    if not len(before):
        return 0
    cut = int((np.abs(before) + np.abs(after)).argmax())
    # The rows next to the cut must step too, or a smooth drift with azimuth would pass for a slip.
    near = phasors[max(cut - 4, 0) : cut + 1].sum(), phasors[cut + 1 : cut + 6].sum()
    steps = np.angle([before[cut] * after[cut].conj(), near[0] * near[1].conj()], deg=True)
    return cut + 1 if np.abs(steps).min() > _PLAINLY_TURNED else 0


def _row(fit: Attitude, rows: Ints, receiver: Floats, setting: Ints, record: Ints) -> Orientations:
    axis = fit.rotation[:, 2]
    east, north, _ = frame_about(axis).T @ fit.rotation[:, 0]
    tilt = float(np.degrees(np.arccos(np.clip(axis[2], -1, 1))).round(9))
    status, roll_error = "ok", max(fit.roll_error, fit.ambiguity / 2)
    if np.nanmax([roll_error, fit.tilt_error]) > _WIDEST_ERROR:
        status = "unresolved"
    if fit.misfit > _WORST_MISFIT:
        status = "poor_fit"
    is_fitted = 1.0 if fit.count else np.nan
    values = (
        *(receiver, setting[rows[0]] + 1, record[rows].min(), record[rows].max()),
        *(np.degrees(np.arctan2(east, north)) % 360 * is_fitted, roll_error * is_fitted),
        *(tilt, np.degrees(np.arctan2(*axis[:2])) % 360 if tilt else np.nan, fit.tilt_error),
        *(fit.count, fit.misfit * is_fitted, status if fit.count else "failed", fit.rotation),
    )
    return Orientations(*(np.array([value]) for value in values))

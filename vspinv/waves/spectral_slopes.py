"""Each level's t*: the slope of its first arrival's log spectrum, ln A = c − π f t*."""

import logging
from dataclasses import dataclass

import numpy as np

from vspinv.arrays import Bools, Floats, Ints, RowRecord, joined
from vspinv.errors import InputError
from vspinv.survey.layout import find_levels, find_settings
from vspinv.survey.records import Picks
from vspinv.waves.processing.arrivals import live_picks
from vspinv.waves.processing.gathers import each_gather
from vspinv.waves.processing.signals import shifted
from vspinv.waves.processing.wavefields.arrays import ReceiverArray, receiver_arrays
from vspinv.waves.processing.wavefields.downgoing import downgoing
from vspinv.waves.processing.wavefields.shots import FEWEST_LEVELS, checked_shot_points
from vspinv.waves.processing.wavefields.spectra import ArrivalSpectra
from vspinv.waves.processing.wavefields.zero_offset import nearest_shot, of_one_sensor
from vspinv.waves.traces import TraceStore

log = logging.getLogger("vspinv")

# Shots other than the nearest add their rays within this many degrees of the vertical, whose path
# and ghost are nearly the same. At most so many shots are used.
_STEEP, _MOST_SHOTS = 10.0, 12
# The default band is usable at this share of the levels.
_USABLE_SHARE = 0.8
# A trace is clipped if this many samples lie exactly at its peak.
_FLAT_SAMPLES = 3
_NO_ARRIVALS = (
    "no downgoing wave follows the picks, or it is clipped at nearly all levels; Q needs the "
    "records as they were before vsp-decon and vsp-separate"
)


@dataclass(frozen=True, eq=False)
class Slopes(RowRecord):
    """A row a level, from the top down.

    depth: metres. time: of the first arrival, seconds.
    t_star: seconds, with a constant that belongs to the source.
    departures: (levels, shots) each shot's own t* less that; 0 where it has none.
    variance: of `t_star` from noise, up to a common factor.
    setting: the tool setting, whose levels share their firings.
    band: Hz. period: the dominant one, seconds.
    """

    depth: Floats
    time: Floats
    t_star: Floats
    departures: Floats
    variance: Floats
    setting: Ints
    band: tuple[float, float]
    period: float


def spectral_slopes(
    store: TraceStore, picks: Picks, band: tuple[float, float] | None, components: str | None
) -> Slopes:
    """The slopes of the shots near the well, combined into one for each level.

    Every slope weights the frequencies alike, so the source's spectrum adds the same to each, and
    the difference of two is the slope of their spectral ratio.
    """
    geometry = store.geometry
    picks = of_one_sensor(geometry, live_picks(geometry, picks), components)
    shot_point = checked_shot_points(store, picks, components)
    is_nearest = nearest_shot(picks, shot_point)
    survey = picks.survey
    is_steep = np.isfinite(picks.time) & (survey.angle <= _STEEP) & (survey.chord[:, 2] > 0)
    count = np.bincount(shot_point, is_steep & ~is_nearest)
    others = np.argsort(-count, kind="stable")[: min(_MOST_SHOTS, (count >= FEWEST_LEVELS).sum())]
    is_wanted = is_nearest | (is_steep & np.isin(shot_point, others))
    rows, spectra, period = _spectra(store, picks, shot_point, is_wanted, components)
    nearest = spectra.take(is_nearest[rows])
    if len(nearest.own) < FEWEST_LEVELS or not nearest.holds_first_arrivals:
        raise InputError(_NO_ARRIVALS)
    band = band or nearest.usable_band(_USABLE_SHARE)
    t_star, variance = _slopes(spectra, band)
    depth, level = find_levels(survey.take(rows))
    shot = np.unique(np.where(is_nearest, -1, shot_point)[rows], return_inverse=True)[1]
    setting = np.zeros(len(depth), np.intp)
    setting[level] = find_settings(survey.take(rows), geometry.shot[rows])
    time = _by_level(picks.time[rows], level, shot, 1 / variance)[0]
    t_star, departures = _by_level(t_star, level, shot, 1 / variance)
    variance = 1 / np.bincount(level, 1 / variance)
    return Slopes(depth, time, t_star, departures, variance, setting, band, period)


def _spectra(
    store: TraceStore, picks: Picks, shot_point: Ints, is_wanted: Bools, components: str | None
) -> tuple[Ints, ArrivalSpectra, float]:
    """A row of each wanted recording that has a first arrival, their spectra, and the period."""
    places, parts, period, interval = [], [], 0.0, store.geometry.interval
    labels = np.where(np.isin(shot_point, shot_point[is_wanted]), shot_point, -1)
    for rows, gather in each_gather(store, labels):
        for array in receiver_arrays(gather, picks.take(rows), components):
            if gather.correlated.any() and _is_deconvolved(array):
                raise InputError(
                    "the traces are deconvolved, which has taken their attenuation out; give "
                    "them as they were before vsp-decon"
                )
            found, period = downgoing(array), period or array.period
            own = rows[array.rows.max(axis=1)]
            kept = found.is_found & is_wanted[own] & ~_is_clipped(array)
            places.append(own[kept])
            parts.append(ArrivalSpectra.of(found, period, interval).take(kept))
    if not places:
        raise InputError(_NO_ARRIVALS)
    return np.concatenate(places), joined(parts), period * interval


def _is_clipped(array: ReceiverArray) -> Bools:
    """Clipping adds high frequencies to the strongest levels, which would pass for attenuation."""
    size = np.abs(array.samples)
    peak = size.max(axis=2)
    is_flat = ((size == peak[..., None]).sum(axis=2) >= _FLAT_SAMPLES) & (peak > 0)
    # A trace that only touches the same full scale is clipped too, unless all were scaled to it.
    is_clipped = np.isin(peak, peak[is_flat]).any(axis=1)
    is_clipped = is_flat.any(axis=1) if is_clipped.all() else is_clipped
    if is_clipped.any():
        log.info("%d levels of a shot are clipped, and are left out", is_clipped.sum())
    return np.asarray(is_clipped)


def _is_deconvolved(array: ReceiverArray) -> bool:
    """Deconvolution leaves a peak of 1 at every pick, which correlation with a sweep does not."""
    peak = np.linalg.norm(shifted(array.samples, -array.onset, 1), axis=(1, 2))
    return bool(np.median(np.abs(peak - 1)) < 0.1)


def _slopes(spectra: ArrivalSpectra, band: tuple[float, float]) -> tuple[Floats, Floats]:
    """t* by least squares, with each frequency weighted by its usual signal-to-noise ratio."""
    inside = (spectra.frequency >= band[0]) & (spectra.frequency <= band[1])
    if inside.sum() < 4:
        raise InputError(
            f"`band` is too narrow for a slope, or lies above the Nyquist frequency of "
            f"{spectra.frequency[-1]:.4g} Hz; it is in Hz"
        )
    frequency, own = spectra.frequency[inside], spectra.own[:, inside] + 1e-300
    noise = (spectra.rest[:, inside] / (spectra.wave[:, inside] + 1e-300)).clip(1e-4, 1)
    weight = 1 / noise.mean(axis=0)
    lever = weight * (frequency - np.average(frequency, weights=weight))
    lever /= -np.pi * (lever @ frequency)
    variance = noise @ lever**2
    # A level's own estimate of its noise is rough, so it is drawn towards the usual one.
    return 0.5 * np.log(own) @ lever, variance + np.median(variance)


def _by_level(values: Floats, level: Ints, shot: Ints, weight: Floats) -> tuple[Floats, Floats]:
    """The weighted least-squares fit of values = (a term of the level) + (a term of the shot),
    where that of shot 0 is 0: the levels' terms, and the residuals (levels, shots)."""
    table = np.zeros((level.max() + 1, shot.max() + 1))
    np.add.at(table, (level, shot), weight)
    total = table.sum(axis=1)
    mean = np.bincount(level, weight * values) / total
    normal = np.diag(table.sum(axis=0)) - table.T @ (table / total[:, None])
    right = np.bincount(shot, weight * (values - mean[level]))
    terms = np.linalg.lstsq(normal[1:, 1:], right[1:], rcond=1e-10)[0]
    fitted, sums = mean - table[:, 1:] @ terms / total, np.zeros(table.shape)
    np.add.at(sums, (level, shot), weight * (values - fitted[level] - np.r_[0, terms][shot]))
    return fitted, sums / np.maximum(table, 1e-300)

"""The tie of a corridor stack to a log."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from vspinv.arrays import Bools, Floats
from vspinv.errors import InputError
from vspinv.inverse.corridor import Corridor
from vspinv.survey.deviation import Deviation
from vspinv.waves.processing.filtering import band_passed, band_response
from vspinv.waves.processing.signals import dominant_period, running_mean
from vspinv.wells.calibration import calibrate_log
from vspinv.wells.records import Log
from vspinv.wells.seismogram import Match, impedance_of, match, reflectivity

log = logging.getLogger("vspinv")

# A tie needs this many periods of overlap. It is poor below this correlation.
_FEWEST_PERIODS, POOR_TIE = 3.0, 0.5


@dataclass(frozen=True, eq=False)
class Tie(Match):
    """What `tie_log` returns: a `Match`, with these too.

    synthetic: (k,) the log's primary reflections in the stack's band, at the stack's times.
    impedance: (k,) kg/(m² s) at those times; NaN beyond the log.
    band: the corners of that band, Hz.

    >>> vspinv.Tie(0.9, 0.002, 10.0, 0.95, np.zeros(3), np.zeros(3), (8, 12, 45, 60)).shift
    0.002
    """

    synthetic: Floats
    impedance: Floats
    band: tuple[float, ...]


def tie_log(
    corridor: Corridor,
    curves: Log,
    band: Sequence[float] | None = None,
    deviation: Deviation | None = None,
    kb: float | None = None,
) -> Tie:
    """The synthetic seismogram of a log, and its match to a corridor stack.

    The log is put in time by `calibrate_log`, with the corridor's own checkshots, so the shift
    shows an error of depth or of processing, and not the sonic's drift.

    corridor: from `corridor_stack`.
    curves: from `read_log`. Without a density, Gardner's relation gives one.
    band: the four corners in Hz; by default those that fit the stack's amplitude spectrum.
    deviation, kb: as for `calibrate_log`.

    >>> md, twt = np.arange(100.5, 900), np.arange(0, 1, 0.002)
    >>> curves = vspinv.Log(md, 0 * md + 1 / 2000, density=np.where(md < 500, 2000.0, 2400))
    >>> levels = vspinv.Checkshots(np.array([200.0, 800]), np.array([0.1, 0.4]))
    >>> pulse = np.sinc(100 * (twt - 0.504)) - 0.2 * np.sinc(20 * (twt - 0.504))
    >>> stack = vspinv.Corridor(twt, pulse, 0 * twt, 0 * twt + 1, 1000 * twt, levels, None)
    >>> round(vspinv.tie_log(stack, curves).shift, 3)
    0.004
    """
    beds = calibrate_log(curves, corridor.checkshots, deviation, kb)
    twt, interval = corridor.twt, float(corridor.twt[1] - corridor.twt[0])
    bed_twt, logged = 2 * beds.time(beds.depth), beds.logged.astype(float)
    is_logged = np.interp(twt, bed_twt, logged, left=0, right=0) > 0.5
    period = dominant_period(corridor.amplitude)
    # Far below the last level, the log's time is not calibrated and the stack holds multiples.
    reach = 2 * corridor.checkshots.time.max() + _FEWEST_PERIODS * period * interval
    window = is_logged & (corridor.fold > min(1, corridor.fold.max() - 1)) & (twt <= reach)
    spikes = reflectivity(beds, twt)
    if window.sum() < _FEWEST_PERIODS * period or np.abs(spikes[window]).max() < 1e-9:
        spans = (it[[0, -1]] for it in (beds.depth[beds.logged], corridor.checkshots.depth))
        raise InputError(
            "the log, from {:.0f} to {:.0f} m, has too few reflections among the levels, from "
            "{:.0f} to {:.0f} m, for a tie; check their depths' units and zeros".format(
                *np.concatenate(list(spans))
            )
        )
    if band is None:
        band = _fitted_band(corridor.amplitude, spikes, window, interval)
    synthetic = band_passed(spikes.astype(np.float32), interval, band).astype(float)
    synthetic /= band_response(np.linspace(0, 0.5 / interval, 4001), band).mean()
    found = match(corridor.amplitude, synthetic, window, interval, round(2 * period))
    _tell(found, band)
    # The mean over each sample's own time keeps thin beds from aliasing.
    total = np.r_[0, np.cumsum(impedance_of(beds) * 2 * beds.sonic * np.diff(beds.edges))]
    ends = np.interp(
        np.r_[twt, twt[-1] + interval] - interval / 2, 2 * beds.time(beds.edges), total
    )
    impedance = np.where(running_mean(is_logged + 0.0, 3) == 1, np.diff(ends) / interval, np.nan)
    return Tie(**vars(found), synthetic=synthetic, impedance=impedance, band=tuple(band))


def _fitted_band(stack: Floats, spikes: Floats, window: Bools, interval: float) -> list[float]:
    """The trapezoid that best turns the reflectivity's amplitude spectrum into the stack's.

    Phase plays no part, so the choice cannot hide a shift or a rotation.
    """
    from scipy.optimize import minimize

    size = 4 * len(stack)
    taper = running_mean(window + 0.0, int(window.sum()) // 10) * window
    frequency = np.fft.rfftfreq(size, interval).astype(float)
    measured = np.abs(np.fft.rfft(stack * taper, size))
    spectrum = np.fft.rfft(spikes, size)

    def misfit(corners: Floats) -> float:
        trace = np.fft.irfft(
            spectrum * band_response(frequency, np.sort(np.abs(corners)).tolist()), size
        )
        modelled = np.abs(np.fft.rfft(trace[: len(stack)] * taper, size))
        return float(-(modelled @ measured) / (np.linalg.norm(modelled) + 1e-300))

    share = np.cumsum(measured**2) / (measured**2).sum()
    start = np.interp([0.002, 0.05, 0.85, 0.998], share, frequency)
    best = minimize(
        lambda it: misfit(it * start) / np.linalg.norm(measured),
        np.ones(4),
        method="Nelder-Mead",
        options={"xatol": 0.01, "fatol": 1e-5},
    )
    return [float(f"{corner:.3g}") for corner in np.sort(np.abs(best.x * start))]


def _tell(found: Match, band: Sequence[float]) -> None:
    log.info("the synthetic's band is %g,%g,%g,%g Hz", *band)
    said = (
        f"the tie's correlation is {found.correlation:.2f}, or {found.best:.2f} after a shift of "
        f"{1e3 * found.shift:.3g} ms and a phase of {found.phase:.0f} degrees"
    )
    if found.correlation >= POOR_TIE:
        log.info("%s", said)
    elif found.best >= POOR_TIE and abs(found.phase) > 135:
        log.warning("%s; the polarity seems reversed, so check `sensor`", said)
    else:
        log.warning("%s; check the zero of the log's depths (`kb`), and the picks", said)

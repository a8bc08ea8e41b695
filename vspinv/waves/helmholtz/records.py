"""Shot records from a grid: the 2-D wave equation, solved frequency by frequency and summed."""

import logging
import math
from collections.abc import Iterator

import numpy as np

from vspinv import limits
from vspinv.arrays import Bools, Complexes, Floats
from vspinv.errors import InputError
from vspinv.rays.grid.model import Grid
from vspinv.survey.records import Survey
from vspinv.waves.helmholtz.solver import check_nodes
from vspinv.waves.helmholtz.survey import Modelling, straight_times
from vspinv.waves.synthetic import noise, sampling, shot_numbers, wavelet
from vspinv.waves.traces import Traces

log = logging.getLogger("vspinv")

# In units of the wavelet's frequency: where its spectrum is rolled off, and where it has ended.
_ROLL_OFF, _HIGHEST = 2.4, 3.5
# The sum repeats in time. Waves are damped to this share in one repeat, and restored afterwards.
_WRAPPED = 0.03
_BLOCK_SAMPLES = 1 << 20


def shot_records(
    grid: Grid,
    survey: Survey,
    live: Bools | None = None,
    *,
    frequency: float | None = None,
    interval: float | None = None,
    snr: float = math.inf,
    seed: int = 0,
) -> Iterator[Traces]:
    """Blocks of pressure traces from line sources, a trace a row; rows not `live` are zero.

    Waves arrive as `synthetic.wavelet` of `frequency` Hz, by default about eight cells long.
    The usual trace peaks at 1, and `snr` is that over the noise's deviation.
    """
    live = np.ones(len(survey), dtype=bool) if live is None else live
    ends = survey.source[live], survey.receiver[live]
    latest = max(straight_times(grid, *ends)[1].max(), min(grid.panel.cell) / grid.vh.max())
    frequency, interval, length = sampling(
        1.25 * latest, frequency or _usual_frequency(grid, latest), interval
    )
    omega = _angular_frequencies(frequency, 1.2 * length * interval, len(survey))
    log.info("a wavelet of %g Hz, from %d frequencies", frequency, len(omega))
    values = np.zeros((len(survey), len(omega)), dtype=complex)
    values[live] = _responses(grid, *ends, omega) * _source_spectrum(omega, frequency)
    time: Floats = interval * np.arange(length, dtype=float)
    some = values[live][:: 1 + live.sum() // 200]
    values /= np.median(np.abs(_summed(some, omega, time)).max(axis=1))
    shot, random = shot_numbers(survey), np.random.default_rng(seed)
    together = max(1, _BLOCK_SAMPLES // length)
    for first in range(0, len(survey), together):
        rows = np.arange(first, min(first + together, len(survey)))
        samples = _summed(values[rows], omega, time)
        if math.isfinite(snr):
            samples += noise(random, len(rows), length, frequency * interval) / snr
        yield Traces(
            samples=(samples * live[rows, None]).astype(np.float32),
            interval=interval,
            delay=np.zeros(len(rows)),
            source=survey.source[rows],
            receiver=survey.receiver[rows],
            number=rows + 1,
            shot=shot[rows],
            kind=np.ones_like(rows),
            live=live[rows],
        )


def _usual_frequency(grid: Grid, latest: float) -> float:
    """Eight cells a wavelength, but 4 to 16 wavelengths along the longest ray."""
    frequency = np.clip(np.median(grid.vh) / (8 * max(grid.panel.cell)), 4 / latest, 16 / latest)
    return float(f"{frequency:.2g}")


def _angular_frequencies(frequency: float, period: float, traces: int) -> Complexes:
    """Complex frequencies in rad/s, at odd half steps so that none is at rest."""
    count = math.ceil(_HIGHEST * frequency * period)
    if count > limits.MODELLED_FREQUENCIES or count * traces > limits.MODELLED_VALUES:
        raise InputError(
            f"{traces:,} traces at {frequency:g} Hz need {count:,} frequencies each, which is "
            "too many; use a lower frequency or fewer traces"
        )
    return (2 * np.pi * (np.arange(count) + 0.5) + 1j * math.log(_WRAPPED)) / period


def _responses(grid: Grid, source: Floats, receiver: Floats, omega: Complexes) -> Complexes:
    hertz = omega.real / (2 * np.pi)
    check_nodes(grid, hertz[-1])
    # The faint top of the band makes do with four nodes a wavelength; its peak gets over seven.
    fineness = 4 * np.sqrt(hertz[-1] / hertz).clip(max=2)
    columns = [
        Modelling(grid, source, receiver, each, -omega[0].imag, nodes).traces(grid)
        for each, nodes in zip(hertz, fineness, strict=True)
    ]
    return np.column_stack(columns)


def _source_spectrum(omega: Complexes, frequency: float) -> Complexes:
    time = np.linspace(0, 6 / frequency, 600)
    spectrum = np.exp(-1j * np.outer(omega, time)) @ wavelet(time, frequency)
    # A Gaussian does not ring ahead of the onset, where a picker would take that for the arrival.
    rolled_off = spectrum * np.exp(-((omega / (2 * np.pi * _ROLL_OFF * frequency)) ** 2))
    # A line source's far field is the half integral of its wavelet, which this undoes.
    return np.asarray(rolled_off * np.sqrt(1j * omega), dtype=complex)


def _summed(values: Complexes, omega: Complexes, time: Floats) -> Floats:
    """Traces at any sample times, with the damping undone."""
    pieces = np.array_split(time, 1 + len(time) * len(omega) // _BLOCK_SAMPLES)
    return np.hstack([(values @ np.exp(1j * np.outer(omega, each))).real for each in pieces])

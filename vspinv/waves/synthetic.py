"""Synthetic records from arrival times: a causal wavelet at each, in band-limited noise."""

import math
from collections.abc import Iterator

import numpy as np

from vspinv import limits
from vspinv.arrays import Floats, Ints
from vspinv.errors import InputError
from vspinv.survey.layout import find_shots
from vspinv.survey.records import Survey
from vspinv.waves.components import XYZ_KINDS
from vspinv.waves.traces import Traces

_SAMPLES_A_PERIOD = 25
_WAVELET_PERIODS = 5
_DECAY = 3.0  # e-foldings a period
_BLOCK_SAMPLES = 1 << 20


def wavelet(time: Floats, frequency: float) -> Floats:
    """Berlage's wavelet t exp(-a t) sin(2 pi f t), scaled to a peak of 1; zero until t = 0."""

    def shape(periods: Floats) -> Floats:
        return periods * np.exp(-_DECAY * periods) * np.sin(2 * np.pi * periods)

    return shape(np.maximum(time * frequency, 0.0)) / float(shape(np.linspace(0, 0.5, 501)).max())


def synthesise(
    survey: Survey,
    time: Floats,
    polarisation: Floats | None = None,
    *,
    amplitude: Floats | None = None,
    frequency: float | None = None,
    interval: float | None = None,
    snr: float = math.inf,
    seed: int = 0,
) -> Iterator[Traces]:
    """Blocks of traces with a causal wavelet at each time: a trace for each source and receiver.

    survey: a row an event. Rows with the same ends share a trace, in the order first met.
    time: (n,) the onset of each event in seconds; NaN is no event.
    polarisation: (n, 3) unit vectors. With them each trace becomes three: x, y and z.
    amplitude: (n,) the peak of each event; 1 by default.
    frequency, interval: Hz and seconds. By default 40 Hz and 1 ms, finer by powers of ten for
        surveys shorter than 0.2 s.
    snr: a peak of 1 over the standard deviation of band-limited noise.
    seed: of that noise.

    >>> (traces,) = vspinv.synthesise(vspinv.Survey.walkaway([0], [400]), np.array([0.2005]))
    >>> int(traces.samples[0].nonzero()[0][0]), traces.interval
    (201, 0.001)
    """
    timed = np.isfinite(time)
    if not timed.any():
        raise InputError("no ray arrives, so there is nothing to record; check model and geometry")
    frequency, interval, length = sampling(float(time[timed].max()), frequency, interval)
    motion = np.ones((len(time), 1)) if polarisation is None else np.nan_to_num(polarisation)
    if amplitude is not None:
        motion = motion * amplitude[:, None]
    kinds = np.array([1] if polarisation is None else XYZ_KINDS)
    first_row, station = _number_in_order(np.hstack([survey.source, survey.receiver]))
    shot = shot_numbers(survey)
    events = np.flatnonzero(timed)[np.argsort(station[timed], kind="stable")]
    starts = np.arange(0, len(first_row), max(1, _BLOCK_SAMPLES // (length * len(kinds))))
    groups = np.split(events, np.searchsorted(station[events], starts[1:]))
    random = np.random.default_rng(seed)
    for start, heads, rows in zip(starts, np.split(first_row, starts[1:]), groups, strict=True):
        records = np.zeros((len(heads), len(kinds), length))
        _add_events(records, station[rows] - start, time[rows], motion[rows], frequency, interval)
        samples = records.reshape(-1, length)
        if math.isfinite(snr):
            samples += noise(random, len(samples), length, frequency * interval) / snr
        each = np.repeat(heads, len(kinds))
        yield Traces(
            samples=samples.astype(np.float32),
            interval=interval,
            delay=np.zeros(len(each)),
            source=survey.source[each],
            receiver=survey.receiver[each],
            number=start * len(kinds) + 1 + np.arange(len(each)),
            shot=shot[each],
            kind=np.tile(kinds, len(heads)),
            live=np.abs(samples).max(axis=1) > 0,
        )


def sampling(
    latest: float, frequency: float | None, interval: float | None
) -> tuple[float, float, int]:
    """Frequency, interval and number of samples that hold the latest arrival and its wavelet."""
    if interval is None:
        if frequency is None:
            interval = 10.0 ** (min(0, math.floor(math.log10(latest / 0.2))) - 3 if latest else -3)
        else:
            interval = float(f"{1 / (_SAMPLES_A_PERIOD * frequency):.0e}")
    frequency = frequency or 1 / (_SAMPLES_A_PERIOD * interval)
    if frequency * interval > 0.25:
        raise InputError(
            f"{frequency:g} Hz has under four samples a period at {interval:g} s; sample finer"
        )
    length = (latest + _WAVELET_PERIODS / frequency) / interval + 2
    if length > limits.SAMPLES:
        raise InputError(f"traces would have over {limits.SAMPLES:,} samples; sample coarser")
    return frequency, interval, int(length)


def shot_numbers(survey: Survey) -> Ints:
    """The field record number of each ray: its shot, counted from 1 as first met."""
    return _number_in_order(find_shots(survey)[1][:, None])[1] + 1


def _number_in_order(points: Floats | Ints) -> tuple[Ints, Ints]:
    """The first row of each distinct point, and each row's point, counted as first met."""
    _, first, which = np.unique(points, axis=0, return_index=True, return_inverse=True)
    order = np.argsort(first)
    return first[order], np.argsort(order)[which.ravel()]


def _add_events(
    records: Floats, station: Ints, time: Floats, motion: Floats, frequency: float, interval: float
) -> None:
    span = np.arange(int(_WAVELET_PERIODS / (frequency * interval)))
    index = np.ceil(time / interval).astype(np.intp)[:, None] + span
    shape = wavelet(index * interval - time[:, None], frequency)
    for component in range(motion.shape[1]):
        np.add.at(records[:, component], (station[:, None], index), shape * motion[:, [component]])


def noise(random: np.random.Generator, count: int, length: int, frequency: float) -> Floats:
    """Unit Gaussian noise from a quarter of `frequency` (cycles a sample) to 2.5 times it."""
    ratio = np.fft.rfftfreq(length) / frequency
    gain = (4 * ratio) ** 2 / np.sqrt((1 + (4 * ratio) ** 4) * (1 + (ratio / 2.5) ** 8))
    gain /= np.fft.irfft(gain, length).std() * math.sqrt(length)
    return np.fft.irfft(np.fft.rfft(random.standard_normal((count, length))) * gain, length)

"""Field records from closed forms, for the tests of the trace filters."""

import io

import numpy as np

import vspinv
from vspinv.waves.traces import Traces

DT = 0.001


def ricker(time, frequency=35):
    square = (np.pi * frequency * time) ** 2
    return (1 - 2 * square) * np.exp(-square)


def made(samples, source, receiver, shot=1, kind=1, interval=DT):
    count = len(samples)
    source, receiver = (
        np.broadcast_to(end, (count, 3)).astype(float) for end in (source, receiver)
    )
    shot, kind = (np.resize(label, count) for label in (shot, kind))
    samples = np.asarray(samples, np.float32)
    number, live = np.arange(1, count + 1), np.isin(kind, [1, *range(11, 18)])
    return Traces(samples, interval, np.zeros(count), source, receiver, number, shot, kind, live)


def in_well(depths):
    return np.outer(depths, [0, 0, 1.0])


def noise(shape, seed=0):
    """Gaussian, of unit variance, with the band of a geophone."""
    white = np.random.default_rng(seed).normal(size=shape)
    gain = np.exp(-((np.fft.rfftfreq(shape[-1], DT) / 90) ** 2))
    coloured = np.fft.irfft(np.fft.rfft(white) * gain, shape[-1])
    return coloured / coloured.std()


def segy(traces):
    stream = io.BytesIO()
    vspinv.write_traces(traces, stream)
    return stream.getvalue()


def rms(values):
    return np.sqrt(np.mean(np.square(values)))

"""Reflection times and SEG-Y files made without vspinv."""

import numpy as np
import segyio

# Rows of bottom, vp0, vs0, epsilon, delta.
GREEN_RIVER = [(2000, 3292, 1768, 0.195, -0.220)]
TAYLOR = [(2000, 3368, 1829, 0.110, -0.035)]
TISO2 = [(2000, 2449, 1414, 0.333, 0.089)]
ELLIPTICAL = [(2000, 2500, 1200, 0.15, 0.15)]
FIVE_LAYERS = [
    (340, 2079, 1039.5, 0.105, 0.063),
    (690, 2244, 1122, 0.155, 0.152),
    (1090, 2675, 1337.5, 0.109, 0.03),
    (1530, 3021, 1510.5, 0.068, 0.028),
    (1780, 3325, 1662.5, 0.198, 0.17),
]
DT = 0.002


def model_file(folder, layers):
    tops = [0, *(layer[0] for layer in layers)]
    rows = [",".join(map(str, (top, *layer))) for top, layer in zip(tops, layers, strict=False)]
    (folder / "model.csv").write_text("\n".join(["top,bottom,vp0,vs0,epsilon,delta", *rows, ""]))


def reflection_time(layers, offsets, reflector, receiver=0.0, source=0.0):
    """By bisection on the ray parameter, with the vertical slowness of the VTI quadratic."""
    bottom, vp, vs, epsilon, delta = np.array(layers, dtype=float).T
    edges = np.array([-np.inf, *bottom[:-1], np.inf])
    path = sum(np.diff(edges.clip(end, reflector)) for end in (source, receiver))
    vp, vs, epsilon, delta, path = (v[path > 0, None] for v in (vp, vs, epsilon, delta, path))
    a33, a44, a11 = vp**2, vs**2, vp**2 * (1 + 2 * epsilon)
    coupling = (a33 - a44) * (a33 * (1 + 2 * delta) - a44)

    def tau(p):
        b = (a11 * a33 + a44**2 - coupling) * p**2 - a33 - a44
        c = (a11 * p**2 - 1) * (a44 * p**2 - 1)
        return (path * np.sqrt(2 * c / (np.sqrt(b**2 - 4 * a33 * a44 * c) - b))).sum(axis=0)

    offsets = np.abs(np.atleast_1d(offsets).astype(float))
    low, high = 0 * offsets, 0 * offsets + a11.max() ** -0.5
    for _ in range(45):
        p = (low + high) / 2
        short = -tau(p + 1e-30j).imag / 1e-30 < offsets
        low, high = np.where(short, p, low), np.where(short, high, p)
    return tau(p) + p * offsets


def vertical_time(layers, reflector):
    return reflection_time(layers, 0, reflector)[0]


def ricker(arrivals, length=1500, delays=0.0, frequency=30, interval=DT):
    """A trace for each of `arrivals`, with a zero-phase wavelet at that time."""
    lag = np.arange(length) * interval + (np.asarray(delays) - arrivals)[:, None]
    squared = (np.pi * frequency * lag) ** 2
    return ((1 - 2 * squared) * np.exp(-squared)).astype(np.float32)


def write_segy(path, samples, form=5, endian="big", **words):
    """`words` are segyio.su's names of header words, each with a value a trace or for all."""
    spec = segyio.spec()
    spec.format, spec.endian, spec.tracecount = form, endian, len(samples)
    spec.samples = 1e3 * DT * np.arange(samples.shape[1])
    words |= {"ns": samples.shape[1], "dt": 1e6 * DT}
    columns = {getattr(segyio.su, k): np.broadcast_to(v, len(samples)) for k, v in words.items()}
    with segyio.create(path, spec) as file:
        for row, trace in enumerate(samples):
            file.header[row] = {byte: round(float(v[row])) for byte, v in columns.items()}
            file.trace[row] = trace.astype(file.dtype)


def read_segy(path, endian="big"):
    with segyio.open(path, ignore_geometry=True, endian=endian) as file:
        return file.trace.raw[:].astype(float)


def misalignment(samples, time, delays=0.0):
    """For each trace: samples from `time` to its peak, and that peak's height."""
    place = samples.argmax(axis=1).clip(1, samples.shape[1] - 2)
    before, at, after = (samples[np.arange(len(samples)), place + step] for step in (-1, 0, 1))
    peak = place + (before - after) / np.minimum(2 * (before - 2 * at + after), -1e-9)
    return peak - (time - np.asarray(delays)) / DT, at

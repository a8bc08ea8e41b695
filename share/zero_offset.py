"""Make the field records and the log of a synthetic zero-offset VSP, for the tutorial.

    python "$(vsp share zero_offset.py)"     # writes field.sgy and well.las here

An air gun with a bubble and a ghost fires at sea. An eight-level tool records three firings at
each of eight settings. The earth is thinly bedded, with a Q of 50 above 1300 m and 120 below. The
waves are plane and vertical, with all multiples, and are divided by time for spreading.
"""

from pathlib import Path

import numpy as np

import vspinv

BED = 2.0  # metres
INTERVAL, SAMPLES = 0.002, 700
SEABED, GUN_DEPTH = 90.0, 5.0


def earth(seed=1, bottom=2300.0, roughness=0.035):
    """The depth of the top of each bed, and its velocity, density and Q."""
    random, top = np.random.default_rng(seed), np.arange(0, bottom, BED)
    # Formations about 150 m thick hold beds about 12 m thick, whose properties are random.
    formation, bed = (np.cumsum(random.random(len(top)) < BED / size) for size in (150, 12))
    change = roughness * (2 * random.normal(size=len(top))[formation])
    change += roughness * random.normal(size=len(top))[bed]
    velocity = np.where(top < SEABED, 1500, (1800 + 0.75 * top) * np.exp(change))
    density = np.where(top < SEABED, 1030, 310 * velocity**0.25)
    return top, velocity, density, np.where(top < SEABED, np.inf, np.where(top < 1300, 50, 120))


def responses(beds, depths, laplace, surface=-1.0):
    """The spectra (depths, frequencies) of downgoing and upgoing pressure, by Kennett's recursion.

    Attenuation is Kjartansson's constant Q, and the velocities are those at 40 Hz.
    """
    _, velocity, density, q = beds
    impedance = velocity * density
    coefficient = np.diff(impedance) / (impedance[1:] + impedance[:-1])
    gamma = np.arctan(1 / q)[:, None] / np.pi
    delay = BED / velocity[:, None] / np.cos(np.pi * gamma / 2) * (laplace / (80 * np.pi)) ** -gamma
    passage = np.exp(-laplace * delay)
    ratio, step = np.zeros_like(passage), np.ones_like(passage)
    for bed, r in reversed(list(enumerate(coefficient))):
        ratio[bed] = passage[bed] ** 2 * (r + ratio[bed + 1]) / (1 + r * ratio[bed + 1])
        step[bed + 1] = passage[bed] * (1 + r) / (1 + r * ratio[bed + 1])
    rows = np.rint(np.asarray(depths) / BED).astype(int)
    down = np.cumprod(step, axis=0)[rows] / (1 - surface * ratio[0])
    return down, down * ratio[rows]


def air_gun(laplace, bubble=0.11):
    """The spectrum of a causal pulse, its ghost, and a bubble of this period in seconds."""
    pulse = laplace / ((laplace + 130) ** 2 + 200**2) ** 2 / (1 + laplace / 900) ** 2
    ghost = 1 - 0.9 * np.exp(-laplace * 2 * GUN_DEPTH / 1500)
    return pulse * ghost / (1 - 0.45 * np.exp(-laplace * bubble) / (1 + laplace / 400))


def record(beds, depths, bubble=0.11, surface=-1.0):
    """Downgoing and upgoing pressure (depths, samples). A geophone records their difference."""
    size, damping = 2 * SAMPLES, 3 / (SAMPLES * INTERVAL)
    laplace = damping + 2j * np.pi * np.fft.rfftfreq(size, INTERVAL)
    time = INTERVAL * np.arange(SAMPLES)
    gain = np.exp(damping * time) / np.maximum(time, 0.05)
    source = air_gun(laplace, np.reshape(bubble, (-1, 1)))
    waves = responses(beds, depths, laplace, surface)
    return [np.fft.irfft(wave * source, size)[:, :SAMPLES] * gain for wave in waves]


def field_records(beds, seed=1):
    """The vertical geophones' traces, with noise, a dead level and a reversed one."""
    random = np.random.default_rng(seed)
    setting, firing, level = np.indices((8, 3, 8)).reshape(3, -1)
    depth, shot = 800.0 + 16 * (8 * setting + level), 3 * setting + firing
    down, up = record(beds, depth, random.normal(0.11, 0.001, 24)[shot])
    samples = (down - up) / np.abs(down).max()
    samples += 0.003 * random.normal(size=samples.shape)
    samples[depth == 1056], samples[depth == 1408] = 0, -samples[depth == 1408]
    source = np.column_stack([random.normal(0, 1.5, (24, 2)), np.zeros(24)]).round(1)[shot]
    return vspinv.Traces(
        *(samples.astype(np.float32), INTERVAL, np.zeros(len(depth))),
        *(source, np.outer(depth, [0, 0, 1]), 1 + np.arange(len(depth)), 1 + shot),
        kind=np.full(len(depth), 12),
        live=samples.any(axis=1),
    )


def write_log(beds, path, first=600.0, last=1900.0):
    """A sonic that reads 2 % fast, as sonics do at their higher frequency, and a density log."""
    top, velocity, density, _ = beds
    rows = np.column_stack([top + BED / 2, 1e6 / (1.02 * velocity), density])
    header = "~V\nVERS. 2.0:\nWRAP. NO:\n~W\nNULL. -999.25:\n~C\nDEPT.M:\nDT.US/M:\nRHOB.KG/M3:\n~A"
    np.savetxt(Path(path), rows[(top >= first) & (top < last)], "%.2f", header=header, comments="")


if __name__ == "__main__":
    vspinv.write_traces(field_records(earth()), "field.sgy")
    write_log(earth(), "well.las")

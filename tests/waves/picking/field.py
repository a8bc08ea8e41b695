"""The shared records with known onsets, how picks on them are scored, and harmless changes."""

from dataclasses import replace
from functools import cache

import numpy as np

from tests.support import parse, shared, shell
from vspinv.io.traces.reader import read_all_traces
from vspinv.waves.picking.picker import pick

TOLERANCE = {f"downgoing_{number}": 4e-3 for number in (1, 2, 3)}
TOLERANCE |= {"core": 3e-7, "hammer": 4e-3, "class": 5e-3, "safod_shot": 3e-3}
CHANGES = {
    "cut close": {"cut": 1.3},
    "cut": {"cut": 2.0},
    "padded": {"pad": 500},
    "gain and polarity": {"decades": 2},
    "offset": {"offset": 1.0},
    "even traces": {"rows": slice(0, None, 2)},
    "odd traces": {"rows": slice(1, None, 2)},
}


def path_of(name):
    return shared(f"field/{name}.sgy" if name == "safod_shot" else f"field/onsets/{name}.sgy.gz")


def onsets(name):
    return parse(shared(f"field/onsets/{name}.csv").read_text())["time"]


@cache
def picked(name):
    traces = read_all_traces(path_of(name))
    return traces, pick(traces).time


def misses(name, time):
    """In tolerances, after a common shift of at most one; infinite if declined, NaN if unknown."""
    error = (time - onsets(name)) / TOLERANCE[name]
    error = np.abs(error - np.clip(np.nanmedian(error), -1, 1))
    return np.where(np.isnan(time) & np.isfinite(onsets(name)), np.inf, error)


def right_and_far(miss):
    miss = miss[~np.isnan(miss)]
    return np.mean(miss <= 1), np.mean((miss > 3) & np.isfinite(miss))


def share_kept(name, cut=99.0, pad=0, decades=0, offset=0.0, rows=slice(None)):
    """The share of the picks that stay within half a tolerance; one that is lost has not stayed.

    cut: times the last arrival.  pad: zeros.  decades: of random gain, which also reverses the
    polarity.  offset: times each trace's peak.
    """
    traces, time = picked(name)
    samples = traces.samples[:, : round(cut * np.nanmax(time) / traces.interval)]
    samples = samples + offset * np.abs(samples).max(axis=1, keepdims=True)
    if decades:
        samples = samples * -(
            10 ** np.random.default_rng(0).uniform(-decades, decades, (len(time), 1))
        )
    samples = np.pad(samples, [(0, 0), (0, pad)]).astype(np.float32)
    moved = np.abs(pick(replace(traces, samples=samples).take(rows)).time - time[rows])
    return np.mean(moved[np.isfinite(time[rows])] < TOLERANCE[name] / 2)


# Above the truth files: speed at the surface, its gradient, and epsilon, fitted to steep rays.
OVERBURDEN = {"land": (1641, 0.635, 0.037), "marine": (1723, 0.695, 0.088)}
OVERBURDEN["dipping"] = OVERBURDEN["marine"]
LAYER = 5.0


def ray_times(name, offsets, depths):
    """(depths, offsets): the first of the direct and head waves through the truth, laid flat."""
    truth = np.loadtxt(shared(f"earths/{name}_truth.csv"), delimiter=",", skiprows=1)
    z = np.arange(LAYER / 2, truth[-1, 0], LAYER)
    surface, gradient, above = OVERBURDEN[name]
    speed, epsilon, delta = (
        np.where(z < truth[0, 0], upper, np.interp(z, truth[:, 0], column))
        for upper, column in zip(
            (surface + gradient * z, above, above / 2), truth.T[1:], strict=True
        )
    )

    def delays(slowness):
        """Intercept times (slowness, depth), by Alkhalifah's acoustic approximation."""
        sine2 = (slowness[:, None] * speed) ** 2
        flatness = np.maximum(1 - 2 * (epsilon - delta) * sine2, 0.1)
        vertical = np.sqrt(np.maximum(1 - (1 + 2 * epsilon) * sine2, 0) / flatness) / speed
        return LAYER * np.cumsum(vertical, axis=1)

    level = 1 / np.maximum.accumulate(speed * np.sqrt(1 + 2 * epsilon))
    fan, x = np.linspace(0, level[0], 1200), np.abs(offsets)
    direct, head = delays(fan), delays(level)
    reach = (delays(level * 0.9999) - head) / (1e-4 * level[:, None])
    times = []
    for row in (np.asarray(depths) / LAYER).astype(int) - 1:
        steep = fan < level[row]
        slowness, delay = np.r_[fan[steep], level[row]], np.r_[direct[steep, row], head[row, row]]
        time = (np.outer(slowness, x) + delay[:, None]).max(axis=0)
        for bed in row + 1 + np.flatnonzero(np.diff(level[row:]) < 0):
            along = level[bed] * x + 2 * head[bed, bed - 1] - head[bed, row]
            time = np.where(
                x > 2 * reach[bed, bed - 1] - reach[bed, row], np.minimum(time, along), time
            )
        times.append(time)
    return np.array(times)


def walkaway_picks(name):
    """Whatever vsp-pick says of the traces that it declines."""
    return parse(shell(f"vsp-pick {shared(f'earths/{name}.sgy.gz')}").stdout)


def off_the_rays(name, table):
    """Each pick less its ray time, after shot statics, a depth error a level and a smooth trend.

    These are fitted to the rays that have not turned. At sea, the far picks of the top eight levels
    are left out: rays lead there through a bed too thin for the wave.
    """
    (x, shot), (z, level) = (np.unique(table[key], return_inverse=True) for key in ("sx", "rz"))
    rays = ray_times(name, x, z)
    late, side, down = table["time"] - rays[level, shot], x[shot] / 3000, z[level] / 1000
    if name != "land":
        late[(level < 8) & (np.abs(side) > 0.72)] = np.nan
    terms = np.column_stack([
        np.eye(len(x))[shot],
        np.eye(len(z))[level] * 3000 * np.gradient(rays, z, axis=0)[level, shot, None],
        *(down**row * side**column for row in (1, 2) for column in range(5 - row)),
    ])  # fmt: skip
    weight = np.isfinite(late) * np.where(z[level] > np.abs(x[shot]) / 2 + 100, 1, 1e-6)
    weight, known = weight / np.fmax(table["sigma"], 5e-4) ** 2, np.nan_to_num(late)
    robust = weight
    for _ in range(5):
        normal = terms.T * robust @ terms + 1e-3 * np.eye(terms.shape[1])
        trend = terms @ np.linalg.solve(normal, terms.T @ (robust * known))
        robust = weight / (1 + weight * (known - trend) ** 2 / 4)
    return late - trend

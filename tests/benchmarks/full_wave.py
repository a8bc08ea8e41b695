"""Walkaway records from elastic finite differences, which know nothing of rays.

The earth is flat, finely layered VTI rock, so one shot gives every offset. A survey turned in it
sees dipping beds under sloping ground.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d, uniform_filter1d

from vspinv.survey.records import Survey
from vspinv.waves.traces import Traces

LAYOUTS = {"array": np.arange(1700, 2300, 15.0), "well": np.arange(450, 2451, 40.0)}
OFFSETS = np.arange(-2900, 2901, 100.0)
_CELL, _STEP, _INTERVAL, _DURATION, _FREQUENCY = 6.0, 5e-4, 2e-3, 1.9, 26.0
# The grid, with room for the absorbing rim; the shot is at x = z = 0.
_X, _Z = np.arange(-540, 3500, _CELL), np.arange(-360, 3000, _CELL)


@dataclass
class Rock:
    """Density-normalised stiffnesses at each of `_Z`."""

    c11: np.ndarray
    c13: np.ndarray
    c33: np.ndarray
    c44: np.ndarray

    @classmethod
    def random(cls, seed):
        """Compacting formations, with beds of every thickness that differ by some per cent."""
        random = np.random.default_rng(seed)
        formation = np.searchsorted(np.cumsum(random.uniform(280, 620, 12)), _Z)
        beds = sum(
            gaussian_filter1d(random.normal(size=len(_Z)), width) * np.sqrt(width)
            for width in (0.4, 1.5, 5)
        )
        beds *= random.uniform(0.03, 0.05) / beds.std() * np.clip(_Z / 400, 0, 1)
        trend = 1750 + random.uniform(0.5, 0.7) * np.maximum(_Z, 0)
        vp = trend * (1 + random.uniform(-0.05, 0.05, 13)[formation] + beds)
        epsilon = random.uniform(0, 0.22, 13)[formation] * (formation > 0)
        delta = epsilon * random.uniform(-0.1, 0.6, 13)[formation]
        c33, c44 = vp**2, (vp / 2) ** 2
        c13 = np.sqrt((c33 - c44) * (c33 * (1 + 2 * delta) - c44)) - c44
        return cls(c33 * (1 + 2 * epsilon), c13, c33, c44)

    def truth(self, z):
        """z, vp0, epsilon and delta of Backus's average over 60 m."""

        def mean(values):
            return np.interp(z, _Z, uniform_filter1d(values, round(60 / _CELL) + 1))

        c33, c44 = 1 / mean(1 / self.c33), 1 / mean(1 / self.c44)
        c13 = mean(self.c13 / self.c33) * c33
        c11 = mean(self.c11 - self.c13**2 / self.c33) + c13**2 / c33
        delta = ((c13 + c44) ** 2 - (c33 - c44) ** 2) / (2 * c33 * (c33 - c44))
        return np.column_stack([z, np.sqrt(c33), (c11 / c33 - 1) / 2, delta])


def _difference(field, axis, forward):
    """Fourth order, half a cell on or back (Levander 1988). The rim hides the wrapped ends."""
    flat, stride = field.ravel(), field.shape[1] if axis == 0 else 1
    result = np.zeros_like(flat)
    inner = result[(2 - forward) * stride : len(flat) - (1 + forward) * stride]
    np.subtract(flat[2 * stride : -stride], flat[stride : -2 * stride], out=inner)
    inner -= (flat[3 * stride :] - flat[: -3 * stride]) / 27
    return result.reshape(field.shape)


def _motion(rock, points):
    """The particle velocity (2, points, samples) at points (x, z), from an explosion."""
    gain = 9 / 8 * _STEP / _CELL
    c44 = 2 / (1 / rock.c44 + 1 / np.roll(rock.c44, -1))
    c11, c13, c33, c44 = (np.float32(gain**2 * c) for c in (rock.c11, rock.c13, rock.c33, c44))
    rim = [np.maximum(1 - np.minimum(at - at[0], at[-1] - at) / 330, 0) ** 2 for at in (_X, _Z)]
    damping = np.float32(np.exp(-250 * _STEP * (rim[0][:, None] + rim[1])))
    # A faint floor keeps the numbers ahead of the wave from becoming subnormal, which is slow.
    fields = np.float32(np.random.default_rng(0).normal(0, 1e-15, (5, *damping.shape)))
    vx, vz, sxx, szz, sxz = fields
    place, shot = (points - [_X[0], _Z[0]]).T / _CELL, (abs(_X).argmin(), abs(_Z).argmin())
    phase = 2 * np.pi * _FREQUENCY * _STEP * np.arange(round(_DURATION / _STEP))
    wavelet, record = phase**2 * np.exp(-0.8 * phase) * np.sin(phase), []
    for step, push in enumerate(wavelet):
        if step % round(_INTERVAL / _STEP) == 0:
            record.append([_at(vx, place[0] - 0.5, place[1]), _at(vz, place[0], place[1] - 0.5)])
        along, down = _difference(vx, 0, 0), _difference(vz, 1, 0)
        sxx += c11 * along + c13 * down
        szz += c13 * along + c33 * down
        sxz += c44 * (_difference(vx, 1, 1) + _difference(vz, 0, 1))
        fields[2:4, *shot] -= push
        vx += _difference(sxx, 0, 1) + _difference(sxz, 1, 0)
        vz += _difference(szz, 1, 1) + _difference(sxz, 0, 0)
        fields *= damping
    return np.moveaxis(record, 0, -1)


def _at(field, across, down):
    (u, i), (w, j) = np.modf(across), np.modf(down)
    i, j = i.astype(int), j.astype(int)
    upper, lower = ((1 - u) * field[i, row] + u * field[i + 1, row] for row in (j, j + 1))
    return (1 - w) * upper + w * lower


def records(seed, cases):
    """For each (layout, dip in degrees): its traces and the truth at the well.

    An array has three components and a whole well one. Both have noise and 1.5 ms of statics.
    """
    rock, random, surveys, points = Rock.random(seed), np.random.default_rng(seed), [], []
    for layout, dip in cases:
        sine, cosine = np.sin(np.radians(dip)), np.cos(np.radians(dip))
        survey = Survey.walkaway(OFFSETS, LAYOUTS[layout])
        survey.source[:, 2] = survey.source[:, 0] * sine / cosine
        x, _, z = (survey.receiver - survey.source).T
        surveys.append(survey)
        points.append(np.column_stack([x * cosine + z * sine, z * cosine - x * sine]))
    motion = _motion(rock, np.abs(np.vstack(points)))
    motions = np.split(motion, np.cumsum([len(each) for each in points])[:-1], axis=1)
    for (layout, dip), survey, at, (along, down) in zip(
        cases, surveys, points, motions, strict=True
    ):
        sine, cosine = np.sin(np.radians(dip)), np.cos(np.radians(dip))
        along = along * np.sign(at[:, :1])
        parts = [down * cosine + along * sine, 0 * along, along * cosine - down * sine]
        parts = np.stack(parts[: 3 if layout == "array" else 1], axis=1)
        shot = np.searchsorted(OFFSETS, survey.source[:, 0])
        late = random.normal(0, 1.5e-3, len(OFFSETS))[shot, None, None]
        frequency = np.fft.rfftfreq(parts.shape[-1], _INTERVAL)
        parts = np.fft.irfft(np.fft.rfft(parts) * np.exp(-2j * np.pi * frequency * late))
        noise = gaussian_filter1d(random.normal(size=parts.shape), 1.5)
        parts += noise * np.median(np.abs(parts).max(axis=(1, 2))) / (60 * noise.std())
        rows = np.argsort(shot, kind="stable")
        samples, each = np.float32(np.vstack(parts[rows])), np.repeat(rows, parts.shape[1])
        kind = np.tile([12, 13, 14][: parts.shape[1]], len(rows))
        traces = Traces(
            *(samples, _INTERVAL, np.zeros(len(each)), survey.source[each], survey.receiver[each]),
            *(np.arange(len(each)) + 1, shot[each] + 1, kind, np.ones(len(each), bool)),
        )
        z = np.arange(LAYOUTS[layout][0], LAYOUTS[layout][-1], 5.0)
        yield traces, np.column_stack([z, rock.truth(z * cosine)[:, 1:]])

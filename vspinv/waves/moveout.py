"""Moveout correction of P reflections: from recorded time to two-way vertical time, and back."""

import math
from collections import defaultdict

import numpy as np

from vspinv.arrays import Floats, Samples
from vspinv.rays.stack import Stack
from vspinv.rays.survey import Survey
from vspinv.waves.moveout_curves import recorded_times
from vspinv.waves.moveout_formulas import is_vti, vertical_velocity
from vspinv.waves.moveout_levels import Levels
from vspinv.waves.moveout_mute import invert, mute
from vspinv.waves.resample import Resampling
from vspinv.waves.traces import Traces

STRETCH_MUTE = 1.5

# Samples' worth of resamplings to remember, at 10 bytes each, and to work out at once.
_REMEMBERED = 5_000_000
_BATCH = 500_000
# Positions are rounded by no more than the way that P travels in this share of a sample, so that
# offsets repeat in spite of rounded coordinates.
_ROUNDING = 0.002

# East and north from source to receiver, the depths of both, and the first sample's time.
_Geometry = tuple[float, ...]


class Moveout:
    """Corrects blocks of traces, remembering the geometries that it has met.

    Amplitudes are not scaled. `stretch_mute` is the greatest ratio of corrected to recorded
    wavelength that is kept, `datum` is the depth in metres of zero vertical time, and `inverse`
    puts the moveout back.
    """

    def __init__(
        self,
        earth: Stack | Levels,
        method: str = "exact",
        *,
        stretch_mute: float = STRETCH_MUTE,
        datum: float = 0.0,
        inverse: bool = False,
    ) -> None:
        self._earth, self._method = earth, method
        self._stretch_mute, self._datum, self._inverse = stretch_mute, datum, inverse
        self._same_all_round = all(map(is_vti, earth.media))
        self._slowest = min(map(vertical_velocity, earth.media))
        self._sampling = (0.0, 0)
        self._known: dict[_Geometry, Resampling] = {}

    def apply(self, traces: Traces) -> Samples:
        """The corrected samples, on the input's time axis. Traces that are not live are copied."""
        length = traces.samples.shape[1]
        if self._sampling != (traces.interval, length):
            self._sampling, self._known = (traces.interval, length), {}
        rows_of = defaultdict(list)
        geometries = self._geometries(traces).tolist()
        for row in np.flatnonzero(traces.live).tolist():
            rows_of[tuple(geometries[row])].append(row)
        self._learn([geometry for geometry in rows_of if geometry not in self._known])
        result = np.empty(traces.samples.shape, np.float32)
        result[~traces.live] = traces.samples[~traces.live]
        for geometry, rows in rows_of.items():
            result[rows] = self._known[geometry].apply(traces.samples[rows])
        # Dropping the newest, not the oldest, still helps when gathers outgrow the memory.
        while len(self._known) * length > _REMEMBERED:
            self._known.popitem()
        return result

    def _geometries(self, traces: Traces) -> Floats:
        across = traces.receiver[:, :2] - traces.source[:, :2]
        if self._same_all_round:
            across = np.outer(np.hypot(*across.T), [1, 0])
        step = 2.0 ** math.floor(math.log2(_ROUNDING * self._slowest * traces.interval))
        return np.column_stack(
            [
                np.rint(across / step) * step,
                traces.source[:, 2],
                traces.receiver[:, 2],
                traces.delay,
            ]
        )

    def _learn(self, geometries: list[_Geometry]) -> None:
        size = max(1, _BATCH // self._sampling[1])
        for first in range(0, len(geometries), size):
            batch = geometries[first : first + size]
            for geometry, positions in zip(batch, self._positions(np.array(batch)), strict=True):
                kept, weight = mute(positions, self._stretch_mute)
                self._known[geometry] = (
                    Resampling.at(invert(kept)) if self._inverse else Resampling.at(kept, weight)
                )

    def _positions(self, geometries: Floats) -> Floats:
        """For each geometry and corrected sample, the recorded sample that it comes from."""
        interval, length = self._sampling
        east, north, source_depth, receiver_depth, delay = geometries.T
        ends = Survey.between(
            np.outer(source_depth, [0, 0, 1]), np.column_stack([east, north, receiver_depth])
        )
        vertical = delay[:, None] + interval * np.arange(length)
        if isinstance(self._earth, Levels):
            times = self._earth.recorded_times(ends, vertical, self._method, self._datum)
        else:
            times = recorded_times(self._earth, ends, vertical, self._method, self._datum)
        times -= delay[:, None]
        times /= interval
        return times

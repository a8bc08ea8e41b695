"""Moveout correction of P reflections: from recorded time to two-way vertical time, and back."""

import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from vspinv.arrays import Floats, Samples
from vspinv.rays.layered.paths import blocks
from vspinv.rays.stack import Stack
from vspinv.survey.records import Survey
from vspinv.waves.moveout.curves import recorded_times
from vspinv.waves.moveout.defaults import STRETCH_MUTE
from vspinv.waves.moveout.formulas import is_vti, vertical_velocity
from vspinv.waves.moveout.levels import ApparentMedia
from vspinv.waves.moveout.mute import invert, mute
from vspinv.waves.moveout.offsets import OffsetTable
from vspinv.waves.resample import Resampler, SincStencil
from vspinv.waves.traces import Traces

# Samples' worth of stencils to remember, at 40 bytes each, to mute at once, and to build at once.
_REMEMBERED = 2_000_000
_BATCH = 500_000
_IN_CACHE = 16_000
# Positions are rounded by no more than the way that P travels in this share of a sample, so that
# offsets repeat in spite of rounded coordinates.
_ROUNDING = 0.002

# East and north from source to receiver, the depths of both, and the first sample's time.
_Geometry = tuple[float, ...]


class Moveout:
    """Moves P reflections to their two-way vertical time, in one block of traces after another.

    It remembers the geometries that it has met. Amplitudes are not scaled.

    earth: flat layers, or apparent media.
    method: "exact", "hyperbolic", "short-offset" or "eta".
    stretch_mute: the greatest ratio of corrected to recorded wavelength that is kept.
    datum: the depth in metres of zero vertical time.
    inverse: put the moveout back.

    >>> rock = vspinv.Stack.homogeneous(vspinv.Thomsen(2000, 1000, epsilon=0.2, delta=0.1))
    >>> survey = vspinv.Survey.between([[0, 0, 0], [800, 0, 0]], [0, 0, 0], reflector=1000)
    >>> (gather,) = vspinv.synthetic_traces(rock, survey)
    >>> (vspinv.Moveout(rock).apply(gather).argmax(axis=1) * gather.interval).round(2)
    array([1.01, 1.01])
    """

    def __init__(
        self,
        earth: Stack | ApparentMedia,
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
        self._interval, self._resampler = 0.0, Resampler(1)
        self._table = OffsetTable(self._times, 1.0, 1)
        self._stencils: dict[_Geometry, SincStencil] = {}

    def apply(self, traces: Traces) -> Samples:
        """The corrected samples (n, length), on the input's time axis. Dead traces are copied."""
        samples = traces.samples
        length = samples.shape[1]
        if (self._interval, self._resampler.length) != (traces.interval, length):
            self._interval, self._resampler, self._stencils = traces.interval, Resampler(length), {}
            self._table = OffsetTable(self._times, self._slowest * traces.interval, length)
        rows_of = defaultdict(list)
        live = traces.live.nonzero()[0]
        for row, values in zip(live.tolist(), self._geometries(traces)[live].tolist(), strict=True):
            rows_of[tuple(values)].append(row)
        result = np.zeros(samples.shape, np.float32)
        result[~traces.live] = samples[~traces.live]
        for geometry, stencil in self._with_stencils(list(rows_of)):
            for row in rows_of[geometry]:
                self._resampler.apply(stencil, samples[row], result[row])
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

    def _with_stencils(
        self, geometries: list[_Geometry]
    ) -> Iterator[tuple[_Geometry, SincStencil]]:
        yield from (
            (known, self._stencils[known]) for known in geometries if known in self._stencils
        )
        new = [geometry for geometry in geometries if geometry not in self._stencils]
        length = self._resampler.length
        for rows in blocks(len(new), max(1, _BATCH // length)):
            batch = new[rows]
            positions = self._positions(np.array(batch))
            weight = mute(positions, self._stretch_mute)
            if self._inverse:
                positions = np.array(
                    [invert(kept) for kept in np.where(weight > 0, positions, np.nan)]
                )
            for part in blocks(len(batch), max(1, _IN_CACHE // length)):
                stencils = self._resampler.stencils(
                    positions[part], None if self._inverse else weight[part]
                )
                for geometry, stencil in zip(batch[part], stencils, strict=True):
                    self._remember(geometry, stencil)
                    yield geometry, stencil

    def _remember(self, geometry: _Geometry, stencil: SincStencil) -> None:
        # The oldest stay, as they are the next needed when gathers outgrow the memory.
        if len(self._stencils) * self._resampler.length < _REMEMBERED:
            self._stencils[geometry] = stencil

    def _positions(self, geometries: Floats) -> Floats:
        """For each geometry and corrected sample, the recorded sample that it comes from."""
        times = self._table.times(geometries) if self._same_all_round else self._times(geometries)
        times -= geometries[:, -1:]
        times *= 1 / self._interval
        return times

    def _times(self, geometries: Floats) -> Floats:
        """The same in seconds, by rays or by the method's formula."""
        interval, length = self._interval, self._resampler.length
        east, north, source_depth, receiver_depth, delay = geometries.T
        ends = Survey.between(
            np.outer(source_depth, [0, 0, 1]), np.column_stack([east, north, receiver_depth])
        )
        vertical = delay[:, None] + interval * np.arange(length)
        if isinstance(self._earth, ApparentMedia):
            return self._earth.recorded_times(ends, vertical, self._method, self._datum)
        return recorded_times(self._earth, ends, vertical, self._method, self._datum)

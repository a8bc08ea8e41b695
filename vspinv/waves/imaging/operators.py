"""Kirchhoff migration and the VSP-CDP map, as linear operators from traces to an image.

Both are weighted sums. With u a trace whose direct wave is 1, w its weight at the point x, g its
sensitivity to a reflector there, and t the time from its source to x and on to its receiver,

    image(x) = Σ w g u(t) / Σ w g²

which is the least-squares reflection coefficient. They differ in w, and in how u is filtered.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np

from vspinv.arrays import Floats, Ints, Samples, thinned
from vspinv.waves.imaging.filters import FilterBank
from vspinv.waves.imaging.scattering import Illumination, Scattering, taper
from vspinv.waves.imaging.tables import Mesh, Wavefront

# Weights under the square of this are not normalised in full, so the image fades at its edges.
_FADE = 0.5
# Nor is a lower sensitivity than this made up for, which would only raise the noise.
_LEAST_SENSITIVITY = 0.05
# Periods over which the end of a record is tapered, or it would be imaged as a reflector.
_END_TAPER = 2.0
# Traces from which the range of dips at each point is measured.
_SAMPLED_TRACES = 1500
# A spread of dips that turns the phase by less than about this many radians needs no filter.
_LEAST_PHASE = 0.02
# Fresnel's integral is tabulated against the root of that phase.
_ROOT_STEP, _ROOTS = 0.01, 300


@dataclass(frozen=True, eq=False)
class Stencil:
    """The samples that one trace gives to the image.

    point: (n,) in the flattened image.
    level, sample, fraction: (n,) where each lies in the trace's `FilterBank`.
    factors: (n, orders) by which the bank's orders are multiplied.
    weight: (n,) w g², or more where either is small.
    """

    point: Ints
    level: Ints
    sample: Ints
    fraction: Samples
    factors: Samples
    weight: Samples


@dataclass(frozen=True, eq=False)
class Stack:
    """The sums (depths, offsets) over all traces.

    aliased: the share of all weight that was low-passed below the dominant frequency.
    """

    total: Floats
    weight: Floats
    aliased: float

    @property
    def image(self) -> Floats:
        return np.asarray(self.total / np.maximum(self.weight, 1e-30))


@dataclass(frozen=True, eq=False)
class Imaging(ABC):
    """length, interval, period: of the traces, as in `FilterBank`."""

    illumination: Illumination
    mesh: Mesh
    length: int
    interval: float
    period: float

    def migrate(self, samples_of: Callable[[Ints], Samples]) -> Stack:
        """`samples_of` gives the traces of some rows of the recordings."""
        total, weight = np.zeros((2, len(self.mesh.points)))
        aliased, lowest = 0.0, self.bank.level(np.array([self.period / 2], np.float32))
        for rows, stencils in self._stencils():
            for samples, stencil in zip(samples_of(rows), stencils, strict=True):
                if not len(stencil.point):
                    continue
                copies = self.bank.apply(samples, stencil.level.max() + 1)
                copies = copies.reshape(-1, self.bank.orders)
                place = stencil.level * self.bank.size + stencil.sample
                before, after = (
                    np.einsum("ij,ij->i", copies.take(each, axis=0), stencil.factors)
                    for each in (place, place + 1)
                )
                total[stencil.point] += before + stencil.fraction * (after - before)
                weight[stencil.point] += stencil.weight
                aliased += float(stencil.weight @ (stencil.level > lowest))
        shape = self.mesh.shape
        return Stack(total.reshape(shape), weight.reshape(shape), aliased / (weight.sum() or 1))

    def demigrate(self, reflectivity: Floats) -> Samples:
        """Traces from an image (depths, offsets): the adjoint of `migrate`'s total."""
        traces = np.zeros((len(self.illumination.recordings), self.length), np.float32)
        for rows, stencils in self._stencils():
            for row, stencil in zip(rows, stencils, strict=True):
                shape = stencil.level.max(initial=0) + 1, self.bank.size, self.bank.orders
                copies = np.zeros(shape, np.float32)
                values = reflectivity.take(stencil.point)[:, None] * stencil.factors
                for step, share in enumerate([1 - stencil.fraction, stencil.fraction]):
                    np.add.at(
                        copies, (stencil.level, stencil.sample + step), values * share[:, None]
                    )
                traces[row] = self.bank.adjoint(copies)
        return traces

    @cached_property
    def bank(self) -> FilterBank:
        return FilterBank(self.length, self.interval, self.period, self._orders)

    @property
    def _orders(self) -> int:
        return 1

    @abstractmethod
    def _shaped(
        self, row: int, lit: Scattering, source: Wavefront, receiver: Wavefront
    ) -> tuple[Scattering, Samples, Samples]:
        """The points that the method uses; the step (n,) in seconds with which its sum samples a
        reflection there; and the mix (n, orders) of derivatives that it needs."""

    def _stencils(self) -> Iterator[tuple[Ints, Iterator[Stencil]]]:
        for rows, source, receivers in self.illumination.gathers(self.mesh):
            yield rows, map(self._stencil, rows.tolist(), [source] * len(rows), receivers)

    def _stencil(self, row: int, source: Wavefront, receiver: Wavefront) -> Stencil:
        trace = self.illumination.recordings
        lit = self.illumination.scattering(self.mesh, row, source, receiver)
        lit, step, mix = self._shaped(row, lit, source, receiver)
        # The image's own samples must not alias the wavelet either.
        step = np.maximum(step, 2 * lit.cosine * self._depth_step / self.mesh.vp0.take(lit.point))
        late = np.maximum(lit.time - float(trace.start[row]), 0)
        fraction, sample = np.modf(late * (self.bank.oversampling / self.interval))
        left = (self.illumination.duration - late) / (_END_TAPER * self.period)
        gain = lit.weight * lit.sensitivity * lit.gain * taper(left) * float(trace.weight[row])
        weight: Samples = np.maximum(lit.weight, _FADE * np.sqrt(lit.weight))
        weight *= np.maximum(lit.sensitivity**2, _LEAST_SENSITIVITY**2) * float(trace.weight[row])
        level, factors = self.bank.level(step), np.asarray(mix * gain[:, None], np.float32)
        return Stencil(lit.point, level, sample.astype(np.intp), fraction, factors, weight)

    @cached_property
    def _depth_step(self) -> float:
        return float(np.diff(self.mesh.depths).min()) if len(self.mesh.depths) > 1 else 0.0


class Kirchhoff(Imaging):
    """Each sample is spread over its whole isochron, within the aperture.

    Summing over dips α smears a plane reflection by the delays 2 τ sin²α, where τ is the reduced
    time. That multiplies its spectrum by Fresnel's integral, the mean of exp(2iωτ sin²α) over the
    dips that the survey has at the point. Each trace is filtered by the inverse at the dominant
    frequency, once for each principal direction of dip, by mixing it with its half derivative.
    This is no filter for a source at the well, the usual half derivative for a long line, and a
    whole derivative for an areal survey. So the image is nearly zero phase in each, and also within
    a Fresnel zone of the receivers, where the asymptotic filters are wrong.

    Aliasing is judged by how much that delay changes from one trace to the next, so reflections
    that follow the beds keep their whole band, however sparse the shots (after Biondi 2001).
    """

    @property
    def _orders(self) -> int:
        return 1 + len(self._dip_variances)

    def _shaped(
        self, row: int, lit: Scattering, source: Wavefront, receiver: Wavefront
    ) -> tuple[Scattering, Samples, Samples]:
        trace = self.illumination.recordings
        ray = receiver.motion.reshape(3, -1).take(lit.point, axis=1)
        broadside = np.sqrt((1 - (trace.well[row].astype(np.float32) @ ray) ** 2).clip(0))
        # A reflector turns by half the angle that either of its rays does.
        by_shot = float(trace.shot_spacing[row]) / source.distance.take(lit.point)
        by_station = float(trace.station_spacing[row]) / receiver.distance.take(lit.point)
        turns = np.array([by_shot / 2, broadside * by_station / 2], np.float32)
        # A neighbour that is outside the aperture is no part of the same sum.
        widest = float(np.radians(self.illumination.aperture))
        turn = (turns * taper(2 - turns * np.float32(2 / widest))).max(axis=0)
        step = 4 * lit.reduced_time * np.hypot(*lit.dip.T) * turn

        mix = np.zeros((self._orders, len(step)), np.float32)
        mix[0] = 1
        for variance in self._dip_variances:
            delay = 2 * lit.reduced_time * variance.take(lit.point)
            plain, half = _fresnel_inverse(delay * np.float32(2 * np.pi / self.period))
            mix[1:] = plain * mix[1:] + half * mix[:-1]
            mix[0] *= plain
        return lit, step, mix.T

    @cached_property
    def _dip_variances(self) -> list[Samples]:
        """The principal variances at each point of the dips that are summed; those that matter."""
        nodes, whole = self.illumination.receivers.nodes, self.illumination
        some = replace(
            whole, recordings=whole.recordings.take(thinned(len(whole.recordings), _SAMPLED_TRACES))
        )
        sums = np.zeros((7, len(nodes.points)))
        for rows, source, receivers in some.gathers(nodes):
            for row, receiver in zip(rows.tolist(), receivers, strict=True):
                lit = some.scattering(nodes, row, source, receiver)
                squares = lit.dip[:, [0, 0, 1]] * lit.dip[:, [0, 1, 1]]
                terms = np.column_stack([np.ones(len(squares)), lit.reduced_time, lit.dip, squares])
                own = lit.weight * lit.sensitivity**2 * some.recordings.weight[row]
                sums[:, lit.point] += terms.T * own
        weight = sums[0]
        reduced_time, mean, products = np.split(sums[1:] / np.maximum(weight, 1e-30), [1, 3])
        covariance = products[[[0, 1], [1, 2]]] - mean[:, None] * mean
        variances = np.linalg.eigvalsh(covariance.T).T.clip(0)
        phase = (4 * np.pi / self.period) * reduced_time * variances @ weight / (weight.sum() or 1)
        # Nodes that no trace reaches say nothing of the points beside them.
        down, along = nodes.weights_to(self.mesh, 2)
        share = np.maximum(down @ weight.reshape(nodes.shape) @ along.T, 1e-30)
        return [
            (down @ (weight * variance).reshape(nodes.shape) @ along.T / share).astype(np.float32)
            for variance in variances[phase > _LEAST_PHASE]
        ]


class CdpMap(Imaging):
    """Each sample goes to the one point at which a reflector along the beds would give it (Wyatt
    and Wyatt 1984), and is shared among the nearest traces of the image. Nothing is focused."""

    def _shaped(
        self, row: int, lit: Scattering, source: Wavefront, receiver: Wavefront
    ) -> tuple[Scattering, Samples, Samples]:
        curvature = 1 / source.distance.take(lit.point) + 1 / receiver.distance.take(lit.point)
        to_reflection_point = 2 * np.abs(lit.dip[:, 0]) / (lit.cosine * curvature)
        share = 1 - to_reflection_point / self._bin_widths.take(lit.point)
        rows = np.flatnonzero(share > 0)
        lit = lit.take(rows)
        sooner = 2 * lit.reduced_time * (lit.dip**2).sum(axis=1)
        lit = replace(lit, time=lit.time - sooner, weight=lit.weight * share[rows])
        return lit, np.zeros(len(rows), np.float32), np.ones((len(rows), 1), np.float32)

    @cached_property
    def _bin_widths(self) -> Samples:
        """Metres to either side: a quarter of a wavelength, below which nothing is resolved."""
        return self.mesh.vp0 * (self.period / 4)


def _fresnel_inverse(phase: Samples) -> Samples:
    """a and b (2, n) for which a + b √(−i) is 1 over the mean of exp(i `phase` α²/σ²), where the
    dips α have the deviation σ and fill a window shaped like the aperture's."""
    root = np.sqrt(phase)
    a, b = _fresnel_table().take((root / _ROOT_STEP + 0.5).astype(np.intp), axis=1, mode="clip")
    # Beyond the table the stationary phase holds, and b grows as the root.
    return np.array([a, b * np.maximum(1, root / (_ROOT_STEP * (_ROOTS - 1)))], np.float32)


@cache
def _fresnel_table() -> Samples:
    dip = np.linspace(0, 1, 500, dtype=np.float32)
    window = taper(1 - dip)
    window /= window.sum()
    phase = (_ROOT_STEP * np.arange(_ROOTS)) ** 2
    inverse = 1 / (np.exp(1j * np.outer(phase, dip**2 / (window @ dip**2))) @ window)
    return np.array([inverse.real + inverse.imag, -(2**0.5) * inverse.imag], np.float32)

"""The reflector that one trace would see at each point of a mesh, and the weight it deserves."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from vspinv.arrays import Floats, Ints, RowRecord, Samples
from vspinv.waves.imaging.tables import Mesh, RayTables, Wavefront

# The points of the receivers' wavefronts that are held at once, at 32 bytes each.
_HELD_POINTS = 6_000_000
# Weights below this add nothing that shows.
_LEAST_WEIGHT = 1e-3
# A reflection is taken to keep at least this share of the direct wave's strength.
_LEAST_SPREADING = 0.12


@dataclass(frozen=True, eq=False)
class Recordings(RowRecord):
    """What imaging must know of each trace. Vectors (n, 3) are in the plane's axes.

    shot, station: its rows in the tables of sources and receivers.
    start: the time of its first sample on the model's clock, which is after its static; seconds.
    direct: the model's time of the direct wave.
    axis, power, well: as in `Sensors`.
    shot_spacing, station_spacing: metres to the next trace of its station, and of its shot.
    weight: less for a noisier trace, and at most 1.
    """

    shot: Ints
    station: Ints
    start: Floats
    direct: Floats
    axis: Floats
    power: Ints
    well: Floats
    shot_spacing: Floats
    station_spacing: Floats
    weight: Floats

    def __len__(self) -> int:
        return len(self.shot)


@dataclass(frozen=True, eq=False)
class Scattering(RowRecord):
    """The points at which a trace has weight, a row each.

    A point's reflector is normal to the sum of the two rays' slownesses, which is Snell's law in
    any medium.

    point: its place in the flattened mesh.
    time: seconds from the source to the point, and on to the receiver.
    reduced_time: tₛ tᵣ / (tₛ + tᵣ) of those two legs. A plane through the point, at an angle α to
        its reflector, reflects sooner than `time` by 2 sin²α times this.
    dip: (n, 2) the sines of the reflector's dip from the beds, along the plane and across it.
    cosine: of the angle of incidence; the wavelet is stretched by its inverse.
    gain: turns the reflection's spreading, t_direct / t, into that of vertical rays. The weights
        then favour the nearest receivers, whose reflections are strongest, but not the widest dips.
    sensitivity: what the trace then holds of a reflection coefficient of 1: the sensor's response,
        with its sign, times that vertical spreading.
    weight: the product of the tapers of dip and of stretch.
    """

    point: Ints
    time: Samples
    reduced_time: Samples
    dip: Samples
    cosine: Samples
    gain: Samples
    sensitivity: Samples
    weight: Samples


@dataclass(frozen=True, eq=False)
class Illumination:
    """The rays of a survey, and the limits within which its reflections are used.

    aperture: the greatest angle in degrees between a reflector and the model's beds.
    stretch_mute: the greatest stretch of a wavelet.
    duration: of the traces, in seconds.
    """

    recordings: Recordings
    sources: RayTables
    receivers: RayTables
    aperture: float
    stretch_mute: float
    duration: float

    def gathers(self, mesh: Mesh) -> Iterator[tuple[Ints, Wavefront, list[Wavefront]]]:
        """The rows of each shot, with the waves of its source and of each row's receiver.

        A shot comes in parts if the waves of all receivers do not fit in memory.
        """
        shot, station = self.recordings.shot, self.recordings.station
        from_source, from_receiver = self.sources.on(mesh), self.receivers.on(mesh)
        part = station // max(1, _HELD_POINTS // len(mesh.points))
        for number in np.unique(part):
            rows = np.flatnonzero(part == number)
            waves = {each: from_receiver(each) for each in np.unique(station[rows]).tolist()}
            rows = rows[np.argsort(shot[rows], kind="stable")]
            for own in np.split(rows, np.flatnonzero(np.diff(shot[rows])) + 1):
                yield own, from_source(shot[own[0]]), [waves[each] for each in station[own]]
            del waves

    def scattering(
        self, mesh: Mesh, row: int, source: Wavefront, receiver: Wavefront
    ) -> Scattering:
        trace = self.recordings
        normal = (source.slowness + receiver.slowness).reshape(3, -1)
        onto_beds = np.einsum("ij,ij->j", normal, mesh.bed_normal)
        size = np.sqrt(np.einsum("ij,ij->j", normal, normal))
        least_cosine, widest = 1 / self.stretch_mute, float(np.radians(self.aperture))
        is_lit = (onto_beds > float(np.cos(widest)) * size) & (size > 2 * least_cosine)
        point = np.flatnonzero(is_lit)
        size = size[point]
        dip = (normal.take(point, axis=1) / size - mesh.bed_normal.take(point, axis=1))[:2]
        angle = np.arccos(np.minimum(onto_beds[point] / size, 1))
        down, up = source.time.take(point), receiver.time.take(point)
        time, start = down + up, float(trace.start[row])
        weight = taper(1 - angle / widest) * taper((size / 2 - least_cosine) / (1 - least_cosine))
        weight *= (time >= start) & (time <= start + self.duration)
        motion = receiver.motion.reshape(3, -1).take(point, axis=1)
        sensitivity = (trace.axis[row].astype(np.float32) @ motion) ** int(trace.power[row])
        top = self.sources.ends[trace.shot[row], 2]
        level = self.receivers.ends[trace.station[row], 2]
        paths = np.maximum(np.abs(2 * mesh.depths - top - level), 1e-9)
        spreading = (abs(level - top) / paths).clip(_LEAST_SPREADING, 1).astype(np.float32)
        spreading = spreading[point // mesh.shape[1]]
        gain = spreading * np.minimum(time / float(trace.direct[row]), 1 / _LEAST_SPREADING)
        found = Scattering(
            point, time, down * up / time, dip.T, size / 2, gain, sensitivity * spreading, weight
        )
        return found.take(np.flatnonzero(weight * sensitivity**2 > _LEAST_WEIGHT))


def taper(share: Samples) -> Samples:
    """0 up to a share of 0, 1 from a share of 1, and a smooth step between."""
    share = share.clip(0, 1)
    return share * share * (3 - 2 * share)

"""A model smoothed in depth, as migration and ray tracing want it."""

from dataclasses import dataclass, fields

import numpy as np

from vspinv.arrays import Floats, Ints
from vspinv.io.export.sampling import Sampler, Values, sampled

_LEAST_WEIGHT = 1e-6
# In standard deviations: how far an interface is felt, and the step at which that is near linear.
_REACH, _STEP = 4.0, 0.25


@dataclass(frozen=True, eq=False)
class Smoothed(Sampler):
    """A model averaged in depth with Gaussian weights, whose standard deviation is `length` metres.

    Slowness is averaged, and not velocity, which keeps the vertical times. Each layer enters with
    the integral of the weights across it, and with its values at their centroid, so the result does
    not depend on the sampling. Water and rock are not mixed.
    """

    sharp: Sampler
    length: float

    @classmethod
    def of(cls, sharp: Sampler, length: float) -> "Smoothed":
        common = {each.name: getattr(sharp, each.name) for each in fields(Sampler)}
        return cls(**common, sharp=sharp, length=length)

    def at(self, points: Floats) -> Values:
        own = self.sharp.at(points)
        point, weight, centroid = self._layer_weights(points)
        near = sampled(self.sharp, np.column_stack([points[point, :2], centroid]))
        is_rock = own["vs0"] > 0
        weight = weight * ((near["vs0"] > 0) == is_rock[point])

        def mean(values: Floats) -> Floats:
            known = np.isfinite(values)
            total, share = (
                np.bincount(point[known], (weight * each)[known], len(points))
                for each in (np.nan_to_num(values), 1.0)
            )
            return np.where(share > 0, total / np.maximum(share, 1e-300), np.nan)

        smooth = {name: mean(near[name]) for name in ("epsilon", "delta", "gamma", "density")}
        smooth["density"] += 0 * own["density"]
        smooth["vp0"] = 1 / mean(1 / near["vp0"])
        smooth["vs0"] = 1 / mean(1 / np.where(near["vs0"] > 0, near["vs0"], np.nan))
        if near["tilt"].any():
            # An axis has no sense, so its dyad is averaged. That of isotropic rock means nothing.
            tilt, azimuth = np.radians(near["tilt"]), np.radians(near["azimuth"])
            axis = [np.sin(tilt) * np.sin(azimuth), np.sin(tilt) * np.cos(azimuth), np.cos(tilt)]
            strength = 1e-6 + sum(np.abs(near[name]) for name in ("epsilon", "delta", "gamma"))
            dyad = np.nan_to_num([[mean(strength * a * b) for a in axis] for b in axis])
            main = np.linalg.eigh(dyad.T)[1][..., -1]
            east, north, up = main.T * np.where(main[:, 2] < 0, -1, 1)
            smooth["tilt"] = np.degrees(np.arctan2(np.hypot(east, north), up)).round(6)
            smooth["azimuth"] = np.degrees(np.arctan2(east, north)).round(6) % 360
        # Where nothing of a kind is near, as for shear in water, a sample keeps its own value.
        return own | {name: np.where(np.isnan(it), own[name], it) for name, it in smooth.items()}

    def breaks(self, places: Floats) -> Floats:
        sharp, step = self.sharp.breaks(places), _STEP * self.length
        around = np.arange(-_REACH / _STEP, _REACH / _STEP + 1)
        ramps = step * np.unique(np.round(sharp / step).reshape(-1, 1) + around)
        return np.concatenate([sharp, np.tile(ramps, (*places.shape[:-1], 1))], axis=-1)

    def structure(self, heading: Floats | None = None) -> list[str]:
        return self.sharp.structure(heading)

    def _layer_weights(self, points: Floats) -> tuple[Ints, Floats, Floats]:
        """For each pair of a point and a layer near it: the point, the weight and the centroid."""
        from scipy.special import ndtr

        inner = np.sort(self.sharp.breaks(points[:, :2]), axis=1)
        edges = np.pad(inner, ((0, 0), (1, 1)), constant_values=(-np.inf, np.inf))
        distance = (edges - points[:, 2:]) / self.length
        weights = np.diff(ndtr(distance), axis=1)
        point, layer = np.nonzero(weights > _LEAST_WEIGHT)
        weight = weights[point, layer]
        upper, lower = (np.exp(-(distance[point, it] ** 2) / 2) for it in (layer, layer + 1))
        centroid = points[point, 2] + self.length * (upper - lower) / (np.sqrt(2 * np.pi) * weight)
        return point, weight, centroid.clip(edges[point, layer], edges[point, layer + 1] - 1e-7)

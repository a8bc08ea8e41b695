"""A VTI medium whose P waves also change with azimuth, in a form that is linear in the stiffness.

In the weak limit, along the azimuth φ,

    ε(φ) = ε + a cos 2φ + b sin 2φ + e cos 4φ + f sin 4φ,    δ(φ) = δ + c cos 2φ + d sin 2φ.

These are the P waves of a monoclinic medium (Grechka, Contreras and Tsvankin 2000), and include
those of an orthorhombic one at any azimuth, so a misfit has one minimum in them. Turning the survey
only turns each pair of terms, so one prior for both of a pair favours no direction.
"""

from dataclasses import dataclass, fields
from functools import cache

import numpy as np

from vspinv.arrays import Floats
from vspinv.inverse.parameters.base import Parameterisation
from vspinv.inverse.parameters.ti import Unknowns
from vspinv.media.orthorhombic import Orthorhombic
from vspinv.media.thomsen import PARAMETERS, Medium, Thomsen, axis_rotation
from vspinv.media.voigt import UPPER, Stiffness, rotate


@dataclass(frozen=True)
class _Azimuthal(Thomsen):
    epsilon_cos2: float = 0.0
    epsilon_sin2: float = 0.0
    delta_cos2: float = 0.0
    delta_sin2: float = 0.0
    epsilon_cos4: float = 0.0
    epsilon_sin4: float = 0.0


AZIMUTHAL_TERMS = tuple(field.name for field in fields(_Azimuthal))[len(PARAMETERS) :]


@dataclass(frozen=True)
class MonoclinicUnknowns(Unknowns):
    """Its `medium` is the VTI mean over azimuth, and its `whole_medium` has the terms too."""

    @property
    def terms(self) -> Floats:
        return np.array([vars(self.start)[name] for name in AZIMUTHAL_TERMS])

    def medium(self, x: Floats) -> Thomsen:
        return Thomsen(*list(vars(self._notation(x)).values())[: len(PARAMETERS)])

    def whole_medium(self) -> Medium:
        mean = self.medium(self.x)
        if not self.terms.any():
            return mean
        return Stiffness(mean.voigt + mean.vp0**2 * np.tensordot(self.terms, _harmonics(), 1))

    def term_slopes(self) -> Floats:
        """∂(a11, a12, ... a66) by the terms, (21, 6)."""
        slopes: Floats = self.medium(self.x).vp0 ** 2 * _harmonics()[:, *UPPER].T
        return slopes

    def without_terms(self) -> Unknowns:
        free = tuple(name for name in self.free if name not in AZIMUTHAL_TERMS)
        return Unknowns(self.medium(self.x), free, self.tied, self.unseen)


def as_monoclinic(layer: Parameterisation) -> Parameterisation:
    """The unknowns of a VTI or orthorhombic layer in this form, if all its anisotropy is sought."""
    rock, free = layer.medium(layer.x), set(layer.free)
    if isinstance(rock, Orthorhombic) and "azimuth" in free:
        epsilon, delta = (rock.epsilon_1 + rock.epsilon_2) / 2, (rock.delta_1 + rock.delta_2) / 2
        mean = Thomsen(rock.vp0, rock.vs0, epsilon, delta)
        velocities = tuple(name for name in layer.free if name in ("vp0", "vs0"))
        layer = Unknowns(mean, (*velocities, "epsilon", "delta"), layer.tied)
    elif isinstance(rock, Orthorhombic) or rock.tilt or not {"epsilon", "delta"} <= free:
        return layer
    if isinstance(layer, MonoclinicUnknowns):
        return layer
    start = _Azimuthal(**vars(layer.start))
    return MonoclinicUnknowns(start, layer.free + AZIMUTHAL_TERMS, layer.tied, layer.unseen)


@cache
def _harmonics() -> Floats:
    """(terms, 6, 6): the change of stiffness over a33 for a unit of each."""
    cosines = np.zeros((3, 6, 6))
    cosines[0, [0, 1], [0, 1]] = -2, 2
    cosines[1, [0, 2, 1, 2], [2, 0, 2, 1]] = -1, -1, 1, 1
    cosines[2, [0, 1, 0, 1, 5], [0, 1, 1, 0, 5]] = 2, 2, -2, -2, -2
    pairs = zip(cosines, (45, 45, 22.5), strict=True)
    return np.concatenate([[each, rotate(each, axis_rotation(0, turn))] for each, turn in pairs])

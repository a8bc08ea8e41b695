"""A stack as the tracer needs it: arrays over the layers, and the symmetry of each."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from vspinv.arrays import Bools, Floats, Ints
from vspinv.media.thomsen import Medium, Moduli, Thomsen, axis_angles, axis_rotation, vti_voigt
from vspinv.media.voigt import rotate, to_tensor
from vspinv.rays.stack import Stack

# A stiffness this close to TI, relative to its largest element, is TI rounded in a table.
_ROUNDING = 1e-8


@dataclass(frozen=True, eq=False)
class LayerArrays:
    """A row a layer.

    edges: depths of the layers' tops and of the last bottom, from −inf to inf.
    moduli, axis: (layers, 5) in `Moduli` order and (layers, 3). They mean something where `is_ti`.
    """

    media: tuple[Medium, ...]
    edges: Floats
    moduli: Floats
    axis: Floats
    is_ti: Bools
    is_vti: Bools
    is_isotropic: Bools
    is_fluid: Bools

    def __len__(self) -> int:
        return len(self.media)

    def below(self, depth: Floats) -> Ints:
        """The layer just below each depth."""
        return self.edges[1:-1].searchsorted(depth, "right")

    def above(self, depth: Floats) -> Ints:
        """The layer just above each depth."""
        return self.edges[1:-1].searchsorted(depth, "left")


@lru_cache(maxsize=4)
def layers_of(stack: Stack) -> LayerArrays:
    """Cached, since times and then derivatives are asked of each model."""
    found = [_as_ti(medium) for medium in stack.media]
    rocks = [rock or Thomsen(2.0, 1.0) for rock in found]
    is_ti = np.array([rock is not None for rock in found])
    return LayerArrays(
        stack.media,
        np.concatenate([[-np.inf], stack.interfaces, [np.inf]]),
        np.array([rock.moduli for rock in rocks]),
        np.array([rock.axis if rock.tilt else (0.0, 0.0, 1.0) for rock in rocks]),
        is_ti,
        is_ti & [rock.is_vti for rock in rocks],
        is_ti & [rock.is_isotropic for rock in rocks],
        np.array([rock.vs0 == 0 for rock in rocks]),
    )


def _as_ti(medium: Medium) -> Thomsen | None:
    """The medium in Thomsen's notation, if that describes it exactly."""
    if isinstance(medium, Thomsen):
        return medium
    tolerance = _ROUNDING * np.abs(medium.voigt).max()
    for axis in _possible_axes(medium.voigt):
        tilt, azimuth = axis_angles(axis)
        upright = rotate(medium.voigt, axis_rotation(tilt, azimuth).T)
        moduli = upright[[0, 0, 2, 3, 5], [0, 2, 2, 3, 5]]
        a11, a13, a33, a44, a66 = moduli.tolist()
        if np.abs(upright - vti_voigt(moduli)).max() > tolerance or a33 <= a44 or a13 <= -a44:
            continue
        rock = Thomsen.from_moduli(Moduli(a11, a13, a33, a44, a66), tilt, azimuth)
        if max(abs(rock.epsilon), abs(rock.delta), abs(rock.gamma)) < _ROUNDING:
            return Thomsen(rock.vp0, rock.vs0)
        return rock
    return None


def _possible_axes(voigt: Floats) -> list[Floats]:
    """The vertical, and the odd eigenvector of each of the tensor's two contractions."""
    tensor = to_tensor(voigt)
    values, vectors = np.linalg.eigh([np.einsum("ijkk", tensor), np.einsum("ikjk", tensor)])
    odd = np.where(values[:, 1] - values[:, 0] > values[:, 2] - values[:, 1], 0, 2)
    return [np.array([0.0, 0.0, 1.0]), *vectors[[0, 1], :, odd]]

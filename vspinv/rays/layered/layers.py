"""A stack as the tracer needs it: arrays over the layers, and the symmetry of each."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from vspinv.arrays import Bools, Floats, Ints
from vspinv.media.symmetry import classify
from vspinv.media.thomsen import Medium, Thomsen
from vspinv.rays.stack import Stack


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


def layer_groups(layer: Ints) -> Iterator[tuple[int, Ints]]:
    """Each layer number that occurs, and its places."""
    # Short integers are sorted by radix, which is several times quicker.
    order = np.argsort(layer.astype(np.int16), kind="stable")
    for rows in np.split(order, np.flatnonzero(np.diff(layer[order])) + 1) if len(layer) else ():
        yield int(layer[rows[0]]), rows


@lru_cache(maxsize=4)
def layers_of(stack: Stack) -> LayerArrays:
    """Cached, since times and then derivatives are asked of each model."""
    media = tuple(map(classify, stack.media))
    is_ti = np.array([isinstance(medium, Thomsen) for medium in media])
    rocks = [medium if isinstance(medium, Thomsen) else Thomsen(2.0, 1.0) for medium in media]
    return LayerArrays(
        media,
        np.concatenate([[-np.inf], stack.interfaces, [np.inf]]),
        np.array([rock.moduli for rock in rocks]),
        np.array([rock.axis if rock.tilt else (0.0, 0.0, 1.0) for rock in rocks]),
        is_ti,
        is_ti & [rock.is_vti for rock in rocks],
        is_ti & [rock.is_isotropic for rock in rocks],
        np.array([rock.vs0 == 0 for rock in rocks]),
    )

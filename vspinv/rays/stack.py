"""A stack of flat, homogeneous layers."""

from dataclasses import dataclass

import numpy as np

from vspinv.arrays import Floats
from vspinv.errors import InputError
from vspinv.media.thomsen import Medium


@dataclass(frozen=True, eq=False)
class Stack:
    """Flat, homogeneous layers. The first extends upward and the last downward without end.

    media: from the top down.
    interfaces: (layers − 1,) the depths in metres between them.

    >>> sea = vspinv.Stack((vspinv.Thomsen(1500, 0), vspinv.Thomsen(2000, 800)), interfaces=[150])
    >>> vspinv.traveltimes(sea, vspinv.Survey.walkaway(offsets=[0], depths=[550])).time
    array([0.3])
    """

    media: tuple[Medium, ...]
    interfaces: Floats

    def __post_init__(self) -> None:
        object.__setattr__(self, "interfaces", np.asarray(self.interfaces, dtype=float))
        if len(self.interfaces) != len(self.media) - 1 or (np.diff(self.interfaces) <= 0).any():
            raise InputError("a stack needs one interface fewer than media, deepening in order")

    @classmethod
    def homogeneous(cls, medium: Medium) -> "Stack":
        return cls((medium,), np.empty(0))

    def thickness_between(self, first: Floats, second: Floats) -> Floats:
        """Metres of each layer between pairs of depths, (pairs, layers)."""
        edges = np.concatenate([[-np.inf], self.interfaces, [np.inf]])
        upper, lower = np.minimum(first, second)[:, None], np.maximum(first, second)[:, None]
        thickness: Floats = np.diff(np.clip(edges, upper, lower), axis=1)
        return thickness

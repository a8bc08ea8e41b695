"""A stack of flat, homogeneous layers."""

from dataclasses import dataclass

import numpy as np

from vspinv.arrays import Floats
from vspinv.errors import InputError
from vspinv.media.thomsen import Medium


@dataclass(frozen=True, eq=False)
class Stack:
    """Media from the top down, and the depths in metres of the interfaces between them.

    The first layer extends upward and the last downward without end.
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

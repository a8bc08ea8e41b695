"""Reflection times at any offset, from a table at evenly spaced ones.

On land no two traces have the same offset, and rays for each would take most of the time. In VTI
layers t² is nearly linear in x², so interpolating it over a few metres is good to a thousandth
of a sample.
"""

from collections.abc import Callable

import numpy as np

from vspinv.arrays import Floats, unique_rows

# The table's offsets are as far apart as P travels in this many samples, in the slowest layer.
_SPACING = 2
# Samples' worth of rows to remember, at 8 bytes each.
_REMEMBERED = 4_000_000
# So few depths say nothing of whether the traces that follow will share them.
_FEW = 16


class OffsetTable:
    """Stands in for `exact`, where traces share their depths and the table has room.

    exact: gives times (n, length) for geometries (n, 5), each an offset, 0, the depths of source
        and receiver, and the first sample's time.
    sample_travel: metres that the slowest P wave travels in a sample.
    """

    def __init__(
        self, exact: Callable[[Floats], Floats], sample_travel: float, length: int
    ) -> None:
        self._exact, self._step, self._length = exact, _SPACING * sample_travel, length
        self._squares: dict[tuple[float, ...], Floats] = {}

    def times(self, geometries: Floats) -> Floats:
        """Seconds, (n, length)."""
        if len(unique_rows(geometries[:, 2:])[0]) > max(len(geometries) / 2, _FEW):
            return self._exact(geometries)
        nodes = np.stack([geometries, geometries], axis=1)
        nodes[..., 0] = self._step * (geometries[:, :1] // self._step + [0, 1])
        keys = list(map(tuple, nodes.reshape(-1, 5).tolist()))
        missing = sorted(set(keys) - self._squares.keys())
        if (len(self._squares) + len(missing)) * self._length > _REMEMBERED:
            return self._exact(geometries)
        if missing:
            self._squares.update(zip(missing, self._exact(np.array(missing)) ** 2, strict=True))
        inner, outer = nodes[..., 0].T ** 2
        shares = ((geometries[:, 0] ** 2 - inner) / (outer - inner)).tolist()
        times = np.empty((len(geometries), self._length))
        # Row by row, each pass stays in the cache.
        for row, near, far, share in zip(times, keys[::2], keys[1::2], shares, strict=True):
            np.subtract(self._squares[far], self._squares[near], row)
            row *= share
            row += self._squares[near]
            np.sqrt(row, row)
        return times

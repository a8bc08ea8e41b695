"""What a local fit can be asked for, and the depth windows that follow from it."""

from typing import Literal

import numpy as np

from vspinv.arrays import Floats
from vspinv.errors import InputError
from vspinv.media.thomsen import PARAMETERS
from vspinv.survey.places import WIDEST_SCATTER

Method = Literal["slowness", "polarisation"]

FIXABLE = PARAMETERS[:5]
# The default window is this many metres, or as many more as this many levels need.
WINDOW = 100.0
LEVELS = 5


def level_spans(depths: Floats, window: float | None) -> list[tuple[int, int]]:
    """The first and last level of each window. Neighbours share a level; a short last one joins."""
    if len(depths) < 2:
        raise InputError(
            "a vertical slowness needs receivers at two depths or more; use vsp-apparent"
        )
    spacing = np.diff(depths)
    height = window or max(WINDOW, (LEVELS - 1) * float(np.median(spacing)))
    # Scatter in the depths must not push a level out of the window that ends at it.
    height += min(WIDEST_SCATTER / 2, float(np.median(spacing)) / 4)
    if height < spacing.min():
        raise InputError(f"the levels are at least {spacing.min():g} m apart; widen `window`")
    spans: list[tuple[int, int]] = []
    first = 0
    while first < len(depths) - 1:
        last = int(np.searchsorted(depths, depths[first] + height, "right")) - 1
        is_short = depths[last] - depths[first] < height / 2
        is_end = last == len(depths) - 1 or spacing[last] > height
        if last > first and is_short and is_end and spans and spans[-1][1] == first:
            spans[-1] = (spans[-1][0], last)
        elif last > first:
            spans.append((first, last))
        first = max(last, first + 1)
    return spans

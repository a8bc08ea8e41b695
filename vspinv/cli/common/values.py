"""Types of option values that several commands share."""

import math
from typing import Any

import click
import numpy as np

from vspinv import limits
from vspinv.arrays import Floats
from vspinv.survey.records import WAVES


class Number(click.ParamType[float]):
    """A finite number, optionally with a lower bound."""

    name = "number"

    def __init__(self, above: float = -math.inf, *, or_equal: bool = False) -> None:
        self.above, self.or_equal = above, or_equal

    def convert(
        self, value: Any, param: click.Parameter | None, ctx: click.Context | None
    ) -> float:
        try:
            number = float(value)
        except ValueError:
            self.fail(f"{value!r} is not a number", param, ctx)
        if not math.isfinite(number):
            self.fail(f"{value!r} is not finite", param, ctx)
        if number < self.above or (number == self.above and not self.or_equal):
            self.fail(
                f"{value} must be {'at least' if self.or_equal else 'above'} {self.above:g}",
                param,
                ctx,
            )
        return number


NUMBER = Number()
POSITIVE = Number(0)
NOT_NEGATIVE = Number(0, or_equal=True)


class Range(click.ParamType[Floats]):
    """`first:last:step`, inclusive, or a comma list of numbers and such ranges."""

    name = "range"

    def convert(
        self, value: Any, param: click.Parameter | None, ctx: click.Context | None
    ) -> Floats:
        if isinstance(value, np.ndarray):
            return value
        pieces, room = [], limits.RANGE_LENGTH
        for part in str(value).split(","):
            numbers = [NUMBER.convert(word, param, ctx) for word in part.split(":")]
            if len(numbers) not in (1, 3):
                self.fail(f"{part!r} is neither a number nor first:last:step", param, ctx)
            first, last, step = numbers if len(numbers) == 3 else (numbers[0], numbers[0], 1.0)
            if step == 0 or (last - first) / step < 0:
                self.fail(f"the step of {part!r} does not lead from first to last", param, ctx)
            steps = (last - first) / step + 1e-9
            if steps >= room:
                self.fail(
                    f"{part!r} is over the limit of {limits.RANGE_LENGTH:,} values; step wider",
                    param,
                    ctx,
                )
            pieces.append(first + step * np.arange(int(steps) + 1))
            room -= len(pieces[-1])
        # Rounding undoes the binary error of decimal steps: 0.1 × 3 is 0.3.
        return np.concatenate(pieces).round(12)


class Pair(click.ParamType[tuple[float, float]]):
    """Two numbers that are not negative, such as `MIN:MAX` or `D1,D2`."""

    name = "pair"

    def __init__(self, separator: str, *, ordered: bool = False) -> None:
        self.separator, self.ordered = separator, ordered

    def convert(
        self, value: Any, param: click.Parameter | None, ctx: click.Context | None
    ) -> tuple[float, float]:
        words = value if isinstance(value, tuple) else value.split(self.separator)
        if len(words) != 2:
            self.fail(f"{value!r} is not two numbers joined by {self.separator!r}", param, ctx)
        first, second = (NOT_NEGATIVE.convert(word, param, ctx) for word in words)
        if self.ordered and first > second:
            self.fail(f"{value!r} must have the smaller number first", param, ctx)
        return first, second


class Waves(click.ParamType[tuple[str, ...]]):
    """A comma list of wave names."""

    name = "waves"

    def convert(
        self, value: Any, param: click.Parameter | None, ctx: click.Context | None
    ) -> tuple[str, ...]:
        words = value if isinstance(value, tuple) else value.split(",")
        waves = tuple(dict.fromkeys(word.strip().upper() for word in words))
        for wave in waves:
            if wave not in WAVES:
                self.fail(f"{wave!r} is not one of {', '.join(WAVES)}", param, ctx)
        return waves


RANGE = Range()
WAVE_LIST = Waves()
MIN_MAX = Pair(":", ordered=True)
DIAMETERS = Pair(",")

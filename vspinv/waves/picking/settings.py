"""What a user may ask of the picker."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

from vspinv.arrays import Floats
from vspinv.errors import InputError
from vspinv.survey.records import WAVES, Picks, Survey

Window = Callable[[Survey], tuple[Floats, Floats]]


@dataclass(frozen=True)
class Settings:
    """What to pick.

    waves: their names, as in `Survey`.
    mode: "onset" for impulsive sources, "peak" for correlated vibroseis, "auto" to tell which.
    components: the order of each recording's traces, such as "zxy"; None goes by their kinds.
    window: gives the earliest and latest time to search for each ray, seconds; NaN is no limit.
    stack: first stack the repeats of each shot, as `stack_repeats` does.
    oriented: the components are x, y and z already, so the tool's turn is not estimated.
    guide: a few corrected picks, or predicted times, which choose the event for those around them.

    >>> vspinv.Settings(waves=("P", "SV", "SH"), components="zxy").mode
    'auto'
    """

    waves: tuple[str, ...] = ("P",)
    mode: Literal["auto", "onset", "peak"] = "auto"
    components: str | None = None
    window: Window | None = None
    stack: bool = False
    oriented: bool = False
    guide: Picks | None = None

    def __post_init__(self) -> None:
        if not self.waves or not set(self.waves) <= set(WAVES):
            raise InputError(f"waves must be some of {', '.join(WAVES)}")
        if self.mode not in ("auto", "onset", "peak"):
            raise InputError("mode must be auto, onset or peak")
        if self.components is not None and sorted(self.components) != ["x", "y", "z"]:
            raise InputError(f"components {self.components!r} must be x, y and z in some order")

    @property
    def stacking(self) -> dict[str, Any]:
        """The settings of `stack_repeats` that keep these waves of opposite blows."""
        opposite = "stronger" if "P" in self.waves else None
        return {"opposite": opposite, "components": self.components}

"""What a picture was asked to show."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from vspinv.arrays import Floats
from vspinv.errors import InputError, SettingError
from vspinv.io.source import Input

if TYPE_CHECKING:
    from matplotlib.figure import Figure

GATHERS = ("shot", "level")
FORMATS = ("png", "svg", "pdf")
TRACE_KINDS = ("gather", "hodogram", "wavefields")
RESIDUAL_KINDS = ("residuals", "azimuth", "vertical-offset")
PICK_KINDS = ("velocity", "times", "geometry", *RESIDUAL_KINDS)
LAYER_KINDS = ("parameters", "surfaces", "stereogram", "wa", "section")
LOG_KINDS = ("logs", "drift")
TABLE_KINDS = ("moveout", "slowness", "slices", "time-depth", "statics", "design", "corridor", "q")
KINDS = (*TRACE_KINDS, *PICK_KINDS, *LAYER_KINDS, *TABLE_KINDS, *LOG_KINDS, "image")


@dataclass(frozen=True, eq=False)
class PlotRequest:
    """The settings of `draw`, with its records turned into tables."""

    kind: str | None
    model: Input | None
    picks: Input | None
    phase: bool
    traces: Floats | None
    times: tuple[float, float] | None
    gain: float | None
    components: str | None
    flatten: bool = False
    by: str | None = None
    gather: int | None = None
    on_page: "Callable[[Figure], None] | None" = None

    def choose(self, usual: str, allowed: Sequence[str], file: str, holding: str) -> str:
        """The kind of picture to draw of a file that is `holding` something."""
        if self.kind not in (None, *allowed):
            raise InputError(
                f"{file} holds {holding}, and `kind='{self.kind}'` draws other input; use "
                f"{' or '.join(allowed)}"
            )
        return self.kind or usual

    def only(self, kind: str, *used: str) -> None:
        """Refuse the options that this picture would ignore."""
        for name in (
            "model",
            "picks",
            "phase",
            "traces",
            "times",
            "gain",
            "components",
            "flatten",
            "by",
            "gather",
        ):
            value = getattr(self, name)
            if name not in used and value is not None and value is not False:
                raise SettingError(f"`{name}` does not go with the {kind} picture")


def picture_format(path: str | PathLike[str]) -> str:
    """The format that a file's suffix names; PNG if it has none."""
    suffix = Path(path).suffix.lower().removeprefix(".")
    if suffix and suffix not in FORMATS:
        raise SettingError(f"end the picture's name in .{', .'.join(FORMATS)}, or give `form`")
    return suffix or FORMATS[0]

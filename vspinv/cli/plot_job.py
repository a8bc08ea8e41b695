"""What vsp-plot was asked for."""

from collections.abc import Sequence
from dataclasses import dataclass

import click

from vspinv.arrays import Floats
from vspinv.errors import InputError
from vspinv.io.tables.options import TableOptions
from vspinv.io.traces.options import TraceOptions

TRACE_KINDS = ("gather", "hodogram")
RESIDUAL_KINDS = ("residuals", "azimuth", "vertical-offset")
PICK_KINDS = ("velocity", "times", "geometry", *RESIDUAL_KINDS)
LAYER_KINDS = ("parameters", "surfaces", "stereogram", "wa")
KINDS = (*TRACE_KINDS, *PICK_KINDS, *LAYER_KINDS, "section", "moveout", "slowness", "slices")


@dataclass(frozen=True, eq=False)
class Job:
    """The command's options, under their names."""

    files: tuple[str, ...]
    kind: str | None
    model: str | None
    picks: str | None
    phase: bool
    traces: Floats | None
    times: tuple[float, float] | None
    gain: float | None
    components: str | None
    table_options: TableOptions
    trace_options: TraceOptions

    def choose(self, usual: str, allowed: Sequence[str], file: str, holding: str) -> str:
        """The kind of picture to draw of a file that is `holding` something."""
        if self.kind not in (None, *allowed):
            raise InputError(
                f"{file} holds {holding}, and --kind {self.kind} draws other input; use "
                f"{' or '.join(allowed)}, or see --help"
            )
        return self.kind or usual

    def only(self, kind: str, *used: str) -> None:
        """Refuse the options that this picture would ignore."""
        for name in ("model", "picks", "phase", "traces", "times", "gain", "components"):
            value = getattr(self, name)
            if name not in used and value is not None and value is not False:
                raise click.UsageError(f"--{name} does not go with the {kind} picture")

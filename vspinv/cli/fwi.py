"""vsp-fwi: crosshole waveform tomography."""

from contextlib import nullcontext
from functools import partial

import click

from vspinv import limits
from vspinv.arrays import Floats
from vspinv.cli.common.command import INPUT_FILE, OUTPUT_FILE, command, input_files
from vspinv.cli.common.feedback import progress
from vspinv.cli.common.output import table_output
from vspinv.cli.common.reading import trace_options
from vspinv.cli.common.values import RANGE
from vspinv.io.traces.options import TraceOptions

# The power of distance by which each kind of data fades faster than a 2-D wave.
_FALLOFFS = {"auto": None, "2d": 0.0, "3d": 0.5}


@command("fwi")
@input_files
@click.option(
    "--model",
    required=True,
    metavar="FILE",
    type=INPUT_FILE,
    help="The starting grid, as vsp-tomo writes; - is stdin.",
)
@click.option(
    "--frequencies",
    type=RANGE,
    help="In Hz, as first:last:step or a list.  [default: across the traces' band]",
)
@click.option(
    "--spreading",
    type=click.Choice(list(_FALLOFFS)),
    default="auto",
    help="3d for field data, 2d for synthetics; auto takes the decay that fits best.",
)
@click.option(
    "--slices",
    metavar="FILE",
    type=OUTPUT_FILE,
    help="Also write observed and modelled values, a row a trace and frequency, for vsp-plot.",
)
@click.option("--fit-epsilon", is_flag=True, help="Write epsilon as the waveforms change it.")
@click.option(
    "--strict", is_flag=True, help="Exit 3 if a frequency is unexplained or the start contradicted."
)
@trace_options
def main(
    files: tuple[str, ...],
    output: str | None,
    model: str,
    frequencies: Floats | None,
    spreading: str,
    slices: str | None,
    fit_epsilon: bool,
    strict: bool,
    trace_options: TraceOptions,
) -> None:
    """Sharpen a crosshole velocity section by fitting waveforms, low frequencies first.

    Reads pressure traces (SEG-Y or SU), and writes the model's cells with new vh and vv, epsilon as
    it was, and coverage (metres of ray). Cells far from the sensors keep their values. Cells wider
    than half the shortest usual wavelength are split. A smooth change of epsilon is fitted too, so
    that its errors do not pass into vh; only --fit-epsilon writes it.

    \b
    The waves obey Rao and Wang's eq. 15, which is acoustic and 2-D:
      F_xx + (vv/vh)^2 F_zz + (omega/vh)^2 F = 0

    Each shot's wavelet is estimated, and traces far from any fit get no weight. The start must
    predict arrival times to half a period at the lowest frequency, apart from a delay common to a
    shot. A start is warned of if each shot's near and far traces disagree on when it was fired,
    or if the wavelet would begin before time zero. Mute tube and shear waves first.

    A killed run resumes from its last frequency when it is run again with the same traces, model
    and options. Its checkpoint is in $XDG_CACHE_HOME/vspinv (~/.cache/vspinv), or else $TMPDIR.

    \b
    Example:
      vsp-pick < shots.sgy | vsp-tomo --cell 3 > rays.csv
      vsp-fwi --model rays.csv --frequencies 110:300:10 < shots.sgy | vsp-plot -o section.png
    """
    from vspinv.inverse.fwi.section import fit_waveforms
    from vspinv.io.checkpoint import Checkpoint
    from vspinv.io.grids import read_grid, section_columns, slice_columns
    from vspinv.io.traces.reader import read_traces

    if model == "-" and (not files or "-" in files):
        raise click.UsageError("--model - takes standard input, so give the traces as a FILE")
    most = limits.FITTED_FREQUENCIES
    if frequencies is not None and (frequencies.min() <= 0 or len(frequencies) > most):
        raise click.UsageError(f"--frequencies takes at most {most}, all above 0")
    start, traces = read_grid(model), (block.traces for block in read_traces(files, trace_options))
    store, count = partial(Checkpoint, "fwi"), None if frequencies is None else len(frequencies)
    # Opened first, so that a bad path is refused before the long work.
    with table_output(output) as out, table_output(slices) if slices else nullcontext() as cuts:
        with progress("frequencies", count) as advance:
            found = fit_waveforms(
                *(start, traces, frequencies, _FALLOFFS[spreading], store, advance),
                fit_epsilon=fit_epsilon,
            )
        if cuts:
            for columns in slice_columns(found):
                cuts.write(columns)
        out.write(section_columns(found))
    if strict and found.poor:
        click.get_current_context().exit(3)

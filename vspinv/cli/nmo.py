"""vsp-nmo: anisotropic moveout correction."""

import logging
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace

import click
import numpy as np

from vspinv.arrays import Floats
from vspinv.cli.command import command, input_files
from vspinv.cli.feedback import progress
from vspinv.cli.nmo_table import write_comparison, write_sunmo
from vspinv.cli.output import binary_output
from vspinv.cli.reading import trace_options
from vspinv.cli.values import NUMBER, RANGE, Number
from vspinv.io.models import Model, read_model
from vspinv.io.table_options import TableOptions
from vspinv.io.traces import TraceBlock, TraceOptions, TraceWriter, read_traces
from vspinv.rays.stack import Stack
from vspinv.waves.moveout import STRETCH_MUTE, Moveout
from vspinv.waves.moveout_formulas import METHODS, vertical_velocity
from vspinv.waves.moveout_levels import Levels
from vspinv.waves.moveout_mute import TAPER
from vspinv.waves.traces import Traces

log = logging.getLogger("vspinv")

# Losing this much of a record, before its first time, is not worth a warning.
_NEGLIGIBLE_SHARE = 0.1


@command("nmo")
@input_files
@click.option(
    "--model",
    "model_path",
    metavar="FILE",
    required=True,
    type=click.Path(readable=False),
    help="Layers of any symmetry, or the levels of vsp-apparent.",
)
@click.option("--method", type=click.Choice(METHODS), default=METHODS[0], help="See above.")
@click.option(
    "--stretch-mute",
    metavar="RATIO",
    type=Number(1, or_equal=True),
    default=STRETCH_MUTE,
    help=f"Mute wavelets stretched by more than this (1.5 is 50 %), ramping over {TAPER} samples.",
)
@click.option("--inverse", is_flag=True, help="Put the moveout back.")
@click.option(
    "--datum",
    metavar="DEPTH",
    type=NUMBER,
    help="The depth of zero time.  [default: 0, or the model's top if that is higher]",
)
@click.option("--table", is_flag=True, help="Read no traces; tabulate the four methods.")
@click.option("--sunmo", is_flag=True, help="Read no traces; write tnmo= and vnmo= for sunmo par=.")
@click.option("--offsets", type=RANGE, help="For --table: first:last:step or a list, in metres.")
@click.option(
    "--reflectors", type=RANGE, help="For --table and --sunmo: depths.  [default: each bottom]"
)
@click.option("--azimuths", type=RANGE, help="For --table and --sunmo: degrees.  [default: 90]")
@trace_options
def main(
    files: tuple[str, ...],
    output: str | None,
    model_path: str,
    method: str,
    stretch_mute: float,
    inverse: bool,
    datum: float | None,
    table: bool,
    sunmo: bool,
    offsets: Floats | None,
    reflectors: Floats | None,
    azimuths: Floats | None,
    trace_options: TraceOptions,
) -> None:
    """Move P reflections from flat reflectors to their two-way vertical time.

    Reads SEG-Y or SU in any sort order, from surface or borehole receivers, and writes the same
    format with every header byte kept. Positions and delays come from the headers as vsp-geometry
    shows them. Samples are resampled by an 8-point sinc and not scaled. Times that run backward
    and times above the receiver are muted. Dead, auxiliary and non-finite traces pass unchanged.

    \b
    Methods, with t^2 = t0^2 + x^2/v^2 and V the rms of vp0 sqrt(1 + 2 delta):
      exact         rays through the layers, along each trace's own azimuth
      hyperbolic    v = V
      short-offset  v = V (1 + C a^2), for offsets up to the depth; a is the straight ray's
                    angle, and in one layer C = (epsilon - delta)(1 + 2 delta/f)/(1 + 2 delta)^3
                    with f = 1 - (vs0/vp0)^2
      eta           v^2 = V^2 (1 + 2 eta x^2/(x^2 + V^2 t0^2))

    \b
    --table writes a row for each reflector, azimuth and offset:
      t0, vnmo, eta      the effective layer above the reflector
      curvature(_sign)   of t^2 against x^2 at zero offset; -1 is convex upwards
      time, vmo          exact, with vmo the v above
      time_M, vmo_M      by each approximate method M; error_M is that of vmo_M, in per cent
      phase_angle, phase_velocity, ray_velocity, ray_angle
                         at the reflector, the last three also as NAME_series, for small angles

    \b
    Examples:
      vsp-nmo --model model.csv < cmp.sgy > flat.sgy
      vsp-nmo --model model.csv --table --offsets 0:3000:50 | vsp-plot -o moveout.png
    """
    _check_usage(files, model_path, table, sunmo, offsets, reflectors, azimuths)
    model = read_model([model_path], TableOptions(), shear=False)
    earth = _earth(model)
    chosen = datum is not None
    datum = float(np.fmin.reduce(model.top, initial=0.0)) if datum is None else datum
    log.info("times are two-way from a depth of %g m", datum)
    if table or sunmo:
        depths = _reflectors(model, reflectors, datum)
        lines = np.array([90.0]) if azimuths is None else azimuths
        if offsets is None:
            write_sunmo(output, earth, depths, lines, datum)
        else:
            write_comparison(output, earth, depths, lines, offsets, datum)
    else:
        moveout = Moveout(earth, method, stretch_mute=stretch_mute, datum=datum, inverse=inverse)
        high_ground = _HighGround(model, datum, vertical_velocity(earth.media[0]))
        _correct(
            read_traces(files, trace_options), moveout, None if chosen else high_ground, output
        )


def _check_usage(
    files: tuple[str, ...],
    model_path: str,
    table: bool,
    sunmo: bool,
    offsets: Floats | None,
    reflectors: Floats | None,
    azimuths: Floats | None,
) -> None:
    of_traces = not (table or sunmo)
    mistakes = {
        "give --table or --sunmo, not both": table and sunmo,
        "--table and --offsets go together": table == (offsets is None),
        "--table and --sunmo read no traces; name only the --model": files and not of_traces,
        "--reflectors and --azimuths are for --table and --sunmo": of_traces
        and (reflectors is not None or azimuths is not None),
        "--sunmo takes one azimuth": sunmo and azimuths is not None and len(azimuths) > 1,
        "the model and the traces cannot both come from standard input": of_traces
        and model_path == "-"
        and "-" in (files or ["-"]),
    }
    for message, made in mistakes.items():
        if made:
            raise click.UsageError(message)


def _earth(model: Model) -> Stack | Levels:
    if not model.is_apparent:
        return model.stack()
    usable = [medium is not None for medium in model.media]
    return Levels(tuple(filter(None, model.media)), model.bottom[usable])


def _reflectors(model: Model, given: Floats | None, datum: float) -> Floats:
    if given is not None:
        if given.min() <= datum:
            raise click.UsageError(f"--reflectors must lie below the datum, at {datum:g} m")
        return given
    usable = [medium is not None for medium in model.media] & np.isfinite(model.bottom)
    bottoms = np.unique(model.bottom[usable & (model.bottom > datum)])
    if not len(bottoms):
        raise click.UsageError("the model has no bottom below the datum; give --reflectors")
    return bottoms


def _correct(
    blocks: Iterable[TraceBlock],
    moveout: Moveout,
    high_ground: "_HighGround | None",
    output: str | None,
) -> None:
    statuses = Counter[str]()
    with binary_output(output) as stream, progress("traces") as advance:
        if stream.isatty():
            raise click.UsageError("traces are binary; redirect them, or give -o FILE")
        writer = TraceWriter(stream)
        for block in blocks:
            traces = high_ground(block.traces) if high_ground else block.traces
            writer.rewrite(block, moveout.apply(traces))
            statuses.update(block.status[~block.traces.live].tolist())
            advance(len(block.traces))
    for status, count in sorted(statuses.items()):
        log.info("%d traces pass uncorrected (%s)", count, status)


class _HighGround:
    """Looks after sensors that stand above the datum, when the user has not chosen one."""

    def __init__(self, model: Model, datum: float, speed: float) -> None:
        self._datum, self._speed = datum, speed
        self._has_depths = bool(np.isfinite([model.top, model.bottom]).any())
        self._warned = False

    def __call__(self, traces: Traces) -> Traces:
        height = self._datum - np.minimum(traces.source[:, 2], traces.receiver[:, 2])
        if not self._has_depths:
            # Such a model says nothing of where the surface is, so each trace keeps its own.
            shift = np.outer(height.clip(0), [0, 0, 1])
            return replace(traces, source=traces.source + shift, receiver=traces.receiver + shift)
        highest = height.max(initial=0, where=traces.live)
        lost = 2 * highest / self._speed / (traces.interval * traces.samples.shape[1])
        if lost > _NEGLIGIBLE_SHARE and not self._warned:
            self._warned = True
            log.warning(
                "sensors stand %g m above the datum, so early reflections fall before time 0; "
                "give --datum %g to keep them, or --datum %g to accept that",
                *(highest, self._datum - highest, self._datum),
            )
        return traces

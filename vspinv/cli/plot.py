"""vsp-plot: the picture that suits the input."""

import math
from itertools import permutations
from typing import Any

import click

from vspinv.cli.common.command import command, input_files
from vspinv.cli.common.filtering import BOUNDS
from vspinv.cli.common.output import binary_output, draw_without_display
from vspinv.cli.common.reading import table_options, trace_options
from vspinv.cli.common.values import POSITIVE, RANGE
from vspinv.workflows.plotting.request import FORMATS, GATHERS, KINDS, picture_format

_FILE = click.Path(readable=False)


def _window(text: str) -> tuple[float, float]:
    first, last = BOUNDS.convert(text, None, None)
    if not -math.inf < first < last < math.inf:
        raise ValueError(f"{text!r} is not two different times joined by ':'")
    return first, last


@command("plot")
@input_files
@click.option("--kind", type=click.Choice(KINDS), metavar="KIND", help="One of the pictures above.")
@click.option("--model", metavar="FILE", type=_FILE, help="A model to draw over the input.")
@click.option("--picks", metavar="FILE", type=_FILE, help="Picks to draw over traces or a model.")
@click.option(
    "--phase", is_flag=True, help="Draw the model's phase velocity, not its ray velocity."
)
@click.option("--traces", type=RANGE, help="Draw only these traces, counted from 1: 1:240:1.")
@click.option("--times", type=_window, metavar="MIN:MAX", help="Draw only these seconds of traces.")
@click.option(
    "--flatten", is_flag=True, help="Line traces up on their picks, from which --times count."
)
@click.option(
    "--by", type=click.Choice(GATHERS), help="The gathers of a survey.  [default: the longer]"
)
@click.option(
    "--gather",
    metavar="N",
    type=click.IntRange(1),
    help="Draw only this gather.  [default: all in a PDF, else the middle one]",
)
@click.option("--gain", type=POSITIVE, help="Amplify and clip a gather, to see weak first breaks.")
@click.option(
    "--components",
    metavar="ORDER",
    type=click.Choice(["".join(order) for order in permutations("xyz")], case_sensitive=False),
    help="The order of each station's three traces, as for vsp-pick.",
)
@click.option("--title", help="A title in place of the picture's own, drawn as it is written.")
@click.option(
    "--format",
    "form",
    type=click.Choice(FORMATS, case_sensitive=False),
    help="[default: by the suffix of -o, or png]",
)
@table_options
@trace_options
def main(files: tuple[str, ...], output: str | None, form: str | None, **options: Any) -> None:
    """Draw traces, picks, a model or another command's table as PNG, SVG or PDF.

    The input chooses the picture, and --kind another. No display is needed. Rows whose status is
    not ok are marked, and counted at the foot.

    \b
    Traces    gather           with --picks, and the direct P times of --model; a PDF has a
                               page for each shot or level
              hodogram         three-component motion, at the times of --picks if given
              wavefields       a panel a file, of the shot nearest the well: before and after
              image            of vsp-image, with the well; --gain saturates its colours
    Picks     velocity         distance over time against angle, with the curves of --model
              times            times against offset or depth, with the curves of --model
              geometry         sources and receivers
              residuals        by offset and depth, from vsp-forward --residuals or --model
              azimuth          residuals against azimuth
              vertical-offset  residuals against receiver depth less source depth
    Models    parameters       against depth, with error bars; --model adds a reference
              surfaces         phase and ray velocity, slowness and polarisation
              stereogram       phase velocities and shear splitting in all directions
              wa               weak-anisotropy parameters, with error bars
              section          a grid's velocities, anisotropy and coverage; or layers with
                               their dip, and the rays of --picks
    Tables    moveout          of vsp-nmo --table
              slowness         of vsp-slowness --points
              slices           of vsp-fwi --slices
              velocity         of vsp-medium --velocities
              time-depth       of vsp-checkshot
              design           of vsp-design --curves
              statics          of vsp-interval --statics-out
              corridor         of vsp-corridor, beside its log and synthetic
              q                of vsp-q
    LAS       logs             with the layers of --model, and the drift of vsp-log --las
              drift            that drift alone

    \b
    Examples:
      vsp-plot shot.sgy --picks picks.csv -o gather.png
      vsp-plot survey.sgy --picks picks.csv --flatten -o levels.pdf
      vsp-plot picks.csv --model model.csv -o fit.pdf
      vsp-interval picks.csv | vsp-plot --model sonic.csv -o layers.svg
    """
    from vspinv.workflows.plotting.figures import draw, write_figure, write_pages

    form = form or picture_format(output or "")
    if [*(files or ["-"]), options["model"], options["picks"]].count("-") > 1:
        raise click.UsageError("only one of FILE, --model and --picks can be standard input")
    draw_without_display()
    with binary_output(output) as stream:
        if form == "pdf":
            write_pages(files, stream, **options)
        else:
            write_figure(draw(files, **options), stream, form)

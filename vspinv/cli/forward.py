"""vsp-forward: exact traveltimes and synthetic traces."""

import math
from collections import Counter
from typing import TYPE_CHECKING, Any

import click
import numpy as np

from vspinv.arrays import Floats
from vspinv.cli.common.command import command, input_files
from vspinv.cli.common.feedback import ORDINARY_SHARE, counted, progress, strict_option, sum_up
from vspinv.cli.common.output import binary_output, table_output
from vspinv.cli.common.reading import table_options
from vspinv.cli.common.values import DIAMETERS, NOT_NEGATIVE, POSITIVE, RANGE, WAVE_LIST
from vspinv.io.tables.options import TableOptions

if TYPE_CHECKING:
    from vspinv.rays.forward import Subsurface, Tracing
    from vspinv.workflows.predictions import RayRequest


@command("forward")
@input_files
@click.option(
    "--model", required=True, metavar="FILE", help="Layers, apparent rows or a grid; - is stdin."
)
@click.option("--offsets", type=RANGE, help="Signed distances of surface sources from the well.")
@click.option("--depths", type=RANGE, help="Depths of receivers in the well.")
@click.option("--azimuths", type=RANGE, help="Azimuths of the lines of sources.  [default: 90]")
@click.option("--waves", type=WAVE_LIST, help="Of P, SV, SH, S1, S2, S.  [default: P, or FILE's]")
@click.option("--reflectors", type=RANGE, help="Depths of flat reflectors; no direct wave then.")
@click.option("--residuals", is_flag=True, help="Keep time; add predicted and residual.")
@click.option("--all-branches", is_flag=True, help="Write every arrival, numbered in branch.")
@click.option("--head-waves", is_flag=True, help="Let refractions count; adds refractor.")
@click.option("--polarisation", is_flag=True, help="Add ux,uy,uz, or record three components.")
@click.option(
    "--transducers",
    type=DIAMETERS,
    metavar="D1,D2",
    help="Time the first arrival between level discs of these diameters, in metres.",
)
@click.option(
    "--noise",
    type=NOT_NEGATIVE,
    default=0.0,
    metavar="SECONDS",
    help="Add Gaussian errors of this standard deviation to the times, and write it as sigma.",
)
@click.option("--seed", type=click.IntRange(min=0), default=0, help="Seed of --noise and --snr.")
@click.option("--segy", is_flag=True, help="Write SEG-Y traces, not picks.")
@click.option("--snr", type=POSITIVE, help="With --segy: peak signal over rms noise; else none.")
@click.option("--frequency", type=POSITIVE, metavar="HZ", help="With --segy: of the wavelet.")
@click.option("--dt", type=POSITIVE, metavar="SECONDS", help="With --segy: the sample interval.")
@strict_option
@table_options
def main(
    files: tuple[str, ...],
    output: str | None,
    model: str,
    offsets: Floats | None,
    depths: Floats | None,
    azimuths: Floats | None,
    waves: tuple[str, ...] | None,
    reflectors: Floats | None,
    residuals: bool,
    seed: int,
    segy: bool,
    snr: float | None,
    frequency: float | None,
    dt: float | None,
    strict: bool,
    table_options: TableOptions,
    **traced: Any,
) -> None:
    """Compute exact traveltimes through a model, or synthetic traces.

    The rays are the rows of FILE or standard input, whose other columns are kept, but for
    polarisations when the times are replaced. With --offsets or --depths (the other is then 0) they
    run from surface sources to a vertical well at the origin.
    Ranges are first:last:step or comma lists, in metres and degrees.

    Layers may have any symmetry. If they are flat, with horizontal slowness p, and vertical
    slowness q and thickness h in each, the time is p.X + sum(h q) where that is stationary in p.
    There is no weak-anisotropy approximation, and no conversion between P and S.

    They may also have vp_gradient (1/s; vp0 is at mid-depth), bed_dip and bed_azimuth (of the
    top), bed_relief and vp_lateral. The time is then the first arrival, head waves included.
    VTI and orthorhombic media tilt with the beds, and so does any with follows_beds 1.

    The time is that of the earliest branch. --residuals (time - predicted) takes the branch
    nearest each pick, as the inversions do. SV and SH refer to each layer's own axis; S1 and S2
    are the earlier and the later shear wave, and S is their mean time.

    \b
    A row with no ray has no time, and a status:
      no_reflection  the reflector lies between the two ends, or the ray turns before it
      in_water       a shear wave would cross a layer with vs0 = 0
      no_axis        SV or SH would cross a layer that is not TI; use S1 and S2
      no_model       an apparent model has no usable row at the ray's greatest depth
      no_ray         no ray joins the two ends
      cusp           with gradients or dip, the shear wavefront has several branches here
      pinch_out      the ray meets a place where two interfaces have crossed

    --segy writes a trace for each source and receiver, with a causal wavelet of peak 1 starting
    at each of their arrivals: 40 Hz at 1 ms, or finer for short times. Records of reflections
    reach their two-way vertical time, for vsp-nmo. A grid model gives first-arrival P times, and
    waveforms with --segy.

    \b
    Examples:
      vsp-forward --model m.csv --offsets -2000:2000:50 --depths 500:1500:100 --waves P,SV
      vsp-forward --model m.csv --offsets 0:3000:100 --azimuths 0,60,120 --reflectors 1000
      vsp-forward --model m.csv --offsets -900:900:50 --depths 800 --segy --snr 20 > w.sgy
      vsp-forward --model m.csv --residuals picks.csv | vsp-plot -o fit.png
    """
    from vspinv.io.grids import common_delay, is_grid
    from vspinv.io.picks import read_picks
    from vspinv.io.tables.columns import MODELS
    from vspinv.io.tables.reader import read_table
    from vspinv.rays.forward import Tracing
    from vspinv.workflows.predictions import RayRequest, subsurface_from

    from_ranges = offsets is not None or depths is not None
    if from_ranges:
        _refuse("--offsets or --depths, as it needs picks", residuals=residuals)
        if files:
            raise click.UsageError("give either FILE or --offsets and --depths, not both")
    else:
        _refuse("picks; give --offsets and --depths", azimuths=azimuths)
        if model == "-" and (not files or "-" in files):
            raise click.UsageError(
                "--model - takes standard input, so give a FILE, or --offsets and --depths"
            )
    tracing = Tracing(**traced)
    if residuals:
        _refuse("--residuals", noise=tracing.noise, segy=segy)
    if not segy:
        _refuse("a table; add --segy", snr=snr, frequency=frequency, dt=dt)

    model_table = read_table([model], vocabulary=MODELS)
    if is_grid(model_table):
        _refuse("a grid model", reflectors=reflectors)
    if from_ranges:
        request = RayRequest.walkaway(offsets, depths, azimuths, waves, reflectors)
    else:
        picks, table = read_picks(files, table_options, need_times=residuals, any_status=True)
        delay = common_delay(model_table) if residuals else 0.0
        request = RayRequest(picks, table, waves, reflectors, residuals, delay)
    earth = subsurface_from(model_table, waves or request.picks.survey.wave)
    if segy:
        recording = {"frequency": frequency, "interval": dt, "snr": snr or math.inf, "seed": seed}
        statuses = _write_traces(output, earth, request, tracing, **recording)
    else:
        statuses = _write_times(output, earth, request, tracing, seed, strict)
    sum_up(statuses, "rays", strict, ordinary_share=ORDINARY_SHARE)


def _refuse(other: str, **options: object) -> None:
    for name, value in options.items():
        if isinstance(value, np.ndarray) or value:
            raise click.UsageError(f"--{name} does not go with {other}")


def _write_times(
    output: str | None,
    earth: "Subsurface",
    request: "RayRequest",
    tracing: "Tracing",
    seed: int,
    strict: bool,
) -> Counter[str]:
    from vspinv.rays.forward import ray_blocks, traveltimes

    statuses = Counter[str]()
    # One generator serves all the blocks, or each would repeat the noise of the first.
    random = np.random.default_rng(seed) if tracing.noise else seed
    with table_output(output) as out, progress("rays", len(request)) as advance:
        for part in ray_blocks(earth, len(request)):
            row, survey = request.rays(part)
            near = request.picks.time[row] if request.residuals else None
            found = traveltimes(earth, survey, tracing, near=near, seed=random, on_rays=advance)
            columns = request.columns(row, found, tracing)
            out.write(columns)
            # The picker has reported its own faults, so only --strict counts them again.
            statuses += counted(columns["status"] if strict else found.status)
    return statuses


def _write_traces(
    output: str | None,
    earth: "Subsurface",
    request: "RayRequest",
    tracing: "Tracing",
    **recording: Any,
) -> Counter[str]:
    from vspinv.io.traces.writer import TraceWriter
    from vspinv.waves.forward import synthetic_traces

    statuses = Counter[str]()
    with progress("rays", len(request)) as advance:
        records = synthetic_traces(
            earth,
            request.rays()[1],
            tracing,
            on_rays=advance,
            on_status=lambda status: statuses.update(counted(status)),
            **recording,
        )
    with binary_output(output) as stream, progress("traces") as advance:
        writer = TraceWriter(stream)
        for traces in records:
            writer.write(traces)
            advance(len(traces))
    return statuses

"""vsp-forward: exact traveltimes and synthetic traces."""

from typing import Any

import click

from vspinv.cli.common.command import command, input_files
from vspinv.cli.common.feedback import strict_option
from vspinv.cli.common.reading import table_options
from vspinv.cli.common.values import DIAMETERS, NOT_NEGATIVE, POSITIVE, RANGE, WAVE_LIST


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
def main(**options: Any) -> None:
    """Compute exact traveltimes through a model, or synthetic traces.

    The rays are the rows of FILE or standard input, whose other columns are kept, but for
    polarisations when the times are replaced. With --offsets or --depths (the other is then 0) they
    run from surface sources to a vertical well at the origin.
    Ranges are first:last:step or comma lists, in metres and degrees.

    Layers are flat and of any symmetry. With horizontal slowness p, and vertical slowness q and
    thickness h in each layer, the time is p.X + sum(h q) where that is stationary in p. There is
    no weak-anisotropy approximation, and no conversion between P and S.

    The time is that of the earliest branch. --residuals (time - predicted) takes the branch
    nearest each pick, as the inversions do. SV and SH refer to each layer's own axis; S1 and S2
    are the earlier and the later shear wave, and S is their mean time.

    \b
    A row with no ray has no time, and a status:
      no_reflection  the reflector lies between source and receiver
      in_water       a shear wave would cross a layer with vs0 = 0
      no_axis        SV or SH would cross a layer that is not TI; use S1 and S2
      no_model       an apparent model has no usable row at the ray's greatest depth
      no_ray         no ray joins the two ends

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
    from vspinv.cli.forward_job import Job

    Job(**options).run()

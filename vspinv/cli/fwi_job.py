"""One run of vsp-fwi: its checkpoints, its tables and its verdict."""

import logging
import sys
from contextlib import nullcontext
from dataclasses import astuple, replace

import numpy as np

from vspinv.cli.common.feedback import ORDINARY_SHARE, progress
from vspinv.cli.common.output import table_output
from vspinv.errors import InputError
from vspinv.inverse.fwi.data import Spectra
from vspinv.inverse.fwi.fit import HOPELESS, WaveformTomography
from vspinv.io.checkpoint import Checkpoint
from vspinv.io.grids import grid_columns
from vspinv.io.picks import position_columns
from vspinv.io.tables.writer import TableWriter
from vspinv.rays.grid.model import Grid

log = logging.getLogger("vspinv")

_POOR = 0.5  # of a frequency's energy, left unexplained
_CURE = "start from lower frequencies or a better model, and stay within the traces' band"


def run(
    start: Grid, spectra: Spectra, falloff: float | None, output: str | None, slices: str | None
) -> bool:
    """Fit, and write the results. Returns whether every frequency is explained."""
    inputs = [*astuple(start.panel), start.vh, start.vv, *astuple(spectra), str(falloff)]
    checkpoint = Checkpoint("fwi", inputs)
    # Opened first, so that a bad path is refused before the long work.
    with table_output(output) as out, table_output(slices) if slices else nullcontext() as cuts:
        fit, grid = _fit(start, spectra, falloff, checkpoint)
        left = np.array(
            [_compare(fit, grid, column, cuts) for column in range(len(spectra.frequencies))]
        )
        if (left > HOPELESS).all():
            checkpoint.discard()
            raise InputError(f"the model explains none of the frequencies; {_CURE}")
        out.write(grid_columns(grid, fit.coverage(grid)))
    checkpoint.discard()
    if (poor := left > _POOR).any():
        log.log(
            logging.WARNING
            if poor.mean() > ORDINARY_SHARE or sys.stderr.isatty()
            else logging.INFO,
            "over half the energy is unexplained at %d of %d frequencies, first at %g Hz; %s",
            *(poor.sum(), len(poor), spectra.frequencies[poor.argmax()], _CURE),
        )
    return not poor.any()


def _fit(
    start: Grid, spectra: Spectra, falloff: float | None, checkpoint: Checkpoint
) -> tuple[WaveformTomography, Grid]:
    saved, count = checkpoint.load(), len(spectra.frequencies)
    with progress("frequencies", count) as advance:
        fit = WaveformTomography(start, spectra, float(saved["falloff"]) if saved else falloff)
        grid, done = fit.start, 0
        if saved:
            grid, done = replace(grid, vh=saved["vh"], vv=saved["vv"]), int(saved["done"])
            log.info("resuming after %g Hz, from a checkpoint", spectra.frequencies[done - 1])
            advance(done)
        for column in range(done, count):
            grid = fit.improved(grid, column)
            checkpoint.save(
                {"vh": grid.vh, "vv": grid.vv, "done": column + 1, "falloff": fit.falloff}
            )
            advance(1)
    return fit, grid


def _compare(fit: WaveformTomography, grid: Grid, column: int, slices: TableWriter | None) -> float:
    """The share of a frequency that the final grid leaves unexplained. Writes its slice."""
    misfit, spectra = fit.misfit(grid, column), fit.spectra
    if slices:
        observed, modelled = spectra.values[:, column], misfit.as_recorded
        slices.write(
            {
                "frequency": spectra.frequencies[column],
                "shot": spectra.shot,
                **position_columns(spectra.source, spectra.receiver),
                "observed_real": observed.real,
                "observed_imag": observed.imag,
                "modelled_real": modelled.real,
                "modelled_imag": modelled.imag,
            }
        )
    return misfit.unexplained

"""One run of vsp-forward: its options checked, its inputs read and its output written."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace

import click
import numpy as np

from vspinv.arrays import Floats, Ints, Strings, joined
from vspinv.cli.common.feedback import ORDINARY_SHARE, progress, sum_up
from vspinv.cli.common.output import binary_output, table_output
from vspinv.cli.forward_layers import Tracing
from vspinv.cli.forward_rows import Predicted, Request, Rows, check_count, repeats
from vspinv.errors import InputError
from vspinv.io.grids import grid_from, is_grid
from vspinv.io.models import Model, model_from
from vspinv.io.picks import read_picks
from vspinv.io.tables.columns import MODELS
from vspinv.io.tables.reader import TableOptions, read_table
from vspinv.io.tables.writer import Columns
from vspinv.rays.grid.model import Grid
from vspinv.survey.records import Picks, Survey

_BLOCK = 50_000

Block = tuple[Ints, Survey, Predicted]


@dataclass(frozen=True, eq=False)
class Job:
    """The command's options, under their names."""

    files: tuple[str, ...]
    output: str | None
    model: str
    offsets: Floats | None
    depths: Floats | None
    azimuths: Floats | None
    waves: tuple[str, ...] | None
    reflectors: Floats | None
    residuals: bool
    all_branches: bool
    head_waves: bool
    polarisation: bool
    transducers: tuple[float, float] | None
    noise: float
    seed: int
    segy: bool
    snr: float | None
    frequency: float | None
    dt: float | None
    strict: bool
    table_options: TableOptions

    def run(self) -> None:
        self._check_usage()
        table = read_table([self.model], vocabulary=MODELS)
        if is_grid(table):
            self._refuse("a grid model", "all_branches polarisation transducers reflectors")
            if self.segy:
                self._refuse("a grid model and --segy", "noise")
        request = self._request()
        shear, sh = request.goes_beyond("P"), request.goes_beyond("P", "SV")
        earth = grid_from(table) if is_grid(table) else model_from(table, shear=shear, sh=sh)
        statuses = Counter[str]()
        (self._write_traces if self.segy else self._write_table)(earth, request, statuses)
        sum_up(statuses, "rays", self.strict, ordinary_share=ORDINARY_SHARE)

    @property
    def _from_ranges(self) -> bool:
        return self.offsets is not None or self.depths is not None

    def _check_usage(self) -> None:
        if self._from_ranges:
            self._refuse("--offsets or --depths, as it needs picks", "residuals")
            if self.files:
                raise click.UsageError("give either FILE or --offsets and --depths, not both")
        else:
            self._refuse("picks; give --offsets and --depths", "azimuths")
            if self.model == "-" and (not self.files or "-" in self.files):
                raise click.UsageError(
                    "--model - takes standard input, so give a FILE, or --offsets and --depths"
                )
        if self.residuals:
            self._refuse("--residuals", "noise segy")
        if self.transducers:
            self._refuse("--transducers, which time the first arrival", "all_branches")
        if not self.segy:
            self._refuse("a table; add --segy", "snr frequency dt")

    def _refuse(self, given: str, names: str) -> None:
        for name in names.split():
            value = getattr(self, name)
            if isinstance(value, np.ndarray) or value:
                raise click.UsageError(f"--{name.replace('_', '-')} does not go with {given}")

    def _request(self) -> Request:
        copies = repeats(self.waves, self.reflectors)
        if not self._from_ranges:
            picks, table = read_picks(self.files, self.table_options, need_times=self.residuals)
            check_count(len(picks) * copies)
            return Request(picks, table, self.waves, self.reflectors)
        offsets, depths, azimuths = (
            np.array([usual]) if given is None else given
            for given, usual in ((self.offsets, 0.0), (self.depths, 0.0), (self.azimuths, 90.0))
        )
        check_count(len(offsets) * len(depths) * len(azimuths) * copies)
        survey = Survey.walkaway(offsets, depths, "P", azimuths)
        untimed = Picks(survey, np.broadcast_to(np.nan, len(survey)))
        return Request(untimed, None, self.waves, self.reflectors)

    def _blocks(self, earth: Model | Grid, request: Request) -> Iterator[Block]:
        """For each arrival: its row of the picks, its ray, and what is predicted."""
        tracing = Tracing(self.all_branches, self.head_waves, self.polarisation, self.transducers)
        random = np.random.default_rng(self.seed) if self.noise else None
        with progress("rays", len(request)) as advance:
            # Rays through a grid share their work, so they go all at once.
            for row, survey in request.blocks(len(request) if isinstance(earth, Grid) else _BLOCK):
                if isinstance(earth, Grid):
                    from vspinv.cli.forward_grid import grid_times

                    found = Predicted.plain(np.arange(len(row)), *grid_times(earth, survey))
                else:
                    near = request.picks.time[row] if self.residuals else None
                    found = tracing.predict(earth, survey, near)
                if random:
                    found = replace(found, time=random.normal(found.time, self.noise))
                yield row[found.row], survey.take(found.row), found
                advance(len(row))

    def _write_table(self, earth: Model | Grid, request: Request, statuses: Counter[str]) -> None:
        rows = Rows(request, self.residuals)
        with table_output(self.output) as out:
            for row, survey, found in self._blocks(earth, request):
                columns = rows.columns(row, survey, found, self._extra_columns(found))
                out.write(columns)
                # The picker has reported its own faults, so only --strict counts them again.
                statuses.update(_counted(columns["status"] if self.strict else found.status))

    def _extra_columns(self, found: Predicted) -> Columns:
        columns: Columns = {}
        if self.noise:
            columns["sigma"] = np.where(np.isnan(found.time), np.nan, self.noise)
        if self.all_branches:
            columns["branch"] = 1 + np.arange(len(found.row)) - found.row.searchsorted(found.row)
        if self.head_waves:
            columns["refractor"] = found.refractor
        if self.polarisation:
            # Rounding turns the 1e-17 of a right angle into 0.
            columns |= zip(("ux", "uy", "uz"), found.polarisation.round(12).T, strict=True)
        return columns

    def _write_traces(self, earth: Model | Grid, request: Request, statuses: Counter[str]) -> None:
        from vspinv.io.traces.reader import TraceWriter
        from vspinv.waves.synthetic import synthesise

        snr = self.snr or math.inf
        if isinstance(earth, Grid):
            from vspinv.cli.forward_grid import grid_traces

            _, survey = next(request.blocks(len(request)))
            records = grid_traces(
                earth, survey, frequency=self.frequency, interval=self.dt, snr=snr, seed=self.seed
            )
        else:
            _, surveys, parts = zip(*self._blocks(earth, request), strict=True)
            survey, found = joined(surveys), joined(parts)
            statuses.update(_counted(found.status))
            if self.polarisation and (survey.wave == "S").any():
                raise InputError("the common S wave has no polarisation to record; use S1,S2")
            # One more event, of no amplitude, makes the records long enough for vsp-nmo.
            from_below = np.isfinite(found.time) & (survey.reflector == survey.deepest)
            end = _two_way_time(earth, survey.reflector[from_below])
            rows = np.append(np.arange(len(survey)), 0)
            records = synthesise(
                survey.take(rows),
                np.append(found.time, end),
                found.polarisation[rows] if self.polarisation else None,
                amplitude=np.append(np.ones(len(survey)), 0.0),
                frequency=self.frequency,
                interval=self.dt,
                snr=snr,
                seed=self.seed,
            )
        with binary_output(self.output) as stream, progress("traces") as advance:
            writer = TraceWriter(stream)
            for traces in records:
                writer.write(traces)
                advance(len(traces))


def _counted(status: Strings) -> dict[str, int]:
    names, counts = np.unique(status, return_counts=True)
    return dict(zip(names.tolist(), counts.tolist(), strict=True))


def _two_way_time(model: Model, reflectors: Floats) -> float:
    """The latest vertical P time from the datum to a reflector and back; NaN with none."""
    datum = [0.0, 0.0, model.datum]
    below = np.unique(reflectors[reflectors > model.datum])
    if not len(below):
        return math.nan
    rays = Survey.between(datum, datum, "P", below)
    return float(np.fmax.reduce(Tracing().predict(model, rays, None).time))

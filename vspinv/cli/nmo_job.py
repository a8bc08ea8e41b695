"""One run of vsp-nmo: its options checked, its model read and its traces corrected."""

import logging
from collections import Counter
from dataclasses import dataclass, replace

import click
import numpy as np

from vspinv.arrays import Floats
from vspinv.cli.common.feedback import progress
from vspinv.cli.common.output import binary_output
from vspinv.errors import InputError
from vspinv.io.models import Model, read_model
from vspinv.io.traces.reader import TraceOptions, TraceWriter, read_traces
from vspinv.rays.stack import Stack
from vspinv.waves.moveout.correction import Moveout
from vspinv.waves.moveout.formulas import vertical_velocity
from vspinv.waves.moveout.levels import Levels
from vspinv.waves.traces import Traces

log = logging.getLogger("vspinv")

# Losing this much of a record, before its first time, is not worth a warning.
_NEGLIGIBLE_SHARE = 0.1


@dataclass(frozen=True, eq=False)
class Job:
    """The command's options, under their names."""

    files: tuple[str, ...]
    output: str | None
    model: str
    method: str
    stretch_mute: float
    inverse: bool
    datum: float | None
    table: bool
    sunmo: bool
    offsets: Floats | None
    reflectors: Floats | None
    azimuths: Floats | None
    trace_options: TraceOptions

    def run(self) -> None:
        self._check_usage()
        model = read_model(self.model, shear=False)
        earth = _earth(model)
        datum = model.datum if self.datum is None else self.datum
        log.info("times are two-way from a depth of %g m", datum)
        if self.table or self.sunmo:
            self._tabulate(earth, self._reflectors(model, earth, datum), datum)
        else:
            self._correct(model, earth, datum)

    def _check_usage(self) -> None:
        of_traces = not (self.table or self.sunmo)
        azimuths = 0 if self.azimuths is None else len(self.azimuths)
        placed = azimuths or self.reflectors is not None
        both_piped = self.model == "-" and "-" in (self.files or ["-"])
        mistakes = {
            "give --table or --sunmo, not both": self.table and self.sunmo,
            "--table and --offsets go together": self.table == (self.offsets is None),
            "--table and --sunmo read no traces; name only the --model": self.files
            and not of_traces,
            "--reflectors and --azimuths are for --table and --sunmo": of_traces and placed,
            "--sunmo takes one azimuth": self.sunmo and azimuths > 1,
            "the model and the traces cannot both be standard input": of_traces and both_piped,
        }
        for message, made in mistakes.items():
            if made:
                raise click.UsageError(message)

    def _reflectors(self, model: Model, earth: Stack | Levels, datum: float) -> Floats:
        if self.reflectors is not None:
            if self.reflectors.min() <= datum:
                raise click.UsageError(f"--reflectors must lie below the datum, at {datum:g} m")
            return self.reflectors
        if isinstance(earth, Levels):
            depths = earth.depths
        else:
            depths = np.append(earth.interfaces, model.bottom[-1])
        depths = np.unique(depths[np.isfinite(depths) & (depths > datum)])
        if not len(depths):
            raise click.UsageError("the model has no bottom below the datum; give --reflectors")
        return depths

    def _tabulate(self, earth: Stack | Levels, reflectors: Floats, datum: float) -> None:
        from vspinv.cli.nmo_table import write_comparison, write_sunmo

        azimuths = np.array([90.0]) if self.azimuths is None else self.azimuths
        if self.offsets is None:
            write_sunmo(self.output, earth, reflectors, azimuths, datum)
        else:
            write_comparison(self.output, earth, reflectors, azimuths, self.offsets, datum)

    def _correct(self, model: Model, earth: Stack | Levels, datum: float) -> None:
        moveout = Moveout(
            earth, self.method, stretch_mute=self.stretch_mute, datum=datum, inverse=self.inverse
        )
        high_ground = _HighGround(model, datum, vertical_velocity(earth.media[0]))
        passed, any_live, any_kept = Counter[str](), False, False
        with binary_output(self.output) as stream, progress("traces") as advance:
            writer = TraceWriter(stream)
            for block in read_traces(self.files, self.trace_options):
                traces = high_ground(block.traces) if self.datum is None else block.traces
                samples = moveout.apply(traces)
                any_live = any_live or bool(traces.live.any())
                any_kept = any_kept or bool(samples[traces.live].any())
                writer.rewrite(block, samples)
                passed.update(block.status[~traces.live].tolist())
                advance(len(traces))
        if any_live and not any_kept:
            log.warning(
                "all of the data are muted; check the positions with vsp-geometry, that the "
                "records reach the two-way vertical time, and --stretch-mute"
            )
        for status, count in sorted(passed.items()):
            log.info("%d traces pass uncorrected (%s)", count, status)


def _earth(model: Model) -> Stack | Levels:
    if not model.is_apparent:
        return model.stack()
    usable = [medium is not None for medium in model.media]
    if not any(usable):
        raise InputError(f"{model.table.file}: every level failed, so there is no model; fit again")
    return Levels(tuple(filter(None, model.media)), model.bottom[usable])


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

"""A calibrated log as LAS, and its layers as a model table."""

from collections.abc import Sequence

import numpy as np

from vspinv.arrays import Floats
from vspinv.io.destination import Output, open_output
from vspinv.io.las import Entry, write_las
from vspinv.io.logs.curves import US_PER_FOOT
from vspinv.io.tables.writer import Columns
from vspinv.media.thomsen import VTI_PARAMETERS
from vspinv.wells.blocking import LogLayer
from vspinv.wells.calibration import CalibratedLog


def write_log(beds: CalibratedLog, path: Output) -> None:
    """Write a calibrated log as LAS 2.0, on the measured depths that it was read with.

    beds: from `calibrate_log`.
    path: a file, which appears whole or not at all; "-" for standard output; or a binary stream.

    >>> curves = vspinv.Log(np.array([100.0, 101]), np.array([1 / 2000, 1 / 2500]))
    >>> vspinv.write_log(vspinv.calibrate_log(curves), "edited.las")
    >>> (1 / vspinv.read_log("edited.las").sonic).round()
    array([2000., 2500.])
    """
    shots = beds.checkshots
    state = "edited" if shots is None else "calibrated"
    curves: list[tuple[Entry, Floats]] = [
        (Entry("DEPT", "M", "Measured depth"), beds.md),
        (Entry("TVD", "M", "Vertical depth, from the zero of the model"), beds.depth),
        (Entry("DT", "US/F", f"Compressional slowness, {state}"), beds.sonic / US_PER_FOOT),
        (Entry("DTS", "US/F", f"Shear slowness, {state}"), beds.shear / US_PER_FOOT),
        (Entry("RHOB", "G/C3", "Bulk density, edited"), beds.density / 1e3),
        (Entry("BRIDGED", "", "1 where DT is no reading"), np.where(beds.logged, 0.0, 1.0)),
    ]
    if shots is not None:
        miss = shots.time - beds.time(shots.depth) + beds.drift(shots.depth)
        measured = np.full(len(beds.md), np.nan)
        measured[np.interp(shots.depth, beds.depth, range(len(beds.md))).round().astype(int)] = miss
        curves += [
            (
                Entry("TWT", "MS", "Two-way vertical time from the datum"),
                2e3 * beds.time(beds.depth),
            ),
            (Entry("DT_RAW", "US/F", "DT before the tie"), beds.raw_sonic / US_PER_FOOT),
            (Entry("DRIFT", "MS", "One-way time added by the tie"), 1e3 * beds.drift(beds.depth)),
            (Entry("DRIFT_CS", "MS", "The same, measured at a checkshot"), 1e3 * measured),
        ]
    rows = np.isfinite(beds.md)
    kept = [(entry, values[rows]) for entry, values in curves if np.isfinite(values[rows]).any()]
    with open_output(path) as stream:
        write_las(stream, kept, beds.well)


def log_layer_columns(layers: Sequence[LogLayer]) -> Columns:
    """The model table of `block_log`."""

    def columns(records: Sequence[object], *names: str) -> Columns:
        return {name: np.array([getattr(each, name) for each in records]) for name in names}

    return (
        columns(layers, "top", "bottom")
        | columns([layer.medium for layer in layers], *VTI_PARAMETERS, "vnmo", "eta")
        | columns(layers, "density", "logged", "drift")
        | {"fixed": np.array([" ".join(layer.fixed) for layer in layers])}
        | columns(layers, "status")
    )

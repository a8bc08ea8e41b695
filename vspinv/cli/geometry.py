"""vsp-geometry: show how trace headers were understood."""

import logging
from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vspinv.cli.common.command import command, input_files
from vspinv.cli.common.feedback import progress, strict_option, sum_up
from vspinv.cli.common.reading import trace_options
from vspinv.io.traces.options import TraceOptions

log = logging.getLogger("vspinv")


@command("geometry")
@input_files
@strict_option
@trace_options
def main(
    files: tuple[str, ...], output: str | None, strict: bool, trace_options: TraceOptions
) -> None:
    """Show how trace headers were understood. Run it first on a new file.

    Reads SEG-Y, SU, SEG-2 or fibre (DAS) files, plain or gzipped. Writes picks without times, a
    row a trace, which vsp-forward and --geometry read. -v adds the format, the interval, the units,
    the datum, and the range of each column and of the samples.

    \b
    Columns, in metres and seconds, and the SEG-Y bytes (from 1) that they come from:
      trace        place in the input, from 1
      shot         9
      channel      13
      sx,sy,rx,ry  73, 77, 81, 85, scaled by 71; where all are 0, sx is minus the offset (37)
      sz           (49) - (45), scaled by 69
      rz           -(41), scaled by 69
      kind         29
      delay        time of the first sample: 109 in ms, scaled by 215 from revision 1 on
      status       ok, dead, auxiliary, zero or not_finite

    Feet (3255 = 2) become metres. Lags and statics are not applied. z is 0 at sea level, or at
    the wellhead where rz is read from a depth or --wellhead is given.

    --header NAME=BYTE[:TYPE][*FACTOR] reads NAME from another word, given by its byte or by its
    name in SU or segyio. TYPE is i1, u1, i2, u2, i4, u4, i8, f4, f8 or ibm; by default that of the
    standard's word. An integer at 41..68, 73..88 or 181..188 takes its standard scalar, unless a
    FACTOR other than -1 replaces it.

    \b
    Examples:
      vsp-geometry -v shot.sgy | head
      vsp-geometry --header rz=gelev --wellhead 118 shot.sgy  # depth stored positive
      vsp-geometry --header 'rz=237*0.001' shot.sgy           # depth in mm at byte 237
      vsp-geometry --geometry positions.csv bare.sgy
    """
    from vspinv.cli.common.output import table_output
    from vspinv.io.traces.geometry import geometry_columns
    from vspinv.io.traces.reader import read_traces

    ranges: dict[str, tuple[float, float]] = {}
    statuses = Counter[str]()
    with table_output(output) as out, progress("traces") as advance:
        for block in read_traces(files, trace_options):
            columns = geometry_columns(block)
            out.write(columns)
            statuses.update(columns.pop("status").tolist())
            if log.isEnabledFor(logging.INFO):
                _widen(ranges, columns | {"samples": block.traces.samples[block.traces.live]})
            advance(len(block.traces))
    for name, (least, most) in ranges.items():
        log.info("%s: %s", name, f"{least:.10g}" + f" to {most:.10g}" * (most != least))
    if strict:
        sum_up(statuses, "traces", strict)


def _widen(ranges: dict[str, tuple[float, float]], columns: Mapping[str, NDArray[Any]]) -> None:
    for name, values in columns.items():
        if values.size:
            least, most = ranges.get(name, (np.inf, -np.inf))
            ranges[name] = min(least, float(values.min())), max(most, float(values.max()))

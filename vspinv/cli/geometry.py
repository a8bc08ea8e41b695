"""vsp-geometry: show how trace headers were understood."""

from typing import Any

from vspinv.cli.common.command import command, input_files
from vspinv.cli.common.feedback import strict_option
from vspinv.cli.common.reading import trace_options


@command("geometry")
@input_files
@strict_option
@trace_options
def main(**options: Any) -> None:
    """Show how trace headers were understood. Run it first on a new file.

    Reads SEG-Y or SU, in either byte order, plain or gzipped. Writes picks without times, a row
    a trace, which vsp-forward and --geometry read. -v adds the byte order, sample format,
    interval, units, and the range of each column and of the samples.

    \b
    Columns, in metres and seconds, and the header bytes (from 1) that they come from:
      trace        place in the input, from 1
      shot         9
      channel      13
      sx,sy,rx,ry  73, 77, 81, 85, scaled by 71; where all are 0, sx is the offset (37)
      sz           (49) - (45), scaled by 69
      rz           -(41), scaled by 69
      kind         29
      delay        time of the first sample: 109 in ms, scaled by 215 from revision 1 on
      status       ok, dead, auxiliary, zero or not_finite

    Feet (3255 = 2) become metres. Lags and statics are not applied.

    --header NAME=BYTE[:TYPE][*FACTOR] reads NAME from another word. TYPE is i1, u1, i2, u2, i4,
    u4, i8, f4, f8 or ibm; by default that of the standard's word. An integer at 41..68, 73..88 or
    181..188 takes its standard scalar, unless a FACTOR other than -1 replaces it.

    \b
    Examples:
      vsp-geometry -v shot.sgy | head
      vsp-geometry --header rz=41 shot.sgy           # depth stored positive
      vsp-geometry --header 'rz=237*0.001' shot.sgy  # depth in mm at byte 237
      vsp-geometry --geometry positions.csv bare.sgy
    """
    from vspinv.cli.geometry_job import run

    run(**options)

"""What was measured in a well: its logs and its checkshots."""

import math
from dataclasses import dataclass

from vspinv.arrays import Floats, RowRecord


@dataclass(frozen=True, eq=False)
class Log(RowRecord):
    """Curves sampled down a well, (n,) each, with NaN where there is no reading.

    md: measured depth in metres, increasing.
    sonic, shear: P and S slowness in s/m.
    density: kg/m³.
    tvd: vertical depth in metres, if the log has it.
    well: the well's name.
    kb: the elevation in metres that the file gives for the zero of `md`.
    from_sea: `tvd` counts from sea level, and not from that zero.
    inclination: the hole's greatest, in degrees, if the log has it.
    kb_doubt: why `kb` may be wrong, as when the file gives two; else empty.

    >>> md = np.arange(0.5, 400)
    >>> curves = vspinv.Log(md, sonic=np.full(len(md), 1 / 2000))
    >>> curves.take(curves.md < 2).md
    array([0.5, 1.5])
    """

    md: Floats
    sonic: Floats
    shear: Floats | None = None
    density: Floats | None = None
    tvd: Floats | None = None
    well: str = ""
    kb: float = math.nan
    from_sea: bool = False
    inclination: float = 0.0
    kb_doubt: str = ""


@dataclass(frozen=True, eq=False)
class Checkshots(RowRecord):
    """Vertical one-way times in seconds from `datum` to each level, (n,) each.

    depth, datum: vertical depths in metres, from one zero. A `depth` of NaN follows from `md`.
    time, time_err: seconds, and one standard deviation if it is known.
    md: the levels' measured depths on the logs' scale, in metres, if known.
    kb: the height in metres of the well's own zero above that of `depth`, if known.
    from_sea: `depth` is known to count from sea level.

    >>> shots = vspinv.Checkshots(depth=np.array([500.0, 1000]), time=np.array([0.25, 0.45]))
    >>> shots.take(shots.depth > 600).time
    array([0.45])
    """

    depth: Floats
    time: Floats
    time_err: Floats | None = None
    md: Floats | None = None
    datum: float = 0.0
    kb: float = math.nan
    from_sea: bool = False

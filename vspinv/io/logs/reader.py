"""From a LAS file to a `Log`."""

import logging
import math
from collections.abc import Mapping

import numpy as np

from vspinv.arrays import Floats
from vspinv.errors import InputError
from vspinv.io.las import LasFile, metres_in, read_las, spelling
from vspinv.io.logs.curves import candidates, find_curves, kind_named, unit_fault
from vspinv.io.logs.datum import zero_elevation
from vspinv.io.logs.runs import Curves, curves_of, spliced
from vspinv.io.source import Input
from vspinv.io.tables import units
from vspinv.io.tables.datums import downward
from vspinv.wells.editing import is_possible
from vspinv.wells.records import Log

log = logging.getLogger("vspinv")

_INCLINATIONS = ("DEVI", "DEV", "HDEV", "SDEV", "INC", "INCL")
# m/s: over more than a few metres, a sonic outside these has probably the wrong unit.
_USUAL_SPEEDS, _THICK = (1100.0, 7200.0), 30.0
# Vertical depth that grows faster than measured depth by this factor has another unit.
_TOO_STEEP = 1.05


def read_log(
    path: Input, curves: Mapping[str, str] | None = None, encoding: str | None = None
) -> Log:
    """The sonic, shear and density curves of a LAS file, in s/m and kg/m³, from the top down.

    A curve is found by its mnemonic, or else by its description and unit. Of several, the one
    with the most readings is taken, and the others that are like it fill its gaps. The runs of a
    file are spliced in the same way.

    path: a LAS 1.2, 2.0 or 3.0 file, or "-" for standard input.
    curves: the mnemonic for any of "sonic", "shear", "density", "md", "tvd" and "tvdss". A unit
        may follow as in the file, "DT.US/F"; "none" leaves the curve out.
    encoding: the code page, if it is not Unicode or Windows-1252 and the units do not show it.

    >>> text = "~V\\nVERS. 2.0:\\n~C\\nDEPT.FT :\\nDTCO.US/F :\\n~A\\n1000 100\\n1001 50\\n"
    >>> _ = Path("well.las").write_text(text)
    >>> curves = vspinv.read_log("well.las")
    >>> curves.md, 1 / curves.sonic
    (array([304.8   , 305.1048]), array([3048., 6096.]))
    """
    return log_from(read_las(path, encoding), curves)


def log_from(las: LasFile, curves: Mapping[str, str] | None = None) -> Log:
    """The log in a file that has been read; see `read_log`."""
    chosen = {kind_named(name): choice for name, choice in (curves or {}).items()}
    if "md" not in chosen and (conflict := las.unit_conflict()):
        cure = f"--curve md={las.curves[0].mnemonic}.{las.index_unit}"
        log.warning("%s: %s; confirm with %s, or give the other", las.name, conflict, cure)
    source = _all_runs(las, chosen) if las.later_runs else curves_of(las)
    found = find_curves(source, chosen)
    index = source.values(0) if las.later_runs else las.index()
    md = _in_metres(las, index) if found["md"] is None else found["md"]
    if np.nanmax(md) <= 0:
        log.info("%s: depth is negative, so it is read as an elevation", las.name)
        md = -md
    tvd, tvdss = (None if it is None else downward(it, md) for it in (found["tvd"], found["tvdss"]))
    kb, doubt = zero_elevation(las)
    if tvd is not None and tvdss is not None and np.isfinite(tvd - tvdss).any():
        kb, doubt = round(float(np.nanmedian(tvd - tvdss)), 3), ""
    sonic, vertical = found["sonic"], tvdss if tvd is None else tvd
    assert sonic is not None
    _check_sonic_unit(las.name, md, sonic)
    if vertical is not None:
        _check_depth_units(las.name, md, vertical)
    whole = Log(
        *(md, sonic, found["shear"], found["density"], vertical),
        well=las.entry("WELL").value,
        kb=kb,
        from_sea=tvd is None and tvdss is not None,
        inclination=_inclination(source),
        kb_doubt=doubt,
    )
    rows = np.flatnonzero(np.isfinite(md))
    return whole.take(rows[np.unique(md[rows], return_index=True)[1]])


def _all_runs(las: LasFile, chosen: dict[str, str]) -> Curves:
    """The runs in depth, spliced. A unit that was chosen for their index is taken from `chosen`."""
    runs = [run for run in (las, *las.later_runs) if spelling(run.index_unit) not in units.TIME]
    runs = sorted(runs or [las], key=lambda run: not candidates(run.curves, "sonic"))
    mnemonic, _, unit = chosen.get("md", "").partition(".")
    if any(run.curves[0].mnemonic == mnemonic.upper() for run in runs):
        del chosen["md"]
    else:
        unit = ""
    return spliced(runs, [_in_metres(run, run.index(), unit) for run in runs])


def _in_metres(las: LasFile, index: Floats, unit: str = "") -> Floats:
    curve = las.curves[0]._replace(unit=unit or las.index_unit)
    if spelling(curve.unit) in units.TIME:
        raise InputError(f"{las.name}: the log is indexed by time; name a depth with --curve md=")
    if math.isnan(factor := metres_in(curve.unit)):
        raise InputError(f"{las.name}: {unit_fault('md', curve)}")
    return index * factor


def _check_sonic_unit(name: str, md: Floats, sonic: Floats) -> None:
    """µs/m under the heading µs/ft, or the reverse, is possible in rock, but not for long."""
    read = is_possible("sonic", sonic) & np.isfinite(md)
    if not read.any() or np.ptp(md[read]) < _THICK:
        return
    if not _USUAL_SPEEDS[0] < (speed := 1 / np.median(sonic[read])) < _USUAL_SPEEDS[1]:
        log.warning(
            "%s: the sonic is typically %.0f m/s; if its unit is wrong, give --curve "
            "sonic=MNEMONIC.US/%s",
            *(name, speed, "M" if speed < _USUAL_SPEEDS[0] else "F"),
        )


def _check_depth_units(name: str, md: Floats, vertical: Floats) -> None:
    known = np.isfinite(md + vertical)
    if known.any() and np.ptp(vertical[known]) > _TOO_STEEP * np.ptp(md[known]) + 1:
        raise InputError(
            f"{name}: vertical depth grows faster than measured depth, so their units conflict; "
            "state them, as in --curve tvd=TVD.FT, or give --curve tvd=none"
        )


def _inclination(source: Curves) -> float:
    for column, curve in enumerate(source.entries):
        if curve.stem in _INCLINATIONS and units.ANGLE.get(spelling(curve.unit)) == 1:
            angles = source.values(column)
            return float(angles[(angles >= 0) & (angles <= 180)].max(initial=0))
    return 0.0

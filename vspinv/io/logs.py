"""Well logs: finding the curves of a LAS file, and writing a calibrated log and its layers."""

import logging
import math
import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from vspinv.arrays import Bools, Floats
from vspinv.errors import InputError
from vspinv.io.destination import Output, open_output
from vspinv.io.las import Entry, LasFile, read_las, write_las
from vspinv.io.source import Input
from vspinv.io.tables import units
from vspinv.io.tables.columns import words
from vspinv.io.tables.derived import downward
from vspinv.io.tables.writer import Columns
from vspinv.media.thomsen import VTI_PARAMETERS
from vspinv.wells.blocking import LogLayer
from vspinv.wells.calibration import WATER_VELOCITY, CalibratedLog
from vspinv.wells.editing import POSSIBLE, is_possible
from vspinv.wells.records import Log

log = logging.getLogger("vspinv")

US_PER_FOOT = 1e-6 / units.FOOT
# In a log's header F is the foot.
_LENGTH = {**units.LENGTH, "f": units.FOOT, "0/1/in": 0.00254, "1in": 0.00254}
_VELOCITY = {**units.VELOCITY, "f/s": units.FOOT, "f/sec": units.FOOT}
_TIME = {**units.TIME, "microsec": 1e-6, "mks": 1e-6}
_SLOWNESS = {
    f"{time}{per}{length}": _TIME[time] / _LENGTH[length]
    for time in _TIME
    for length in ("f", "ft", "foot", "feet", "m", "metre", "meter", "km")
    for per in ("/", "p", "")
    if per == "/" or time.startswith("u")
}


class _Kind(NamedTuple):
    """How a curve is known: by its mnemonic, or else its description; never by `excluded`."""

    names: str
    mnemonics: str
    description: str
    excluded: str


_NOT_ROCK = r"stone?ley|\bmud\b|fluid|matrix|quality|coheren|correction|^dt(st|ma|f|mud)\b"
_SHEAR = (
    r"DT_?S(?!T)\w*|DT4S\w*|DT[12]R?|DTRS|DT[TFMO]S|DT(XX|YY)|TTS|ACS|SDT|VS(_\w*)?|S_?VEL\w*|VELS"
)
_SUBSEA = r"tvd_?ss|msl\b|sub.?sea|sea level"
_KINDS = {
    "sonic": _Kind(
        "sonic dt dtc dtco vp p slowness",
        r"DT|DTC|DTCO(MP)?|DTCM|DTP|DT4P|DT24|DTLN?|DTLF|DELT|AC|SON(IC)?|VP|P_?VEL|VELP?",
        r"^(dtco?|dtp|dt|ac)_|compress|sonic|acoustic|transit|slowness|delta.?t|\bp.?wave",
        rf"{_NOT_ROCK}|shear|\bs.?wave|^({_SHEAR})\b",
    ),
    "shear": _Kind("shear dts dtsm vs s", _SHEAR, r"shear|\bs.?wave", _NOT_ROCK),
    "density": _Kind(
        "density rho rhob den",
        r"RHO[BZ8M]?|Z?DEN[SBC]?|DENSITY|HROM",
        r"density|^rho",
        rf"{_NOT_ROCK}|porosity|grain|apparent|calip|delta|^drho",
    ),
    "tvd": _Kind(
        "tvd", r"TVD(_?(R?KB|RT|BRT|DF))?", r"^tvd|true vertical", rf"thickness|{_SUBSEA}"
    ),
    "tvdss": _Kind("tvdss", r"TVD_?(SS|MSL)|SSTVD", rf"(^tvd|vertical).*({_SUBSEA})", "thickness"),
    "md": _Kind("md depth dept", r"MD|DEPTH?", r"measured depth|along.hole", r"vertical"),
}
# What a description may say that overrules a plain DT or DEPT.
_MISNAMED = {"sonic": "shear|stone?ley", "md": "vertical|tvd", "tvd": _SUBSEA}
_ELEVATIONS = ("EREF", "EKB", "KB", "EDF", "DF", "APD")
_INCLINATIONS = ("DEVI", "DEV", "HDEV", "SDEV", "INC", "INCL")
# Two curves that differ by less than this share measure the same thing.
_ALIKE = 0.05
# m/s: over more than a few metres, a sonic outside these has probably the wrong unit.
_USUAL_SPEEDS, _THICK = (1100.0, 7200.0), 30.0


def read_log(path: Input, curves: Mapping[str, str] | None = None) -> Log:
    """The sonic, shear and density curves of a LAS file, in s/m and kg/m³, from the top down.

    A curve is found by its mnemonic, or else by its description and unit. Of several, the one
    with the most readings is taken, and the others that are like it fill its gaps.

    path: a LAS 1.2, 2.0 or 3.0 file, or "-" for standard input.
    curves: the mnemonic for any of "sonic", "shear", "density", "md", "tvd" and "tvdss". A unit
        may follow as in the file, "DT.US/F"; "none" leaves the curve out.

    >>> text = "~V\\nVERS. 2.0:\\n~C\\nDEPT.FT :\\nDTCO.US/F :\\n~A\\n1000 100\\n1001 50\\n"
    >>> _ = Path("well.las").write_text(text)
    >>> curves = vspinv.read_log("well.las")
    >>> curves.md, 1 / curves.sonic
    (array([304.8   , 305.1048]), array([3048., 6096.]))
    """
    return log_from(read_las(path), curves)


def log_from(las: LasFile, curves: Mapping[str, str] | None = None) -> Log:
    """The log in a file that has been read; see `read_log`."""
    chosen = {_kind_named(name): choice for name, choice in (curves or {}).items()}
    found = {
        kind: _named(las, kind, chosen[kind]) if kind in chosen else _best(las, kind)
        for kind in _KINDS
    }
    if (sonic := found["sonic"]) is None:
        raise InputError(f"{las.name}: {_why_no_sonic(las)}")
    index = las.index()
    md = _index_in_metres(las, index) if found["md"] is None else found["md"]
    if np.nanmax(md) <= 0:
        log.info("%s: depth is negative, so it is read as an elevation", las.name)
        md = -md
    tvd, tvdss = (None if it is None else downward(it, md) for it in (found["tvd"], found["tvdss"]))
    kb = _kb(las)
    if tvd is not None and tvdss is not None and np.isfinite(tvd - tvdss).any():
        kb = round(float(np.nanmedian(tvd - tvdss)), 3)
    _doubt_unit(las.name, md, sonic)
    whole = Log(
        *(md, sonic, found["shear"], found["density"], tvdss if tvd is None else tvd),
        well=las.entry("WELL").value,
        kb=kb,
        from_sea=tvd is None and tvdss is not None,
        inclination=_inclination(las),
    )
    rows = np.flatnonzero(np.isfinite(md))
    return whole.take(rows[np.unique(md[rows], return_index=True)[1]])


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


def _kind_named(name: str) -> str:
    for kind, known in _KINDS.items():
        if name.lower() in known.names.split():
            return kind
    raise InputError(f"{name!r} is not a curve that is used; name one of {', '.join(_KINDS)}")


def _spelling(unit: str) -> str:
    return "/".join(words(unit))


def _converted(kind: str, values: Floats, unit: str) -> Floats | None:
    """The curve in metres, s/m or kg/m³; None if the unit is not one of its kind."""
    spelling = _spelling(unit)
    if kind == "density":
        # Its units are spelled in many ways, but only one of the two sizes is a rock's.
        is_density = re.fullmatch(r"((k|kg|g|gm|gr|gram|t)/?(m|c|cc|cm)/?3?)?", spelling)
        return np.where(values < 30, 1e3 * values, values) if is_density else None
    if kind not in POSSIBLE:
        return values * _LENGTH[spelling] if spelling in _LENGTH else None
    if spelling in _SLOWNESS:
        return values * _SLOWNESS[spelling]
    if spelling in _VELOCITY and spelling != "ms":
        return 1 / np.where(values > 0, values * _VELOCITY[spelling], np.nan)
    return None


def _readings(kind: str, values: Floats) -> int:
    """How many values are possible; none if most are not, as happens under a wrong unit."""
    if kind not in POSSIBLE:
        return int(np.isfinite(values).sum())
    count = int(is_possible(kind, values).sum())
    return count if count >= (values > 0).sum() / 2 else 0


def _candidates(las: LasFile, kind: str) -> list[tuple[int, int]]:
    """The curves that may be of a kind, after their rank: by mnemonic 0, description 1, unit 2."""
    known, found = _KINDS[kind], []
    for column, curve in enumerate(las.curves):
        mnemonic = curve.mnemonic.partition(":")[0]
        text = f"{mnemonic} {curve.description}"
        is_slowness = kind == "sonic" and _spelling(curve.unit).startswith("us")
        if re.fullmatch(known.mnemonics, mnemonic, re.IGNORECASE):
            if not re.search(_MISNAMED.get(kind, "$^"), text, re.IGNORECASE):
                found.append((0, column))
        elif re.search(known.excluded, text, re.IGNORECASE):
            continue
        elif re.search(known.description, text, re.IGNORECASE):
            found.append((1, column))
        elif is_slowness:
            found.append((2, column))
    return found


def _best(las: LasFile, kind: str) -> Floats | None:
    usable = []
    for rank, column in _candidates(las, kind):
        curve = las.curves[column]
        if _converted(kind, np.empty(0), curve.unit) is None:
            if rank == 0 and kind in ("shear", "density"):
                log.warning("%s: %s", las.name, _unit_fault(kind, curve))
            continue
        values = _converted(kind, las.values(column), curve.unit)
        if values is not None and (count := _readings(kind, values)):
            usable.append((rank, -count, column, values))
    if not usable:
        return None
    usable.sort(key=lambda each: each[:3])
    if kind == "sonic":
        # Of slownesses known only by their unit, one as slow as a shear wave is no P wave's.
        fastest = min(np.nanmedian(values) for *_, values in usable)
        usable = [it for it in usable if it[0] < 2 or np.nanmedian(it[3]) < 1.3 * fastest]
    (rank, _, column, values), *others = usable
    first = las.curves[column]
    passed = ", ".join(las.curves[column].mnemonic for _, _, column, _ in others)
    may_be_shear = bool(rank == 2 and np.nanmedian(values) > 1 / WATER_VELOCITY)
    log.log(
        logging.WARNING if may_be_shear else logging.INFO,
        "%s: %s is %s in %s%s%s",
        *(las.name, kind, first.mnemonic, first.unit or "no unit"),
        f", and not {passed}" * bool(others),
        f"; it may be a shear wave's, so confirm with --curve sonic={first.mnemonic}"
        * may_be_shear,
    )
    for other_rank, _, column, other in others if kind in POSSIBLE else ():
        if (gaps := _fillable(kind, values, other, is_sure=other_rank == 0)).any():
            log.info("%s: %s fills %d samples", las.name, las.curves[column].mnemonic, gaps.sum())
            values = np.where(gaps, other, values)
    return values


def _fillable(kind: str, values: Floats, other: Floats, is_sure: bool) -> Bools:
    """The gaps that another run can fill, if the two agree, or never meet and it `is_sure`."""
    known, offered = is_possible(kind, values), is_possible(kind, other)
    overlap = values[known & offered] / other[known & offered]
    is_alike = bool(abs(np.median(overlap) - 1) < _ALIKE) if len(overlap) else is_sure
    return offered & ~known & is_alike


def _named(las: LasFile, kind: str, choice: str) -> Floats | None:
    mnemonics = [curve.mnemonic.upper() for curve in las.curves]
    mnemonic, _, unit = (choice, "", "") if choice.upper() in mnemonics else choice.partition(".")
    if mnemonic.upper() not in mnemonics:
        if choice.lower() == "none":
            return None
        raise InputError(f"{las.name}: no curve {mnemonic} among {_listed(las)}")
    column = mnemonics.index(mnemonic.upper())
    curve = las.curves[column]._replace(unit=unit or las.curves[column].unit)
    values = _converted(kind, las.values(column), curve.unit)
    if values is None or not _readings(kind, values):
        raise InputError(f"{las.name}: {_fault(las, kind, column, curve)}")
    return values


def _unit_fault(kind: str, curve: Entry) -> str:
    slowness = "US/M" if re.search(r"\bm\b", curve.unit, re.IGNORECASE) else "US/F"
    example = "G/C3" if kind == "density" else slowness if kind in POSSIBLE else "M"
    cause = f"is in {curve.unit}, no unit of {kind}" if curve.unit else "has no unit"
    return f"{curve.mnemonic} {cause}; state it, as in --curve {kind}={curve.mnemonic}.{example}"


def _fault(las: LasFile, kind: str, column: int, curve: Entry) -> str:
    """Why a curve cannot serve."""
    values = las.values(column)
    if not (values > 0).any():
        return f"no {kind}: {curve.mnemonic} holds only nulls"
    if _converted(kind, values, curve.unit) is None:
        return _unit_fault(kind, curve)
    return (
        f"{curve.mnemonic} is about {np.median(values[values > 0]):g} {curve.unit}, which is no "
        f"{kind} in rock; state its true unit with --curve {kind}={curve.mnemonic}.UNIT"
    )


def _why_no_sonic(las: LasFile) -> str:
    for rank, column in sorted(_candidates(las, "sonic")):
        curve = las.curves[column]
        if rank == 0 or _converted("sonic", np.empty(0), curve.unit) is not None:
            return _fault(las, "sonic", column, curve)
    return f"no sonic among {_listed(las)}; if one is, name it with --curve sonic=MNEMONIC"


def _listed(las: LasFile) -> str:
    listed = ", ".join(curve.mnemonic for curve in las.curves)
    return listed if len(listed) < 250 else listed[:247] + "..."


def _index_in_metres(las: LasFile, index: Floats) -> Floats:
    curve = las.curves[0]._replace(unit=las.curves[0].unit or las.entry("STRT").unit)
    if _spelling(curve.unit) in units.TIME:
        raise InputError(f"{las.name}: the log is indexed by time; name a depth with --curve md=")
    if (depth := _converted("md", index, curve.unit)) is None:
        raise InputError(f"{las.name}: {_unit_fault('md', curve)}")
    return depth


def _doubt_unit(name: str, md: Floats, sonic: Floats) -> None:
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


def _inclination(las: LasFile) -> float:
    for column, curve in enumerate(las.curves):
        if curve.mnemonic in _INCLINATIONS and _spelling(curve.unit).startswith("deg"):
            angles = las.values(column)
            return float(angles[(angles >= 0) & (angles <= 180)].max(initial=0))
    return 0.0


def _kb(las: LasFile) -> float:
    for entry in map(las.entry, _ELEVATIONS):
        if math.isfinite(entry.number) and entry.number != las.entry("NULL").number:
            unit = _spelling(entry.unit or las.curves[0].unit)
            return entry.number * _LENGTH.get(unit, math.nan)
    return math.nan

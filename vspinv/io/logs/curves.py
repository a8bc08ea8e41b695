"""Which curves of a LAS file are the sonic, the shear sonic, the density and the depths."""

import logging
import math
import re
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from vspinv.arrays import Bools, Floats
from vspinv.errors import InputError
from vspinv.io.las import Entry, metres_in, spelling
from vspinv.io.logs.runs import Curves
from vspinv.io.tables import units
from vspinv.wells.editing import LEAST_VP_VS, POSSIBLE, WATER_VELOCITY, is_possible

log = logging.getLogger("vspinv")

US_PER_FOOT = 1e-6 / units.FOOT
_VELOCITY = {**units.VELOCITY, "f/s": units.FOOT, "f/sec": units.FOOT}
_TIME = {**units.TIME, "microsec": 1e-6, "mks": 1e-6, "мксек": 1e-6}
_SLOWNESS = {
    f"{time}{per}{length}": _TIME[time] / metres_in(length)
    for time in _TIME
    for length in ("f", "ft", "foot", "feet", "m", "metre", "meter", "km", "м", "фут")
    for per in ("/", "p", "")
    if per == "/" or time.startswith("u")
}


class _Kind(NamedTuple):
    """How a curve is known: by its mnemonic, or else by its description.

    `other` marks another quantity, unless the description is `sure`. It overrules a description,
    and `misnamed` even a mnemonic.
    """

    names: str
    mnemonics: str
    description: str
    other: str
    misnamed: str = "$^"
    sure: str = "$^"


class _Candidate(NamedTuple):
    """A curve that may serve; the least is the best. `rank` is that of `candidates`."""

    rank: int
    is_second_best: bool
    missing: int
    column: int
    values: Floats


_NOT_ROCK = r"stone?ley|\bmud\b|fluid|matrix|grain|quality|coheren|correction|^dt(st|ma|f|mud)\b"
_SHEAR = (
    r"DTS(?!T|MO|MTH)\w*|DT_S(?!T|M|YN)\w*|DT4S\w*|DT[12]R?|DTRS|DT[TFMO]S|DT(XX|YY)|TTS|ACS|SDT|"
    r"VS(_\w*)?|S_?VEL\w*|VELS"
)
_SAYS_SHEAR, _SAYS_P = r"shear|\bs.?wave|поперечн", r"compress|\bp.?wave|продольн"
_SUBSEA = r"tvd_?ss|msl\b|sub.?sea|sea level"
_KINDS = {
    "sonic": _Kind(
        "sonic dt dtc dtco vp p slowness",
        r"DT|DTC|DTCO(MP)?|DTCM|DTP|DT4P|DT24|DTLN?|DTLF|DELT|AC|SON(IC)?|VP|P_?VEL|VELP?|АК|ДТ",
        rf"^(dtco?|dtp|dt|ac)_|{_SAYS_P}|sonic|acoustic|transit|slowness|delta.?t",
        rf"{_NOT_ROCK}|{_SAYS_SHEAR}|^({_SHEAR})\b",
        rf"{_SAYS_SHEAR}|stone?ley|matrix|fluid",
        r"compress(?!.*(matrix|fluid|mud|quality|coheren|correction|ratio))",
    ),
    "shear": _Kind(
        "shear dts dtsm vs s",
        _SHEAR,
        _SAYS_SHEAR,
        rf"{_NOT_ROCK}|^\S* \W*(delta.?t )?({_SAYS_P})",
        rf"^(?!.*({_SAYS_SHEAR})).*({_SAYS_P})|stone?ley|matrix|fluid",
    ),
    "density": _Kind(
        "density rho rhob den",
        r"RHO[BZ8]?|Z?DEN[SBC]?|DENSITY|HROM|ГГКП",
        r"density|^rho|плотност",
        rf"{_NOT_ROCK}|porosity|apparent|calip|delta|^drho|^rho_?(ma\w*|gr?|fl?|w|sh)\b",
        r"matrix|grain|fluid|\bmud\b",
        r"(bulk|formation) density(?!.*(correction|porosity|quality))",
    ),
    "tvd": _Kind(
        "tvd", r"TVD(_?(R?KB|RT|BRT|DF))?", r"^tvd|true vertical", rf"thickness|{_SUBSEA}", _SUBSEA
    ),
    "tvdss": _Kind("tvdss", r"TVD_?(SS|MSL)|SSTVD", rf"(^tvd|vertical).*({_SUBSEA})", "thickness"),
    "md": _Kind(
        "md depth dept", r"MD|DEPTH?", r"measured depth|along.hole", "vertical", "vertical|tvd"
    ),
}
# Marks of a curve that is not the finished measurement. RHOM is as often the matrix's density.
_SECOND_BEST = r"smooth|filter|\braw\b|unedited|_(sm|raw)\b|synth|pseudo|predict|gardner|^rhom\b"
# Two curves that differ by less than this share measure the same thing. Shear waves split.
_ALIKE = {"sonic": 0.05, "shear": 0.15, "density": 0.05, "md": 0.05}
# They also disagree if this share of their stretches of so many samples differ by twice that.
_SOME, _STRETCH = 0.2, 50


def find_curves(source: Curves, chosen: Mapping[str, str]) -> dict[str, Floats | None]:
    """Each kind of curve in metres, s/m or kg/m³: the one `chosen`, or the best. One is a sonic."""
    found: dict[str, Floats | None] = {}
    for kind in _KINDS:
        if kind in chosen:
            found[kind] = _named(source, kind, chosen[kind])
        else:
            found[kind] = _best(source, kind, found.get("sonic"))
        if found["sonic"] is None:
            raise InputError(f"{source.name}: {_why_no_sonic(source)}")
    return found


def kind_named(name: str) -> str:
    for kind, known in _KINDS.items():
        if name.lower() in known.names.split():
            return kind
    raise InputError(f"{name!r} is not a curve that is used; name one of {', '.join(_KINDS)}")


def _converted(kind: str, values: Floats, unit: str) -> Floats | None:
    """The curve in metres, s/m or kg/m³; None if the unit is not one of its kind."""
    spelled = spelling(unit)
    if kind == "density":
        # Its units are spelled in many ways, but only one of the two sizes is a rock's.
        is_density = re.fullmatch(r"((k|kg|g|gm|gr|gram|t|к?г)/?(m|c|cc|cm|с?м)/?3?)?", spelled)
        return np.where(values < 30, 1e3 * values, values) if is_density else None
    if kind not in POSSIBLE:
        return None if math.isnan(metres_in(unit)) else values * metres_in(unit)
    if spelled in _SLOWNESS:
        return values * _SLOWNESS[spelled]
    if spelled in _VELOCITY and spelled != "ms":
        return 1 / np.where(values > 0, values * _VELOCITY[spelled], np.nan)
    return None


def _readings(kind: str, values: Floats) -> int:
    """How many values are possible; none if most are not, as happens under a wrong unit."""
    if kind not in POSSIBLE:
        return int(np.isfinite(values).sum())
    count = int(is_possible(kind, values).sum())
    return count if count >= (values > 0).sum() / 2 else 0


def candidates(entries: list[Entry], kind: str) -> list[tuple[int, int]]:
    """The curves that may be of a kind, after their rank: by mnemonic 0, description 1, unit 2."""
    known, found = _KINDS[kind], []
    for column, curve in enumerate(entries):
        if re.fullmatch(known.mnemonics, curve.stem, re.IGNORECASE):
            if _says(curve, known.sure) or not _says(curve, known.misnamed):
                found.append((0, column))
        elif _says(curve, known.other) and not (kind == "density" and _says(curve, known.sure)):
            continue
        elif _says(curve, known.description):
            found.append((1, column))
        elif kind == "sonic" and spelling(curve.unit).startswith(("us", "мкс")):
            found.append((2, column))
    return found


def _says(curve: Entry, pattern: str) -> bool:
    return re.search(pattern, f"{curve.stem} {curve.description}", re.IGNORECASE) is not None


def _usable(source: Curves, kind: str, sonic: Floats | None) -> list[_Candidate]:
    """The candidates whose unit and values suit the kind, best first."""
    usable = []
    for rank, column in candidates(source.entries, kind):
        curve = source.entries[column]
        if _converted(kind, np.empty(0), curve.unit) is None:
            if rank == 0 and kind in ("shear", "density"):
                log.warning("%s: %s", source.name, unit_fault(kind, curve))
            continue
        values = _converted(kind, source.values(column), curve.unit)
        if values is None or not (count := _readings(kind, values)):
            continue
        if kind == "shear" and sonic is not None:
            ratios = (values / sonic)[is_possible(kind, values) & is_possible("sonic", sonic)]
            if len(ratios) and np.median(ratios) < LEAST_VP_VS:
                log.info("%s: %s is too fast for a shear wave", source.name, curve.mnemonic)
                continue
        is_second_best = _says(curve, _SECOND_BEST) and not _says(curve, "^rhom .*bulk")
        usable.append(_Candidate(rank, is_second_best, -count, column, values))
    usable.sort(key=lambda each: each[:4])
    if kind == "sonic" and usable:
        # Of slownesses known only by their unit, one as slow as a shear wave is no P wave's.
        fastest = min(np.nanmedian(each.values) for each in usable)
        usable = [it for it in usable if it.rank < 2 or np.nanmedian(it.values) < 1.3 * fastest]
    return usable


def _best(source: Curves, kind: str, sonic: Floats | None) -> Floats | None:
    """The best curve of a kind, with its gaps filled by the others that are like it."""
    if not (usable := _usable(source, kind, sonic)):
        return None
    best, *others = usable
    first, values = source.entries[best.column], best.values
    passed = ", ".join(source.entries[other.column].mnemonic for other in others)
    doubt = ""
    if best.rank == 2 and np.nanmedian(values) > 1 / WATER_VELOCITY:
        doubt = "a shear wave's"
    elif _says(first, r"^rhom\b(?!.*(bulk|formation))"):
        doubt = "that of the matrix"
    log.log(
        logging.WARNING if doubt else logging.INFO,
        "%s: %s is %s in %s%s%s",
        *(source.name, kind, first.mnemonic, first.unit or "no unit"),
        f", and not {passed}" * bool(others),
        f"; it may be {doubt}, so confirm with --curve {kind}={first.mnemonic}" * bool(doubt),
    )
    for other in others if kind in _ALIKE else ():
        curve = source.entries[other.column]
        both = _is_reading(kind, values) & _is_reading(kind, other.values)
        excess = _disagreement(other.values[both] / values[both], _ALIKE[kind])
        # Our own tie changes the sonic on purpose, and an unknown curve may be anything.
        is_rival = (other.rank < 2 or best.rank == 2) and not _says(
            curve, r"before the tie|^rhom\b"
        )
        if excess and is_rival:
            log.warning(
                "%s: the %s curves %s and %s disagree by %.0f %%, and the first is used; choose "
                "one with --curve %s=MNEMONIC",
                *(source.name, kind, first.mnemonic, curve.mnemonic, 100 * excess, kind),
            )
        is_alike = not excess if both.any() else other.rank == 0 or curve.stem == first.stem
        gaps = _is_reading(kind, other.values) & ~_is_reading(kind, values)
        if is_alike and kind in POSSIBLE and gaps.any() and not _says(curve, r"^rhom\b(?!.*bulk)"):
            log.info("%s: %s fills %d samples", source.name, curve.mnemonic, gaps.sum())
            values = np.where(gaps, other.values, values)
    return values


def _is_reading(kind: str, values: Floats) -> Bools:
    return is_possible(kind, values) if kind in POSSIBLE else np.abs(values) > 0


def _disagreement(ratios: Floats, alike: float) -> float:
    """The share by which two curves differ, from their ratios; 0 if they measure the same."""
    if not len(ratios):
        return 0.0
    if (whole := abs(float(np.median(ratios)) - 1)) > alike:
        return whole
    stretches = np.array_split(ratios, -(-len(ratios) // _STRETCH))
    worst = float(np.quantile([abs(np.median(each) - 1) for each in stretches], 1 - _SOME))
    return worst if worst > 2 * alike else 0.0


def _named(source: Curves, kind: str, choice: str) -> Floats | None:
    mnemonics = [curve.mnemonic.upper() for curve in source.entries]
    mnemonic, _, unit = (choice, "", "") if choice.upper() in mnemonics else choice.partition(".")
    if mnemonic.upper() not in mnemonics:
        if choice.lower() == "none":
            return None
        raise InputError(f"{source.name}: no curve {mnemonic} among {_listed(source)}")
    column = mnemonics.index(mnemonic.upper())
    curve = source.entries[column]._replace(unit=unit or source.entries[column].unit)
    values = _converted(kind, source.values(column), curve.unit)
    if values is None or not _readings(kind, values):
        raise InputError(f"{source.name}: {_fault(source, kind, column, curve)}")
    return values


def unit_fault(kind: str, curve: Entry) -> str:
    slowness = "US/M" if re.search(r"\bm\b", curve.unit, re.IGNORECASE) else "US/F"
    example = "G/C3" if kind == "density" else slowness if kind in POSSIBLE else "M"
    cause = f"is in {curve.unit}, no unit of {kind}" if curve.unit else "has no unit"
    return f"{curve.mnemonic} {cause}; state it, as in --curve {kind}={curve.mnemonic}.{example}"


def _fault(source: Curves, kind: str, column: int, curve: Entry) -> str:
    """Why a curve cannot serve."""
    values = source.values(column)
    if not (values > 0).any():
        return f"no {kind}: {curve.mnemonic} holds only nulls"
    if _converted(kind, values, curve.unit) is None:
        return unit_fault(kind, curve)
    return (
        f"{curve.mnemonic} is about {np.median(values[values > 0]):g} {curve.unit}, which is no "
        f"{kind} in rock; state its true unit with --curve {kind}={curve.mnemonic}.UNIT"
    )


def _why_no_sonic(source: Curves) -> str:
    for rank, column in sorted(candidates(source.entries, "sonic")):
        curve = source.entries[column]
        if rank == 0 or _converted("sonic", np.empty(0), curve.unit) is not None:
            return _fault(source, "sonic", column, curve)
    return f"no sonic among {_listed(source)}; if one is, name it with --curve sonic=MNEMONIC"


def _listed(source: Curves) -> str:
    listed = ", ".join(curve.mnemonic for curve in source.entries)
    return listed if len(listed) < 250 else listed[:247] + "..."

"""The elevation of a log's zero, from the several ways in which a LAS header states it."""

import math
import re

from vspinv.io.las import LasFile, metres_in

# The levels that a header can name: words for each, and the mnemonics of its elevation.
_LEVELS = {
    "bushing": (r"\br?k\.?b\b|kelly|bushing", "EKB KB EKD KBE ELKB ERKB"),
    "floor": (r"\b(d\.?f|r\.?t|rf)\b|floor|rotary", "EDF DF DFE ERT RT RTE"),
    "ground": (r"\bg\.?l\b|ground", "EGL GL GLE ELGL"),
    "sea": (r"\b(a?m\.?s\.?l|s\.?l|lat)\b|sea.?level", ""),
}
# Metres by which two statements of one elevation may differ, as a bushing and its floor do.
_AGREEMENT = 1.0


def zero_elevation(las: LasFile) -> tuple[float, str]:
    """Metres from sea level up to the log's zero, or NaN; and any reason to doubt them.

    The statements count in this order: `EREF`; the elevation of the level that `LMF` names; the
    permanent datum's, `EPD`, plus the height above it, `APD`; that of the bushing or the floor.
    """
    permanent, zero = _level(las, "PDAT"), _level(las, "LMF LGMEA LMEA DREF")
    base = _stated(las, "EPD EPDAT EPDA ELPD") or _elevations(las, permanent)
    if not (base or permanent) and any(entry.number == 0 for entry in las.all("EPD EPDAT")):
        base = _elevations(las, "sea")
    above = _stated(las, "APD APDAT APDA")
    ground = _elevations(las, "ground") or (base if permanent == "ground" else {})
    rigs = {level: _on_ground(_elevations(las, level), ground) for level in ("bushing", "floor")}
    found = _stated(las, "EREF EDREF ELZ") | rigs.get(zero, _elevations(las, zero))
    found |= {f"{low} + {high}": base[low] + above[high] for low in base for high in above}
    if zero == permanent != "" and not above:
        found |= base
    # A rig's elevation stands in for the other statements, and checks those that name no level.
    if zero in ("", *rigs) and not (found and (zero or _stated(las, "EREF"))):
        found |= rigs["bushing"] or rigs["floor"]
    if not found:
        if above and not (permanent or ground):
            return next(iter(above.values())), "the header gives APD, but no EPD"
        return math.nan, ""
    (first, elevation), *others = found.items()
    for name, other in others:
        if abs(other - elevation) > _AGREEMENT:
            return elevation, f"the header gives that by {first}, and {other:g} m by {name}"
    return elevation, ""


def _on_ground(rig: dict[str, float], ground: dict[str, float]) -> dict[str, float]:
    """No rig stands far below the ground, so such a figure is its height above that."""
    level = max(ground.values(), default=0.0)
    return {name: it + level if 0 < it < level / 2 else it for name, it in rig.items()}


def _level(las: LasFile, mnemonics: str) -> str:
    """The level that these entries name; "" if none does."""
    for entry in las.all(mnemonics):
        for level, (pattern, _) in _LEVELS.items():
            if re.search(pattern, f"{entry.unit} {entry.value}".replace("_", " "), re.IGNORECASE):
                return level
    return ""


def _elevations(las: LasFile, level: str) -> dict[str, float]:
    if level == "sea":
        return {"sea level": 0.0}
    return _stated(las, _LEVELS[level][1]) if level else {}


def _stated(las: LasFile, mnemonics: str) -> dict[str, float]:
    """The metres that entries give, by their text. Programs write 0 where they know nothing."""
    found = {}
    for entry in las.all(mnemonics):
        number, unit = entry.quantity
        metres = number * metres_in(unit or las.index_unit)
        if math.isfinite(metres) and metres:
            found[f"{entry.mnemonic} {number:g}"] = metres
    return found

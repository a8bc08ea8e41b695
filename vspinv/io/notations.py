"""One row of a model table as a medium, in whichever notation the row is complete."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from vspinv.errors import InputError
from vspinv.io.constants import completed, symmetry_class
from vspinv.io.plausible import SLOWEST
from vspinv.io.tables.columns import VOIGT_PAIRS
from vspinv.media import weak
from vspinv.media.hti import Hti
from vspinv.media.orthorhombic import ORTHORHOMBIC_ANISOTROPIES, Orthorhombic
from vspinv.media.thomsen import Medium, Moduli, Thomsen
from vspinv.media.voigt import Stiffness, from_upper

# kg/m³, from balsa to beyond osmium.
LIGHTEST, HEAVIEST = 30.0, 30_000.0

_ORTHORHOMBIC_PAIRS = ("11", "12", "13", "22", "23", "33", "44", "55", "66")
# Where each of `Moduli` stands, with the axis along z and along x.
_TI_PAIRS = {"hexagonal": ("11", "13", "33", "44", "66"), "hti": ("33", "13", "11", "55", "44")}
# δ* and δ are published to three decimals, from velocities that were rounded too.
_DELTA_TOLERANCE = 0.02


class _Incomplete(InputError):
    """A notation lacks a value that is needed; another in the row may serve."""


@dataclass
class Row:
    """The values of a row, NaN where empty; a column that it lacks is not among them.

    `shear` and `sh` say whether shear waves at all, and SH among them, will be asked for.
    """

    values: dict[str, float]
    shear: bool = True
    sh: bool = True
    symmetry: str = ""
    doubts: list[str] = field(default_factory=list)
    guessed_vs0: bool = False

    def holds(self, name: str) -> bool:
        return not math.isnan(self.values.get(name, math.nan))

    def need(self, name: str) -> float:
        if not self.holds(name):
            state = "empty" if name in self.values else "absent"
            raise _Incomplete(f"{name} is {state} but needed; give it a value")
        return self.values[name]

    def zero_if_absent(self, name: str, needed: bool = True) -> float:
        return self.need(name) if self.holds(name) or (needed and name in self.values) else 0.0


def medium_of(row: Row) -> tuple[Medium, str]:
    """A stable medium and its notation; an InputError gives the cause but not the place."""
    lacks, passed_over = None, "thomsen" if _is_orthorhombic(row) else "orthorhombic"
    for notation, keys, read in _NOTATIONS:
        if notation == passed_over or not any(map(row.holds, keys)):
            continue
        try:
            medium = read(row)
        except _Incomplete as error:
            lacks = lacks or error
            continue
        if condition := medium.instability():
            raise InputError(f"the medium is not physically stable: {condition}")
        return medium, notation
    raise lacks or InputError("no medium; give vp0, vp_vertical, a11..a66 or c11..c66")


def _thomsen(row: Row) -> Thomsen:
    _refuse_mixture(row, ("epsilon_v", "delta_v"), ("epsilon", "delta"), "vp_vertical")
    vp0 = _velocity(row, "vp0")
    vs0 = _shear_velocity(row, vp0)
    is_solid = vs0 != 0
    _fill_from_love(row, vp0, vs0)
    _fill_from_moveout(row, vp0)
    epsilon = row.zero_if_absent("epsilon", is_solid)
    delta = _delta(row, vp0, vs0, epsilon)
    gamma = row.zero_if_absent("gamma", is_solid and row.shear and row.sh)
    tilt = row.zero_if_absent("tilt", any((epsilon, delta, gamma)))
    azimuth = row.zero_if_absent("azimuth", tilt != 0 and any((epsilon, delta, gamma)))
    row.guessed_vs0 = not row.holds("vs0") and epsilon != delta
    return Thomsen(vp0, vs0, epsilon, delta, gamma, tilt, azimuth)


def _fill_from_love(row: Row, vp0: float, vs0: float) -> None:
    """Supply a missing ε, γ or δ from vph, vsh and Love's η = c13/(c11 − 2 c44)."""
    if row.holds("vph") and not row.holds("epsilon"):
        row.values["epsilon"] = ((_velocity(row, "vph") / vp0) ** 2 - 1) / 2
    # Alone and small, vsh is a log's volume of shale.
    is_speed = row.holds("vsh") and (row.holds("vph") or row.need("vsh") > vs0 / 2)
    if is_speed and vs0 and not row.holds("gamma"):
        row.values["gamma"] = ((_velocity(row, "vsh") / vs0) ** 2 - 1) / 2
    if row.holds("eta_love") and not row.holds("delta") and vs0 < vp0:
        a11, a44 = vp0**2 * (1 + 2 * row.zero_if_absent("epsilon")), row.need("vs0") ** 2
        a13 = row.need("eta_love") * (a11 - 2 * a44)
        row.values["delta"] = Thomsen.from_moduli(Moduli(a11, a13, vp0**2, a44, a44)).delta


def _fill_from_moveout(row: Row, vp0: float) -> None:
    """Supply a missing δ or ε from what else the row says of P.

    vh = vp0 √(1 + 2ε), vnmo = vp0 √(1 + 2δ) and η = (ε − δ)/(1 + 2δ).
    """
    if row.holds("vh") and not row.holds("epsilon"):
        row.values["epsilon"] = ((_velocity(row, "vh") / vp0) ** 2 - 1) / 2
    if not (row.holds("delta") or row.holds("delta_star")):
        if row.holds("vnmo"):
            row.values["delta"] = ((_velocity(row, "vnmo") / vp0) ** 2 - 1) / 2
        elif row.holds("epsilon") and row.holds("eta") and row.need("eta") > -0.5:
            row.values["delta"] = (row.need("epsilon") - row.need("eta")) / (
                1 + 2 * row.need("eta")
            )
    if row.holds("eta") and not row.holds("epsilon"):
        delta = row.need("delta") if row.holds("delta_star") else row.zero_if_absent("delta")
        row.values["epsilon"] = delta + row.need("eta") * (1 + 2 * delta)


def _delta(row: Row, vp0: float, vs0: float, epsilon: float) -> float:
    """δ, or what δ* implies where δ is not given (Thomsen 1986, eq. 17)."""
    if not row.holds("delta_star") or not vs0 < vp0:
        return row.zero_if_absent("delta", vs0 != 0)
    implied = (epsilon + row.need("delta_star") / (1 - (vs0 / vp0) ** 2)) / 2
    if not row.holds("delta"):
        return implied
    if row.holds("vs0") and abs(implied - row.need("delta")) > _DELTA_TOLERANCE:
        row.doubts.append(f"delta_star implies a delta of {implied:.3f}; delta is used")
    return row.need("delta")


def _hti(row: Row) -> Thomsen:
    _refuse_mixture(
        row, ("epsilon", "delta", *ORTHORHOMBIC_ANISOTROPIES), ("epsilon_v", "delta_v"), "vp0"
    )
    vertical = _velocity(row, "vp_vertical")
    epsilon, delta = row.zero_if_absent("epsilon_v"), row.zero_if_absent("delta_v")
    vs0 = _shear_velocity(row, vertical * math.sqrt(max(1 + 2 * epsilon, 0)))
    gamma = row.zero_if_absent("gamma", row.shear and row.sh)
    azimuth = row.zero_if_absent("azimuth", any((epsilon, delta, gamma)))
    medium = Hti(vertical, vs0, epsilon, delta, gamma, azimuth).to_thomsen()
    if math.isnan(medium.vp0):
        raise InputError(
            "the medium is not physically stable: vs0 must lie between 0 and both vp_vertical "
            "and vp_vertical sqrt(1 + 2 epsilon_v)"
        )
    row.guessed_vs0 = not row.holds("vs0") and epsilon != delta
    return medium


def _is_orthorhombic(row: Row) -> bool:
    """Whether vp0 goes with Tsvankin's parameters. Zeros may only fill another notation's cells."""
    own, ti = (
        [row.need(name) for name in names if row.holds(name)]
        for names in (ORTHORHOMBIC_ANISOTROPIES, ("epsilon", "delta", "epsilon_v", "delta_v"))
    )
    return not any(ti) and (any(own) or (bool(own) and not ti and row.values.get("vs0") != 0))


def _orthorhombic(row: Row) -> Orthorhombic:
    _refuse_mixture(row, ("gamma",), ("gamma_1", "gamma_2"), "epsilon and delta")
    if row.zero_if_absent("tilt", needed=False):
        raise InputError("an orthorhombic layer has no tilt; give a tilted one as a11..a66")
    vp0 = _velocity(row, "vp0")
    shape = {
        name: row.zero_if_absent(name, row.shear or "gamma" not in name)
        for name in ORTHORHOMBIC_ANISOTROPIES
    }
    row.guessed_vs0 = not row.holds("vs0") and any(shape.values())
    azimuth = row.zero_if_absent("azimuth", any(shape.values()))
    return Orthorhombic(vp0, _shear_velocity(row, vp0), **shape, azimuth=azimuth)


def _normalised(row: Row) -> Medium:
    symmetry = _fill_from_symmetry(row, "a")
    if 0 < row.need("a33") < SLOWEST**2:
        raise InputError("a33 is too small for m²/s²; if it is in km²/s², name it a33_km2_s2")
    return _stiffness(row, "a", 1.0, symmetry)


def _moduli(row: Row) -> Medium:
    symmetry = _fill_from_symmetry(row, "c")
    if row.need("c33") > 5000:
        raise InputError("c33 is too large for GPa; state the unit in the names, as in c33_MPa")
    if "density" not in row.values:
        raise _Incomplete(
            "density is absent but needed; add a column, or to a matrix a line: rho 2500"
        )
    if not LIGHTEST <= row.need("density") <= HEAVIEST:
        raise InputError(density_doubt(row.need("density")))
    return _stiffness(row, "c", 1e9 / row.need("density"), symmetry)


def density_doubt(density: float) -> str:
    return f"a density of {density:.6g} kg/m3 is not credible; check its unit"


def _fill_from_symmetry(row: Row, letter: str) -> str | None:
    """The symmetry class by which an incomplete stiffness was completed, if it was."""
    given = {pair: row.need(letter + pair) for pair in VOIGT_PAIRS if row.holds(letter + pair)}
    lacking = [letter + pair for pair in _ORTHORHOMBIC_PAIRS if pair not in given]
    symmetry = symmetry_class(row.symmetry, given) if lacking else None
    # Unless the class is named, an empty cell is an unknown term, and not one that follows.
    is_unknown = not row.symmetry and letter + "22" in lacking and letter + "22" in row.values
    if symmetry is None or is_unknown:
        return None
    terms = dict.fromkeys(set(VOIGT_PAIRS) - set(_ORTHORHOMBIC_PAIRS), 0.0)
    row.values |= {letter + pair: it for pair, it in (terms | completed(given, symmetry)).items()}
    return symmetry


def _stiffness(row: Row, letter: str, scale: float, symmetry: str | None) -> Medium:
    """Any symmetry, with absent off-diagonal terms 0. Only a TI medium is turned by angles."""
    if symmetry in _TI_PAIRS:
        moduli = Moduli(*(scale * row.need(letter + pair) for pair in _TI_PAIRS[symmetry]))
        if moduli.a33 > moduli.a44 > 0 and moduli.a13 + moduli.a44 > 0:
            if symmetry == "hti":
                azimuth = row.need("azimuth") if row.holds("azimuth") else 90.0
                return Thomsen.from_moduli(moduli, 90.0, azimuth)
            tilt = row.zero_if_absent("tilt")
            return Thomsen.from_moduli(moduli, tilt, row.zero_if_absent("azimuth", tilt != 0))
    upper = [
        row.need(letter + pair)
        if pair in _ORTHORHOMBIC_PAIRS
        else row.zero_if_absent(letter + pair)
        for pair in VOIGT_PAIRS
    ]
    voigt = from_upper(scale * np.array(upper))
    if voigt[0, 0] > 0 and np.allclose(voigt, weak.isotropic_voigt(math.sqrt(voigt[0, 0]), 0)):
        return Thomsen(math.sqrt(voigt[0, 0]), 0.0)
    return Stiffness(voigt)


def _weak(row: Row) -> Stiffness:
    _refuse_mixture(row, ("epsilon", "delta", "gamma"), weak.NAMES, "vp0")
    alpha = _velocity(row, "alpha")
    has_shear = row.shear or (row.holds("beta") and all(map(row.holds, weak.S_NAMES)))
    beta = row.need("beta") if has_shear else row.values.get("beta", math.nan)
    values = [row.zero_if_absent(name) for name in (weak.NAMES if has_shear else weak.P_NAMES)]
    return Stiffness(weak.voigt_from_wa(np.array(values), alpha, beta))


def _refuse_mixture(row: Row, others: Sequence[str], own: Sequence[str], velocity: str) -> None:
    """One notation's velocity with another's anisotropy would read as isotropic."""
    stray = [name for name in others if row.holds(name) and row.need(name)]
    if stray and not any(map(row.holds, own)):
        raise _Incomplete(f"{stray[0]} goes with {velocity}, which the row lacks; rename a column")


def _velocity(row: Row, name: str) -> float:
    velocity = row.need(name)
    if 0 < velocity < SLOWEST:
        raise InputError(
            f"{name} is {velocity:g} m/s; if it is in km/s, name the column {name}_km_s"
        )
    return velocity


def _shear_velocity(row: Row, vp0: float) -> float:
    if not (row.shear or row.holds("vs0")):
        return vp0 / 2
    # Mud can be slower than any P wave, so only a ratio that no sediment has shows a unit.
    return _velocity(row, "vs0") if row.need("vs0") < vp0 / 400 else row.need("vs0")


_NOTATIONS: tuple[tuple[str, tuple[str, ...], Callable[[Row], Medium]], ...] = (
    ("stiffness", ("a11", "a33"), _normalised),
    ("stiffness", ("c11", "c33"), _moduli),
    ("thomsen", ("vp0",), _thomsen),
    ("orthorhombic", ("vp0",), _orthorhombic),
    ("hti", ("vp_vertical",), _hti),
    ("wa", ("alpha",), _weak),
)

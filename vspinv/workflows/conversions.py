"""The tables that vsp-medium writes: a model's rows with a new notation, or their velocities."""

import logging
import math
from collections.abc import Iterator, Mapping
from dataclasses import asdict
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from vspinv import limits
from vspinv.arrays import Bools, Floats
from vspinv.errors import InputError, SettingError
from vspinv.io.beds import with_axes
from vspinv.io.models import Model
from vspinv.io.tables.columns import VOIGT_PAIRS
from vspinv.io.tables.writer import Columns
from vspinv.media import weak
from vspinv.media.choices import NOTATIONS
from vspinv.media.convert import as_orthorhombic, as_thomsen, delta_star
from vspinv.media.hti import Hti
from vspinv.media.orthorhombic import ORTHORHOMBIC_ANISOTROPIES
from vspinv.media.symmetry import AS_PUBLISHED, classify, nearest
from vspinv.media.thomsen import PARAMETERS, Medium, Thomsen
from vspinv.media.velocities import velocities
from vspinv.media.voigt import UPPER, Stiffness
from vspinv.rays.earth import Earth

log = logging.getLogger("vspinv")

_MEDIUM_NAMES = (
    "vp0",
    "vp_vertical",
    "vs0",
    "epsilon",
    "epsilon_v",
    "delta",
    "delta_v",
    "gamma",
    *ORTHORHOMBIC_ANISOTROPIES,
    "tilt",
    "azimuth",
    "delta_star",
    *(letter + pair for letter in "ac" for pair in VOIGT_PAIRS),
    "alpha",
    "beta",
    *weak.NAMES,
)
_OF_A_MEDIUM = {*_MEDIUM_NAMES, *(f"{name}_err" for name in _MEDIUM_NAMES), "epsilon_delta_corr"}
_OF_A_MEDIUM |= {"epsilon_noise", "delta_noise"}
_GAMMAS = ("gamma", "gamma_1", "gamma_2")
_OF_SHEAR = ("vs0", *_GAMMAS, "beta", *weak.S_NAMES)
# Degrees from the horizontal within which an axis found from rounded stiffnesses counts as HTI.
_LEVEL = 0.05
_DIRECTIONS_AT_ONCE = 20_000

# Errors of WA parameters, and their alpha and beta.
_WeakErrors = tuple[Floats, float, float]


class Reference(NamedTuple):
    """The reference velocities of WA parameters in m/s; None for the nearest isotropic medium's."""

    alpha: float | None
    beta: float | None


def convert_model(
    model: Model,
    to: str = "thomsen",
    *,
    symmetry: bool = False,
    alpha: float | None = None,
    beta: float | None = None,
) -> Columns:
    """The columns of a model in another notation, as vsp-medium writes them; see `write_table`.

    model: from `read_model`.
    to: "thomsen", "hti", "orthorhombic", "stiffness" or "wa".
    symmetry: give the nearest TI medium, and the distances from each class of symmetry.
    alpha, beta: the reference velocities of "wa" in m/s; by default the nearest isotropic ones.

    >>> vspinv.write_model(vspinv.Thomsen(3000, 1500, epsilon=0.22), "shale.csv")
    >>> np.sqrt(vspinv.convert_model(vspinv.read_model("shale.csv"), "stiffness")["a11"])
    array([3600.])
    """
    if to not in NOTATIONS:
        raise SettingError(f"`to` is one of {', '.join(NOTATIONS)}")
    return converted(model, to, symmetry, Reference(alpha, beta))[0]


def converted(
    model: Model, notation: str, symmetry: bool, reference: Reference
) -> tuple[Columns, tuple[str, ...]]:
    """The model's table in a notation, and for each row why it failed here, if it did."""
    _check_depths(model)
    rows: list[dict[str, float]] = [{} for _ in model.media]
    faults, media = list(model.faults), []
    has_structure, (no_vs0, no_gamma) = not model.is_flat, _unknown_shear(model)
    errors = _weak_errors(model) if symmetry else []
    for index, medium in enumerate(model.media):
        if medium is None:
            continue
        try:
            written, found = _symmetry(medium, errors[index]) if symmetry else (medium, {})
            row = _in_notation(written, notation, model.density[index], reference) | found
        except InputError as error:
            faults[index] = str(error)
            continue
        if has_structure:
            media.append(_as_read(written, row))
        unknown = (*_GAMMAS, *weak.S_NAMES) * int(no_gamma[index])
        unknown += ("vs0", "beta", "delta_star") * int(no_vs0[index])
        rows[index] = row | {name: math.nan for name in unknown if name in row}
    if not (_is_list(model) and any(rows)):
        model.table.refuse(np.array(faults) != "", next(filter(None, faults), ""))
    _require_a_medium(model)
    if notation == "hti":
        _require_hti(model, rows)
    columns = _replaced(model, _gathered(rows)) | _fixed(model, rows)
    if has_structure:
        columns = _keeping_structure(columns, model.earth().with_media(media))
    return _with_notes(columns, model, faults), tuple(faults)


def _keeping_structure(columns: Columns, earth: Earth) -> Columns:
    """The gradient of the new notation's vp0, and which media follow the beds."""
    if earth.beds.gradient.any():
        stated = np.isfinite(columns["vp_gradient"])
        columns = columns | {"vp_gradient": np.where(stated, earth.beds.gradient, np.nan)}
    return with_axes(columns, earth)


def _as_read(medium: Medium, row: Mapping[str, float]) -> Medium:
    """The medium in the form that its new cells will give it."""
    if "epsilon_1" in row:
        return as_orthorhombic(medium)
    return as_thomsen(medium) if {"vp0", "vp_vertical"} & set(row) else Stiffness(medium.voigt)


def velocity_table(
    model: Model, angles: ArrayLike = range(91), azimuths: ArrayLike = 90.0
) -> Iterator[Columns]:
    """Phase and ray velocities, slownesses and polarisations, as blocks of columns.

    There is a row a medium, wave and direction, in m/s, s/m and degrees. A wave is left out of a
    medium whose row lacks a value that it needs.

    model: from `read_model`.
    angles: (n,) phase angles in degrees from the vertical.
    azimuths: (m,) degrees clockwise from north, from which the downgoing waves come.

    >>> vspinv.write_model(vspinv.Thomsen(3000, 1500, epsilon=0.22), "shale.csv")
    >>> (table,) = vspinv.velocity_table(vspinv.read_model("shale.csv"), angles=[0, 90])
    >>> table["phase_velocity"][table["wave"] == "P"].round()
    array([3000., 3600.])
    """
    angles, azimuths = (np.array(each, dtype=float, ndmin=1) for each in (angles, azimuths))
    _check_depths(model)
    if (rows := 3 * len(model.media) * len(angles) * len(azimuths)) > limits.RAYS:
        raise InputError(
            f"{rows:,} rows are over the limit of {limits.RAYS:,}; use fewer `angles` or `azimuths`"
        )
    _require_a_medium(model)
    kept = {name: cells for name, cells in _old(model).items() if name not in _OF_A_MEDIUM}
    no_vs0, no_gamma = _unknown_shear(model)
    assumed = _assumed(model)
    count = len(angles) * len(azimuths)
    for index, medium in enumerate(model.media):
        if medium is None:
            continue
        medium = classify(medium)
        medium = as_thomsen(medium) if isinstance(medium, Thomsen) else medium
        p_only = no_vs0[index] or (
            no_gamma[index] and model.notations[index] in ("wa", "orthorhombic")
        )
        if not p_only and (names := [name for name in assumed[index] if name in _OF_SHEAR]):
            where = model.table.where(index)
            log.info("%s: shear waves rest on assumed values of %s", where, ", ".join(names))
        for first in range(0, count, _DIRECTIONS_AT_ONCE):
            lines, places = np.divmod(
                np.arange(first, min(first + _DIRECTIONS_AT_ONCE, count)), len(angles)
            )
            table = velocities(medium, angles[places], azimuths[lines])
            if p_only or no_gamma[index]:
                table = table.take(table.wave == "P" if p_only else table.wave != "SH")
            columns = dict(vars(table))
            vectors = np.hstack([columns.pop("slowness"), columns.pop("polarisation")])
            yield (
                {"layer": np.array([index + 1])}
                | {name: cells[index : index + 1] for name, cells in kept.items()}
                | columns
                | dict(zip(("px", "py", "pz", "ux", "uy", "uz"), vectors.T, strict=True))
            )


def _check_depths(model: Model) -> None:
    """Refuse layers that make no stack. Fitted rows may overlap, or have been sifted by status."""
    if not (_is_list(model) or model.is_apparent or "status" in model.table):
        model.earth()


def _is_list(model: Model) -> bool:
    return bool(np.isnan(model.top).all() and np.isnan(model.bottom).all())


def _unknown_shear(model: Model) -> tuple[Bools, Bools]:
    """The rows that were read with an assumed vs0, and with assumed SH terms."""
    table, notation = model.table, np.array(model.notations)
    by_axis = np.isin(notation, ("thomsen", "hti"))
    vs0 = table.numbers("vs0", np.nan)
    shear_terms = sum(table.numbers(name, np.nan) for name in ("beta", *weak.S_NAMES))
    no_gamma = by_axis & np.isnan(table.numbers("gamma", 0.0)) & (vs0 != 0)
    by_planes = notation == "orthorhombic"
    no_gamma |= by_planes & np.isnan(table.numbers("gamma_1", 0.0) + table.numbers("gamma_2", 0.0))
    no_gamma |= (notation == "wa") & np.isnan(shear_terms)
    return (by_axis | by_planes) & np.isnan(vs0), no_gamma


def _assumed(model: Model) -> list[list[str]]:
    """The names in each row's `fixed`."""
    table = model.table
    cells = table.text("fixed").tolist() if "fixed" in table else [""] * len(table)
    return [cell.split() for cell in cells]


def _fixed(model: Model, rows: list[dict[str, float]]) -> Columns:
    """`fixed`, with Thomsen's names added where the shear part of a WA row was assumed."""
    cells, no_gamma = [], _unknown_shear(model)[1]
    for index, (row, names) in enumerate(zip(rows, _assumed(model), strict=True)):
        of_p_alone = model.notations[index] == "wa" and no_gamma[index]
        if of_p_alone or {"gamma_x", "gamma_y", "gamma_z"} <= set(names):
            names += [name for name in ("vs0", *_GAMMAS) if math.isfinite(row.get(name, math.nan))]
        cells.append(" ".join(dict.fromkeys(names)))
    return {"fixed": np.array(cells)} if any(cells) else {}


def _in_notation(
    medium: Medium, notation: str, density: float, reference: Reference
) -> dict[str, float]:
    """A medium's cells. What a notation cannot hold stays in Thomsen's."""
    fluid = medium if isinstance(medium, Thomsen) and medium.vs0 == 0 else None
    if notation == "stiffness" and (fluid is None or fluid.is_isotropic):
        upper = _cleaned(medium.voigt[UPPER] / medium.voigt.max()) * medium.voigt.max()
        scales = {"a": 1.0} if math.isnan(density) else {"a": 1.0, "c": density / 1e9}
        return {
            letter + pair: scale * value
            for letter, scale in scales.items()
            for pair, value in zip(VOIGT_PAIRS, upper, strict=True)
        }
    if notation == "wa" and fluid is None:
        vp, vs = weak.best_isotropic(medium.voigt)
        alpha, beta = reference.alpha or vp, reference.beta or vs
        values = _cleaned(weak.wa_from_voigt(medium.voigt, alpha, beta))
        return {"alpha": alpha, "beta": beta} | dict(zip(weak.NAMES, values, strict=True))
    if notation == "orthorhombic" and fluid is None:
        return asdict(as_orthorhombic(medium))
    thomsen = as_thomsen(medium)
    if notation != "hti":
        return asdict(thomsen) | {"delta_star": delta_star(thomsen)}
    if thomsen.tilt > 90 - _LEVEL or (thomsen.is_isotropic and fluid is None):
        return asdict(Hti.from_thomsen(thomsen))
    return asdict(thomsen)


def _cleaned(values: Floats) -> Floats:
    """Values of order 1, with 0 where rounding has left a trace."""
    return np.where(np.abs(values) < 1e-14, 0.0, values)


def _weak_errors(model: Model) -> list[_WeakErrors | None]:
    """For each row, the errors of its WA parameters, if it has them. A fixed one has no error."""
    table = model.table
    errors = np.column_stack([table.numbers(f"{name}_err", np.nan) for name in weak.NAMES])
    known = np.column_stack([np.isfinite(table.numbers(name, np.nan)) for name in weak.NAMES])
    found: list[_WeakErrors | None] = []
    for row, has, alpha, beta in zip(
        errors, known, table.numbers("alpha", np.nan), table.numbers("beta", np.nan), strict=True
    ):
        count = len(weak.NAMES if has.all() else weak.P_NAMES)
        usable = (row > 0).any() and not np.isinf(row).any() and alpha > 0 and beta > 0
        found.append((np.nan_to_num(row[:count]), alpha, beta) if usable else None)
    return found


def _symmetry(medium: Medium, errors: _WeakErrors | None) -> tuple[Medium, dict[str, float]]:
    """The best TI medium, and the cells that tell of the symmetry."""
    voigt = medium.voigt
    ti, orthorhombic = nearest(voigt, "ti"), nearest(voigt, "orthorhombic")
    # A TI medium has symmetry planes at every angle about its axis.
    has_planes = ti.distance > AS_PUBLISHED
    angles = (
        (*orthorhombic.axis_angles, orthorhombic.fast_azimuth) if has_planes else [math.nan] * 3
    )
    cells = {
        "distance_isotropic": round(100 * nearest(voigt, "isotropic").distance, 8),
        "distance_ti": round(100 * ti.distance, 8),
        "distance_orthorhombic": round(100 * orthorhombic.distance, 8),
    } | dict(zip(("ortho_tilt", "ortho_azimuth", "ortho_fast_azimuth"), angles, strict=True))
    if isinstance(medium, Thomsen):
        return medium, cells
    if errors is None:
        return Stiffness(ti.voigt), cells
    from vspinv.inverse.wa21.likeliest import likeliest_ti

    return Stiffness(likeliest_ti(voigt, *errors)), cells


def _require_a_medium(model: Model) -> None:
    if not any(model.media):
        raise InputError(f"{model.table.file}: every row has failed, so there is no medium")


def _require_hti(model: Model, rows: list[dict[str, float]]) -> None:
    """A model may mix HTI with other layers, but one with no HTI layer was a mistake."""
    inclined = np.array([any(row.get(name, 0) for name in PARAMETERS[2:4]) for row in rows])
    level = any(row.get("epsilon_v") or row.get("delta_v") for row in rows)
    model.table.refuse(
        inclined & (not level), "the axis is not horizontal, so this is not HTI; use `to='thomsen'`"
    )


def _gathered(rows: list[dict[str, float]]) -> Columns:
    names = dict.fromkeys(name for row in rows for name in row)
    order = {name: place for place, name in enumerate(_MEDIUM_NAMES)}
    return {
        name: np.array([row.get(name, math.nan) for row in rows])
        for name in sorted(names, key=lambda name: order.get(name, len(order)))
    }


def _old(model: Model) -> Columns:
    old = model.table.columns()
    if "density" in old:
        old["density"] = np.where(np.isnan(model.density), old["density"], model.density)
    return old


def _replaced(model: Model, new: Columns) -> Columns:
    """The table with new medium columns where the old stood, and the errors that still hold."""
    old = _old(model)
    columns: Columns = {}
    for name, cells in old.items():
        if name in _MEDIUM_NAMES:
            columns |= new
        elif name in _OF_A_MEDIUM:
            owner = "epsilon" if name == "epsilon_delta_corr" else name.rpartition("_")[0]
            if (same := _unchanged(owner, old, new)).any():
                columns[name] = np.where(same, cells, "")
        elif name not in new:
            columns[name] = cells
    return columns


def _unchanged(name: str, old: Mapping[str, Floats], new: Mapping[str, Floats]) -> Bools:
    if name not in old or name not in new or old[name].dtype.kind != "f":
        return np.zeros(1, dtype=bool)
    return np.isclose(old[name], new[name], rtol=1e-9, atol=1e-9)


def _with_notes(columns: Columns, model: Model, faults: list[str]) -> Columns:
    """Add the status of rows that failed here, and a note on those and on doubtful rows."""
    if any(faults):
        columns["status"] = np.where(np.array(faults) != "", "failed", columns.get("status", "ok"))
    if any(faults) or any(model.doubts):
        earlier = columns["note"].tolist() if "note" in columns else [""] * len(faults)
        notes = [
            "; ".join(filter(None, [note, *(text for text in texts if text not in note)]))
            for note, *texts in zip(earlier, faults, model.doubts, strict=True)
        ]
        columns["note"] = np.array(notes)
    return columns

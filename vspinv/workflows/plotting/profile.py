"""A model table as the profile that is drawn against depth."""

from dataclasses import asdict

import numpy as np

from vspinv.arrays import Bools, Floats
from vspinv.io.models import Model
from vspinv.io.tables.reader import Table
from vspinv.media.hti import Hti
from vspinv.media.orthorhombic import ORTHORHOMBIC_ANISOTROPIES, Orthorhombic
from vspinv.media.scaling import reference_velocity
from vspinv.media.symmetry import nearest
from vspinv.media.thomsen import PARAMETERS, Medium, Thomsen
from vspinv.plot.parameters import Profile
from vspinv.workflows.plotting.tables import row_names, statuses

# The column that makes a table a log, with a row a sample and not a layer.
_LOG_DEPTHS = ("z", "depth", "rz", "tvd")
_ABOUT_VERTICAL = {"vp0": "vp_vertical", "epsilon": "epsilon_v", "delta": "delta_v"}


def wants_hti(model: Model) -> bool:
    """Whether the table refers its layers to the vertical, and none is obliquely tilted."""
    square = all(
        isinstance(each, Thomsen) and each.tilt % 90 == 0 for each in filter(None, model.media)
    )
    return "vp_vertical" in model.table and square


def profile_of(model: Model, hti: bool) -> Profile:
    """Each row's parameters, or with `hti` those about the vertical. A tensor's are nearest TI."""
    table, media = model.table, [_as_drawn(medium) for medium in model.media]
    lying = np.array(
        [hti and isinstance(medium, Thomsen) and medium.tilt % 180 == 90 for medium in media]
    )
    rows = [_parameters(medium, bool(turned)) for medium, turned in zip(media, lying, strict=True)]
    from_columns = np.isin(model.notations, ("thomsen", "hti", "orthorhombic"))
    values, errors, held = {}, {}, {}
    for own in _names(media):
        name = _ABOUT_VERTICAL.get(own, own) if hti else own
        values[name] = np.array([row.get(own, np.nan) for row in rows])
        if own.startswith(("vs0", "gamma")):
            values[name][from_columns & np.isnan(table.numbers(own, np.nan))] = np.nan
        error = np.where(lying, *(table.numbers(f"{each}_err", np.nan) for each in (name, own)))
        if np.isfinite(error).any():
            errors[name] = error
        held[name] = (listed_in(table, "fixed", name) | listed_in(table, "fixed", own)) & ~(
            error > 0
        )
    if hti:
        values.pop("tilt", None)
    top, bottom, names = _depths(model)
    status = np.where([medium is None for medium in model.media], "failed", statuses(table))
    rise = np.nan_to_num(table.numbers("vp_gradient", 0.0)) * (bottom - top) / 2
    growth = np.nan_to_num(rise / [reference_velocity(it) if it else np.nan for it in model.media])
    return Profile(top, bottom, status, values, errors, held, names, growth)


def listed_in(table: Table, column: str, name: str) -> Bools:
    """Which rows have `name` in a column of names, such as `fixed`."""
    cells = table.text(column).tolist() if column in table else [""] * len(table)
    return np.array([name in cell.split() for cell in cells])


def _names(media: list[Thomsen | Orthorhombic | None]) -> tuple[str, ...]:
    if not any(isinstance(medium, Orthorhombic) for medium in media):
        return PARAMETERS
    # Water needs no panels for Thomsen's parameters.
    is_ti = any(isinstance(medium, Thomsen) and medium.vs0 for medium in media)
    return (*(PARAMETERS if is_ti else ("vp0", "vs0", "azimuth")), *ORTHORHOMBIC_ANISOTROPIES)


def _as_drawn(medium: Medium | None) -> Thomsen | Orthorhombic | None:
    if medium is None or isinstance(medium, Thomsen | Orthorhombic):
        return medium
    return nearest(medium.voigt, "ti").thomsen()


def _parameters(medium: Thomsen | Orthorhombic | None, about_vertical: bool) -> dict[str, float]:
    """Under Thomsen's names. An upright axis has no azimuth, and an isotropic rock no axis."""
    if medium is None:
        return {}
    values = asdict(medium)
    if isinstance(medium, Orthorhombic):
        return values
    if about_vertical:
        turned = Hti.from_thomsen(medium)
        values |= {own: getattr(turned, name) for own, name in _ABOUT_VERTICAL.items()}
        values["azimuth"] = turned.azimuth
    if medium.is_vti:
        del values["azimuth"]
    return values


def _depths(model: Model) -> tuple[Floats, Floats, list[str] | None]:
    """Tops and bottoms, equal for levels and logs; row numbers and names if there are no depths."""
    top, bottom = model.top, model.bottom
    if model.is_apparent:
        return bottom, bottom, None
    logged = [name for name in model.table.names if name.lower() in _LOG_DEPTHS]
    if logged and not np.isfinite([top, bottom]).any():
        depth = model.table.filled(logged[0])
        return depth, depth, None
    top, bottom = (
        np.where(np.isfinite(top), top, np.append(np.nan, bottom[:-1])),
        np.where(np.isfinite(bottom), bottom, np.append(top[1:], np.nan)),
    )
    edges = np.append(top, bottom)
    edges = edges[np.isfinite(edges)]
    if not len(edges):
        rows = np.arange(len(top), dtype=float)
        return rows, rows, row_names(model.table) or [f"Row {row + 1:g}" for row in rows]
    room = 0.2 * (np.ptp(edges) or abs(edges[0]) or 1.0)
    highest = 0.0 if edges.min() > 0 else edges.min() - room
    top = np.where(np.isfinite(top), top, highest)
    return top, np.where(np.isfinite(bottom), bottom, edges.max() + room), None

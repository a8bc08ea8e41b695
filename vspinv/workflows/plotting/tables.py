"""Pictures of the tables that other commands write."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from matplotlib.figure import Figure

from vspinv.arrays import Floats, Strings
from vspinv.io.tables.reader import Table
from vspinv.plot import layout, style
from vspinv.plot.design import DesignCurves, draw_design
from vspinv.plot.moveout import MoveoutTable, draw_moveout
from vspinv.plot.reflections import CorridorTable, draw_corridor, draw_q
from vspinv.plot.sections import Slices, draw_slices
from vspinv.plot.slowness import SlownessPoints, VelocityCurves, draw_slowness, draw_speeds
from vspinv.plot.statics import draw_statics
from vspinv.waves.moveout.defaults import APPROXIMATIONS

_PLANNED = ("epsilon", "delta", "gamma", "epsilon_1", "epsilon_2", "azimuth")
_NAMING = ("name", "rock", "material", "sample", "formation", "label")


def statuses(table: Table) -> Strings:
    """Each row's status; ok where none is given."""
    status = table.text("status") if "status" in table else np.full(len(table), "")
    return np.where(status == "", "ok", status)


def row_names(table: Table) -> list[str] | None:
    """What a column such as `name` calls each row."""
    headings = [heading for heading in table.names if heading.lower() in _NAMING]
    return table.text(headings[0]).tolist() if headings else None


def _moveout(table: Table) -> Figure:
    suffixes = {"exact": ""} | {name: "_" + name.replace("-", "_") for name in APPROXIMATIONS}
    times, velocities = (
        {method: table.numbers(stem + suffix) for method, suffix in suffixes.items()}
        for stem in ("time", "vmo")
    )
    reflector, azimuth, offset = map(table.filled, ("reflector", "azimuth", "offset"))
    return draw_moveout(MoveoutTable(reflector, azimuth, offset, times, velocities))


def _slices(table: Table) -> Figure:
    observed, modelled = (
        table.filled(f"{name}_real") + 1j * table.filled(f"{name}_imag")
        for name in ("observed", "modelled")
    )
    frequency, source, receiver = map(table.filled, ("frequency", "sz", "rz"))
    return draw_slices(Slices(frequency, source, receiver, observed, modelled))


def _slowness(table: Table) -> Figure:
    by_polarisation = "polarisation_angle" in table
    across = "polarisation_angle" if by_polarisation else "p"
    measured, error, fitted = (
        _pairs(table, across + suffix, "q" + suffix) for suffix in ("", "_err", "_fit")
    )
    top, bottom, used = table.filled("top"), table.filled("bottom"), statuses(table) == "ok"
    points = SlownessPoints(top, bottom, table.text("wave"), measured, error, fitted, used)
    return draw_slowness(replace(points, verdict=_verdicts(table)), by_polarisation)


def _verdicts(table: Table) -> Strings | None:
    """For each point, its window's anisotropy and, unless it is ok, its status."""
    if "window_status" not in table:
        return None
    names = ("epsilon", "epsilon_err", "delta", "delta_err")
    values = np.column_stack([table.numbers(f"window_{name}", np.nan) for name in names])
    _, first, window = np.unique(_pairs(table, "top", "bottom"), True, True, axis=0)
    texts = [
        f"ε {style.with_error(*values[row, :2])}, δ {style.with_error(*values[row, 2:])}"
        * bool(np.isfinite(values[row, 0]))
        + f"\n{style.short(status)}" * (status != "ok")
        for row, status in zip(first, table.text("window_status")[first].tolist(), strict=True)
    ]
    return np.asarray(np.array(texts)[window.ravel()])


def _design(table: Table) -> Figure:
    names = tuple(name for name in _PLANNED if f"{name}_err" in table) or ("vp0",)
    errors = np.column_stack([table.numbers(f"{name}_err") for name in names])
    limit, top, bottom = map(table.filled, ("limit", "top", "bottom"))
    cut, status = table.text("cut"), statuses(table)
    return draw_design(DesignCurves(cut, limit, top, bottom, status, errors, names))


def _statics(table: Table) -> Figure:
    east = "offset" if "offset" in table and "sx" not in table else "sx"
    source = np.column_stack([table.numbers(name, 0.0) for name in (east, "sy", "sz")])
    static, error = table.numbers("static"), table.numbers("static_err", np.nan)
    return draw_statics(np.nan_to_num(source), static, error, statuses(table))


def _speeds(table: Table) -> Figure:
    # The table reader knows ray_angle, ray_azimuth and ray_velocity by the names of picks.
    phase, ray = _pairs(table, "phase_angle", "phase_velocity"), _pairs(table, "angle", "velocity")
    layer, azimuth = table.filled("layer", 1.0), table.filled("phase_azimuth", 90.0)
    turned = np.cos(np.radians(table.numbers("azimuth", np.nan) - azimuth)) < 0
    ray[turned, 0] *= -1
    speeds, names = VelocityCurves(table.text("wave"), phase, ray), row_names(table)
    cases = layout.groups(layer, azimuth)
    titles = [
        (names[rows[0]] if names else f"Row {layer[rows[0]]:g}")
        + (f", azimuth {azimuth[rows[0]]:g}°" if np.ptp(azimuth) else "")
        for rows in cases
    ]
    return draw_speeds([speeds.take(rows) for rows in cases], titles)


def _corridor(table: Table) -> Figure:
    # The table reader knows twt and depth by the names of picks, and makes the time one-way.
    twt, depth = 2 * table.filled("time"), table.numbers("rz" if "rz" in table else "depth", np.nan)
    error, *logs = (table.numbers(it, np.nan) for it in ("amplitude_err", "synthetic", "impedance"))
    amplitude, fold, ahead = (table.filled(name, 0.0) for name in ("amplitude", "fold", "ahead"))
    note = ""
    if "tie_best" in table:
        names = ("correlation", "best", "shift", "phase")
        plain, best, shift, phase = (table.numbers(f"tie_{name}")[0] for name in names)
        note = f"Correlation {plain:.2f}, or {best:.2f} after {1e3 * shift:.2g} ms and {phase:.0f}°"
    return draw_corridor(CorridorTable(twt, amplitude, error, fold, depth, ahead > 0, *logs), note)


def _q(table: Table) -> Figure:
    q, error = table.numbers("q"), table.numbers("q_err")
    return draw_q(table.filled("top"), table.filled("bottom"), 1 / q, error / q**2, statuses(table))


def _pairs(table: Table, first: str, second: str) -> Floats:
    return np.column_stack([table.numbers(first), table.numbers(second)])


# The columns that give each table away, its kind of picture, and what draws it.
BY_COLUMNS: dict[tuple[str, ...], tuple[str, Callable[[Table], Figure]]] = {
    ("vmo_hyperbolic",): ("moveout", _moveout),
    ("observed_real",): ("slices", _slices),
    ("q_fit",): ("slowness", _slowness),
    ("cut", "limit"): ("design", _design),
    ("static",): ("statics", _statics),
    ("phase_angle",): ("velocity", _speeds),
    ("time", "amplitude", "fold"): ("corridor", _corridor),
    ("top", "bottom", "q", "q_err"): ("q", _q),
}

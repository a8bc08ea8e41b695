"""Python that composes as the commands do: any fit's result is a model, and any record a table."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar

import numpy as np

from vspinv.inverse import checkshot
from vspinv.inverse.interval import Statics
from vspinv.io import results
from vspinv.io.checkshots import time_depth_columns
from vspinv.io.export import writer
from vspinv.io.models import Model
from vspinv.io.records import model_columns, pick_columns
from vspinv.io.source import ColumnSource
from vspinv.io.tables.columns import MODELS
from vspinv.io.tables.reader import read_table
from vspinv.io.tables.writer import Columns
from vspinv.rays import forward
from vspinv.rays.earth import Earth
from vspinv.rays.grid.model import Grid
from vspinv.rays.stack import Stack
from vspinv.survey.records import Picks, Survey
from vspinv.waves import forward as waves
from vspinv.waves.processing.orientation import Orientations
from vspinv.waves.traces import Traces
from vspinv.wells.time_depth import TimeDepth
from vspinv.workflows.predictions import subsurface_from
from vspinv.workflows.rotation import orientation_columns

Returned = TypeVar("Returned")


def columns_of(record: object) -> Columns:
    """A record as named columns of one length, which `pandas.DataFrame` and `write_table` take.

    They are those that its command writes. Of traces they are the geometry.

    record: a model or any fit's result; picks, a survey or traveltimes; statics, a time-depth
        table, orientations or traces; or any other record that has a row an item.

    >>> survey = vspinv.Survey.walkaway(offsets=[0, 300], depths=[400])
    >>> vspinv.columns_of(vspinv.Picks(survey, survey.distance / 2000))["time"]
    array([0.2 , 0.25])
    """
    match record:
        case dict():
            return {name: np.asarray(values) for name, values in record.items()}
        case Picks() | Survey():
            return pick_columns(record)
        case forward.Traveltimes():
            return pick_columns(record.picks()) | {"status": record.status}
        case Statics():
            return results.statics_columns(record)
        case TimeDepth():
            return time_depth_columns(record)
        case Orientations():
            return orientation_columns(record)
        case Traces():
            labels = {"trace": record.number, "shot": record.shot, "channel": record.channel}
            columns = labels | pick_columns(record.survey) | {"kind": record.kind}
            return {name: values for name, values in columns.items() if name != "wave"}
    try:
        return model_columns(record)  # type: ignore[arg-type]
    except TypeError:
        if columns := _own_columns(record):
            return columns
        raise TypeError(f"this {type(record).__name__} is not a table") from None


def _own_columns(record: object) -> Columns:
    """A record's arrays under their own names, and those of three columns with x, y and z."""
    fields = getattr(record, "__dict__", {}).items()
    arrays = {name: it for name, it in fields if isinstance(it, np.ndarray) and it.ndim}
    rows, columns = max(map(len, arrays.values()), default=0), {}
    for name, values in arrays.items():
        if values.shape == (rows,):
            columns[name] = values
        elif values.shape == (rows, 3):
            columns |= zip((f"{name}_{axis}" for axis in "xyz"), values.T, strict=True)
    return columns


def as_subsurface(model: Any) -> forward.Subsurface:
    """A fit's result, or a medium, as the model that reading its table would give."""
    if isinstance(model, Model | Stack | Earth | Grid) or hasattr(model, "stacks_for"):
        return model  # type: ignore[no-any-return]
    table = read_table(ColumnSource("the model", model_columns(model)), vocabulary=MODELS)
    # A fit states all that it assumed, so nothing that a wave needs is missing from its rows.
    return subsurface_from(table, "P" if "vs0" not in table else "SH", quiet=True)


def _as_earth(model: Any) -> Earth | Stack:
    found = as_subsurface(model)
    if isinstance(found, Grid):
        raise TypeError("a time-depth table needs layers, and this model is a grid")
    return found if isinstance(found, Earth | Stack) else found.earth()


def _taking_results(
    function: Callable[..., Returned], convert: Callable[[Any], object] = as_subsurface
) -> Callable[..., Returned]:
    """The function, with any fit's result allowed as its `model`."""
    signature = inspect.signature(function)

    @wraps(function)
    def composed(*args: Any, **settings: Any) -> Returned:
        bound = signature.bind(*args, **settings)
        if bound.arguments.get("model") is not None:
            bound.arguments["model"] = convert(bound.arguments["model"])
        return function(*bound.args, **bound.kwargs)

    return composed


traveltimes = _taking_results(forward.traveltimes)
synthetic_traces = _taking_results(waves.synthetic_traces)
export_model = _taking_results(writer.export_model)
time_depth = _taking_results(checkshot.time_depth, _as_earth)

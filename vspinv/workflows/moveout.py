"""Moveout by a model table: of a stream of traces, as a table, or as parameters for sunmo."""

import logging
from collections.abc import Iterable, Iterator
from dataclasses import asdict, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from vspinv.arrays import Floats
from vspinv.errors import InputError, SettingError
from vspinv.io.beds import sideways_columns
from vspinv.io.models import Model
from vspinv.io.tables.writer import Columns
from vspinv.io.traces.block import TraceBlock
from vspinv.rays.stack import Stack
from vspinv.waves.moveout.correction import Moveout
from vspinv.waves.moveout.defaults import APPROXIMATIONS, METHODS, STRETCH_MUTE
from vspinv.waves.moveout.formulas import vertical_velocity
from vspinv.waves.moveout.ground import HighGround
from vspinv.waves.moveout.levels import ApparentMedia
from vspinv.waves.moveout.table import Comparison, compare, reflections, velocity_function
from vspinv.waves.traces import Traces

log = logging.getLogger("vspinv")


def correct_moveout(
    blocks: Iterable[TraceBlock],
    model: Model,
    method: str = METHODS[0],
    *,
    stretch_mute: float = STRETCH_MUTE,
    datum: float | None = None,
    inverse: bool = False,
) -> Iterator[TraceBlock]:
    """The blocks with their P reflections moved to two-way vertical time, as vsp-nmo does it.

    blocks: from `read_traces`. For arrays and a `Stack`, use `Moveout`.
    model: from `read_model`; layers or apparent levels.
    method, stretch_mute, inverse: as for `Moveout`.
    datum: the depth in metres of zero time; by default 0, or the model's top if that is higher.

    >>> vspinv.write_model(vspinv.Thomsen(2000, 1000, epsilon=0.2, delta=0.1), "model.csv")
    >>> model = vspinv.read_model("model.csv")
    >>> survey = vspinv.Survey.between([[0, 0, 0], [800, 0, 0]], [0, 0, 0], reflector=1000)
    >>> vspinv.write_traces(vspinv.synthetic_traces(model, survey), "cmp.sgy")
    >>> (flat,) = vspinv.correct_moveout(vspinv.read_traces("cmp.sgy"), model)
    >>> (flat.traces.samples.argmax(axis=1) * flat.traces.interval).round(2)
    array([1.01, 1.01])
    """
    current: list[TraceBlock] = []

    def unwrapped() -> Iterator[Traces]:
        for block in blocks:
            current[:] = [block]
            yield block.traces

    options = {"stretch_mute": stretch_mute, "inverse": inverse}
    for traces in moveout_stream(unwrapped(), model, method, datum, **options):
        yield replace(current[0], traces=traces)


def moveout_stream(
    blocks: Iterable[Traces], model: Model, method: str, datum: float | None, **options: Any
) -> Iterator[Traces]:
    """`correct_moveout` for blocks of `Traces`."""
    earth, zero = _earth(model), _datum(model, datum)
    moveout = Moveout(earth, method, datum=zero, **options)
    has_depths = bool(np.isfinite([model.top, model.bottom]).any())
    high_ground = HighGround(zero, vertical_velocity(earth.media[0]), has_depths)
    passed, any_live, any_kept = 0, False, False
    for block in blocks:
        samples = moveout.apply(high_ground(block) if datum is None else block)
        any_live = any_live or bool(block.live.any())
        any_kept = any_kept or bool(samples[block.live].any())
        passed += int((~block.live).sum())
        yield block.with_samples(samples)
    if any_live and not any_kept:
        log.warning(
            "all of the data are muted; check the positions with vsp-geometry, that the "
            "records reach the two-way vertical time, and `stretch_mute`"
        )
    if passed:
        log.info("%d traces pass uncorrected, since they are not live", passed)


def moveout_table(
    model: Model,
    offsets: ArrayLike,
    reflectors: ArrayLike | None = None,
    azimuths: ArrayLike = 90.0,
    datum: float | None = None,
) -> Iterator[Columns]:
    """Blocks of the table of `vsp-nmo --table`: exact moveout beside its approximations.

    model: from `read_model`; layers or apparent levels.
    offsets, reflectors: metres. The reflectors are by default the bottoms of the model's rows.
    azimuths: degrees.
    datum: as for `correct_moveout`.

    >>> vspinv.write_model(vspinv.Thomsen(2000, 1000, epsilon=0.2, delta=0.1), "model.csv")
    >>> (table,) = vspinv.moveout_table(vspinv.read_model("model.csv"), [0, 2000], [1000])
    >>> table["t0"], table["vnmo"].round()
    (array([1., 1.]), array([2191., 2191.]))
    """
    earth, zero = _earth(model), _datum(model, datum)
    depths = _reflectors(model, earth, reflectors, zero)
    for stack, survey, place in reflections(earth, depths, _row(azimuths), _row(offsets), zero):
        yield place | _columns(compare(stack, survey))


def sunmo_parameters(
    model: Model, reflectors: ArrayLike | None, azimuth: float, datum: float | None
) -> str:
    """The lines `tnmo=` and `vnmo=` that Seismic Unix's sunmo reads by `par=`."""
    earth, zero = _earth(model), _datum(model, datum)
    found = velocity_function(earth, _reflectors(model, earth, reflectors, zero), azimuth, zero)
    return "".join(
        f"{name}={','.join(f'{value:.9g}' for value in values)}\n"
        for name, values in zip(("tnmo", "vnmo"), found, strict=True)
    )


def _earth(model: Model) -> Stack | ApparentMedia:
    if not model.is_apparent:
        if names := sorted(sideways_columns(model.table)):
            raise InputError(
                f"{model.table.file}: moveout is for level layers, and this model has "
                f"{', '.join(names)}; use the rock at the well, by `at_well`"
            )
        return model.stack()
    usable = [medium is not None for medium in model.media]
    if not any(usable):
        raise InputError(f"{model.table.file}: every level failed, so there is no model; fit again")
    return ApparentMedia(tuple(filter(None, model.media)), model.bottom[usable])


def _datum(model: Model, chosen: float | None) -> float:
    datum = model.datum if chosen is None else chosen
    log.info("times are two-way from a depth of %g m", datum)
    return datum


def _reflectors(
    model: Model, earth: Stack | ApparentMedia, chosen: ArrayLike | None, datum: float
) -> Floats:
    if chosen is not None:
        if _row(chosen).min() <= datum:
            raise SettingError(f"`reflectors` must lie below the datum, at {datum:g} m")
        return _row(chosen)
    if isinstance(earth, ApparentMedia):
        depths = earth.depths
    else:
        depths = np.append(model.earth().stack.interfaces, model.bottom[-1])
    depths = np.unique(depths[np.isfinite(depths) & (depths > datum)])
    if not len(depths):
        raise SettingError("the model has no bottom below the datum; give `reflectors`")
    return depths


def _row(values: ArrayLike) -> Floats:
    return np.asarray(values, dtype=float).ravel()


def _columns(found: Comparison) -> dict[str, Floats]:
    layer = found.effective
    columns = {
        "t0": layer.time,
        "vnmo": layer.vnmo,
        "eta": layer.eta,
        "curvature": layer.curvature,
        "curvature_sign": np.sign(layer.curvature),
        "time": found.time["exact"],
        "vmo": found.velocity["exact"],
    }
    for method in APPROXIMATIONS:
        name, velocity = method.replace("-", "_"), found.velocity[method]
        columns[f"time_{name}"] = found.time[method]
        columns[f"vmo_{name}"] = velocity
        columns[f"error_{name}"] = (100 * (velocity / columns["vmo"] - 1)).round(6)
    return columns | asdict(found.incidence)

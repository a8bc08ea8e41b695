"""Separating upgoing from downgoing waves."""

import logging
from typing import Any

import numpy as np

from vspinv.errors import InputError, SettingError
from vspinv.survey.records import Picks
from vspinv.waves.components import ROTATED_KINDS, group_components
from vspinv.waves.processing.choices import DIRECTIONS, SEPARATIONS
from vspinv.waves.processing.gathers import trace_filter
from vspinv.waves.processing.wavefields.arrays import (
    ReceiverArray,
    nearest_arrays,
    receiver_arrays,
    with_arrays,
)
from vspinv.waves.processing.wavefields.downgoing import downgoing
from vspinv.waves.processing.wavefields.parametric import WAVES, plane_waves
from vspinv.waves.processing.wavefields.shots import by_shot_point, checked_shot_points
from vspinv.waves.traces import Traces, TraceStore

log = logging.getLogger("vspinv")

# Spacings of the levels, in dominant wavelengths, that draw a warning and a refusal. A median
# stands more than the half wavelength of a linear filter, since reflections are sparse in time.
_COARSE, _ALIASED = 0.75, 1.0


def _prepare(
    store: TraceStore,
    picks: Picks,
    keep: str,
    method: str,
    levels: int | None,
    wave: str | None,
    components: str | None,
) -> dict[str, Any]:
    if keep not in DIRECTIONS or method not in SEPARATIONS or wave not in (None, "P", "S"):
        raise SettingError(
            f"`keep` is one of {', '.join(DIRECTIONS)}, `method` one of {', '.join(SEPARATIONS)}, "
            "and `wave` P or S"
        )
    if wave is not None and method != "parametric":
        raise SettingError("`wave` needs `method='parametric'`")
    if levels is not None and levels < 3:
        raise SettingError("`levels` must be at least 3")
    if method == "parametric" and not len(group_components(store.geometry, components).triples):
        raise InputError(
            "`method='parametric'` needs three components, with trace kinds 12, 13 and 14 at byte "
            "29 or in the order of `components`; for one, use `method='median'`"
        )
    shot_point = checked_shot_points(store, picks, components)
    for array in nearest_arrays(store, picks, shot_point, components, most=1)[:1]:
        _check_spacing(array)
    return {}


@trace_filter(by_shot_point, with_dead=True, defaults=_prepare)
def separate(
    traces: Traces,
    picks: Picks,
    keep: str = DIRECTIONS[0],
    method: str = SEPARATIONS[0],
    levels: int | None = None,
    wave: str | None = None,
    components: str | None = None,
) -> Traces:
    """The upgoing or the downgoing waves. Without `wave`, the two add up to the input.

    traces: of any number of shots and tool settings, in any order.
    picks: the first arrivals.
    keep: "up" or "down".
    method: "median" takes what follows the first arrivals for downgoing. "parametric" also finds
        downgoing S, from three components.
    levels: the length of the window. By default 11, or more where levels are close.
    wave: "P" or "S", to keep only that plane wave of the parametric method.
    components: the order of each recording's three traces, such as "zxy", if their kinds do not
        tell.

    >>> survey = vspinv.Survey.walkaway(offsets=[0], depths=np.arange(400, 600, 20))
    >>> picks = vspinv.Picks(survey, survey.distance / 2000)
    >>> (direct,) = vspinv.synthesise(survey, picks.time)
    >>> bool(abs(vspinv.separate(direct, picks).samples).max() < 0.02)
    True
    """
    results = []
    for array in receiver_arrays(traces, picks, components):
        found = downgoing(array, levels)
        if method == "parametric" and array.rows.shape[1] == 3:
            is_rotated = np.isin(traces.kind[array.rows.max(axis=1)], ROTATED_KINDS).all()
            waves = dict(zip(WAVES, plane_waves(array, found, bool(is_rotated)), strict=True))
            down = waves["down", "P"] + waves["down", "S"]
        else:
            waves, down = {}, found.as_recorded(array)
        if wave is None:
            results.append((array.rows, down if keep == "down" else array.samples - down))
        elif waves:
            results.append((array.rows, waves[keep, wave]))
    return with_arrays(traces, results)


def _check_spacing(array: ReceiverArray) -> None:
    step = float(np.median(np.abs(np.diff(array.time))[np.diff(array.level) > 0]))
    wavelengths = step / (array.period * array.interval)
    log.info("the levels are %.2g wavelengths apart", wavelengths)
    if wavelengths <= _COARSE:
        return
    message = (
        f"the spacing of the levels is aliased: {array.spacing:.3g} m is {wavelengths:.2f} "
        f"wavelengths at the dominant {1 / (array.period * array.interval):.3g} Hz, and only "
        f"frequencies under {0.5 / step:.3g} Hz are safe; lower the band with vsp-filter or "
        "vsp-decon"
    )
    if wavelengths > _ALIASED:
        raise InputError(message)
    log.warning("%s", message)

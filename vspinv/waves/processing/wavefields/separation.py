"""Separating upgoing from downgoing waves."""

import logging
from typing import Any

import numpy as np

from vspinv.errors import InputError, SettingError
from vspinv.survey.records import Picks
from vspinv.waves.processing.choices import DIRECTIONS
from vspinv.waves.processing.gathers import trace_filter
from vspinv.waves.processing.wavefields.arrays import (
    ReceiverArray,
    nearest_arrays,
    receiver_arrays,
    with_arrays,
)
from vspinv.waves.processing.wavefields.downgoing import downgoing
from vspinv.waves.processing.wavefields.shots import by_shot_point, check_levels
from vspinv.waves.traces import Traces, TraceStore

log = logging.getLogger("vspinv")


def _prepare(
    store: TraceStore, picks: Picks, keep: str, components: str | None, **_: Any
) -> dict[str, Any]:
    if keep not in DIRECTIONS:
        raise SettingError(f"`keep` is one of {', '.join(DIRECTIONS)}")
    shot_point = by_shot_point(store)
    check_levels(picks, shot_point)
    for array in nearest_arrays(store, picks, shot_point, components, most=1)[:1]:
        check_spacing(array)
    return {}


@trace_filter(by_shot_point, with_dead=True, defaults=_prepare)
def separate(
    traces: Traces,
    picks: Picks,
    keep: str = DIRECTIONS[0],
    levels: int | None = None,
    components: str | None = None,
) -> Traces:
    """The upgoing or the downgoing waves. The two add up to the input.

    traces: of any number of shots and tool settings, in any order.
    picks: the first arrivals.
    keep: "up" or "down".
    levels: the length of the window. By default at least 9, and more where levels are close.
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
        down = downgoing(array, levels).as_recorded(array)
        results.append((array.rows, down if keep == "down" else array.samples - down))
    return with_arrays(traces, results)


def check_spacing(array: ReceiverArray) -> None:
    """Warn of levels over half a wavelength apart, and refuse those over a whole one."""
    step = float(np.median(np.abs(np.diff(array.time))[np.diff(array.level) > 0]))
    wavelengths = step / (array.period * array.interval)
    log.info("the levels are %.2g wavelengths apart", wavelengths)
    if wavelengths <= 0.5:
        return
    message = (
        f"the spacing of the levels is aliased: {array.spacing:.3g} m is {wavelengths:.2f} "
        f"wavelengths at the dominant {1 / (array.period * array.interval):.3g} Hz, and only "
        f"frequencies under {0.5 / step:.3g} Hz are safe; lower the band with vsp-filter or "
        "vsp-decon"
    )
    if wavelengths > 1:
        raise InputError(message)
    log.warning("%s", message)

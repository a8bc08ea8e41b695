"""Synthetic traces from a model of any kind: wavelets at ray times, or waves through a grid."""

import logging
import math
from collections.abc import Callable, Iterator

import numpy as np

from vspinv.arrays import Strings
from vspinv.errors import InputError, SettingError
from vspinv.rays.forward import ONE_ARRIVAL, Subsurface, Tracing, grid_statuses, traveltimes
from vspinv.rays.grid.model import Grid
from vspinv.survey.records import Survey
from vspinv.waves.synthetic import synthesise
from vspinv.waves.traces import Traces

log = logging.getLogger("vspinv")


def synthetic_traces(
    model: Subsurface,
    survey: Survey,
    tracing: Tracing = ONE_ARRIVAL,
    *,
    frequency: float | None = None,
    interval: float | None = None,
    snr: float = math.inf,
    seed: int = 0,
    on_rays: Callable[[int], None] | None = None,
    on_status: Callable[[Strings], None] | None = None,
) -> Iterator[Traces]:
    """Blocks of traces through a model, as vsp-forward writes them in SEG-Y.

    Layers give a trace for each source and receiver, or three with `tracing.polarisation`, that
    holds a wavelet of peak 1 at each of their arrivals. A grid gives a pressure trace for each ray.

    model, survey, tracing, on_rays: as for `traveltimes`.
    frequency, interval: Hz of the wavelet and seconds a sample; by default they suit the times.
    snr: the peak over the noise's standard deviation.
    seed: of that noise, and of `tracing.noise`.
    on_status: called with the status of each arrival through layers.

    >>> rock = vspinv.Stack.homogeneous(vspinv.Thomsen(2000, 1000))
    >>> survey = vspinv.Survey.walkaway(offsets=[0, 300], depths=[400], waves=["P", "SV"])
    >>> (traces,) = vspinv.synthetic_traces(rock, survey)
    >>> len(traces), traces.interval
    (2, 0.001)
    """
    if isinstance(model, Grid):
        from vspinv.waves.helmholtz.records import shot_records

        if tracing.noise:
            raise SettingError("`noise` does not go with the traces of a grid model; give `snr`")
        live = grid_statuses(model, survey, tracing) == "ok"
        if not live.all():
            log.warning(
                "%d of %d traces are empty: outside the grid, or not direct P",
                *((~live).sum(), len(live)),
            )
        return shot_records(
            model, survey, live, frequency=frequency, interval=interval, snr=snr, seed=seed
        )
    if tracing.polarisation and (survey.wave == "S").any():
        raise InputError("the common S wave has no polarisation to record; use S1,S2")
    found = traveltimes(model, survey, tracing, seed=seed, on_rays=on_rays)
    if on_status:
        on_status(found.status)
    rays = found.survey
    # One more event, of no amplitude, makes the records long enough for a moveout correction.
    from_below = np.isfinite(found.time) & (rays.reflector == rays.deepest)
    end = _two_way_time(model, rays.take(from_below))
    rows = np.append(np.arange(len(rays)), 0)
    return synthesise(
        rays.take(rows),
        np.append(found.time, end),
        found.polarisation[rows] if tracing.polarisation else None,
        amplitude=np.append(np.ones(len(rays)), 0.0),
        frequency=frequency,
        interval=interval,
        snr=snr,
        seed=seed,
    )


def _two_way_time(model: Subsurface, reflections: Survey) -> float:
    """The latest vertical P time from the datum to a reflector and back; NaN with none."""
    datum = getattr(model, "datum", 0.0)
    below = np.unique(reflections.reflector[reflections.reflector > datum])
    if not len(below):
        return math.nan
    place = np.append(np.median(reflections.receiver[:, :2], axis=0), datum)
    rays = Survey.between(place, place, "P", below)
    return float(np.fmax.reduce(traveltimes(model, rays).time))

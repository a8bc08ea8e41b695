"""Sensors that stand above the datum, whose early reflections would fall before time 0."""

import logging
from dataclasses import replace

import numpy as np

from vspinv.waves.traces import Traces

log = logging.getLogger("vspinv")

# Losing this much of a record, before its first time, is not worth a warning.
_NEGLIGIBLE_SHARE = 0.1


class HighGround:
    """Gives sensors above the default datum a datum at their own height, or warns of them."""

    def __init__(self, datum: float, speed: float, model_has_depths: bool) -> None:
        self._datum, self._speed = datum, speed
        self._has_depths = model_has_depths
        self._warned = False

    def __call__(self, traces: Traces) -> Traces:
        height = self._datum - np.minimum(traces.source[:, 2], traces.receiver[:, 2])
        if not self._has_depths:
            # Such a model says nothing of where the surface is, so each trace keeps its own.
            shift = np.outer(height.clip(0), [0, 0, 1])
            return replace(traces, source=traces.source + shift, receiver=traces.receiver + shift)
        highest = height.max(initial=0, where=traces.live)
        lost = 2 * highest / self._speed / (traces.interval * traces.samples.shape[1])
        if lost > _NEGLIGIBLE_SHARE and not self._warned:
            self._warned = True
            log.warning(
                "sensors stand %g m above the datum, so early reflections fall before time 0; "
                "give `datum=%g` to keep them, or `datum=%g` to accept that",
                *(highest, self._datum - highest, self._datum),
            )
        return traces

"""The period of the first arrivals, from their first lobes alone."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from vspinv.arrays import Floats
from vspinv.waves.picking.detection import Detection
from vspinv.waves.picking.lobes import FLANK, first_breaks, lobe_stack, risen
from vspinv.waves.picking.rules import Rules
from vspinv.waves.picking.segments import Segments
from vspinv.waves.picking.timing import TracePanel
from vspinv.waves.picking.wavelet import wavelet_time
from vspinv.waves.picking.windows import median

# A period is this many times as long as the middle half of its first flank.
_PERIOD_OVER_RISE = 11.5
# A wavelet's period is this share of what its first swing gives, as it broadens while it decays.
_SWUNG = 0.9
# Samples a period that a flank needs.
_SHORTEST = 8.0


class _Scale(NamedTuple):
    """What the first lobes show when sought with a `period`. Times are in the panel's samples.

    time: each break.  clarity: their median.
    by_rise, by_swing: the period of their stack, by its first flank and by its turning back.
    """

    period: float
    time: Floats
    clarity: float
    by_rise: float
    by_swing: float

    @classmethod
    def of(cls, panel: TracePanel, found: Detection, period: float, rules: Rules) -> "_Scale":
        segments = Segments.around(panel, replace(found, period=period), rules)
        time, reach = wavelet_time(segments) / segments.period, round(0.6 * segments.period)
        choice = first_breaks(segments)
        stack = lobe_stack(segments, choice)
        slope = np.convolve(np.gradient(stack), [1, 2, 1], "same")
        steepest = np.where((time >= 0) & (time <= FLANK), slope, -np.inf).argmax()
        flank = slope[steepest - reach : steepest + reach + 1]
        rise = _PERIOD_OVER_RISE * float(risen(flank, 0.75) - risen(flank, 0.25))
        # A wave stops resembling itself a quarter of a period on.
        stack = stack[time < 1]
        alike = np.minimum.accumulate(np.correlate(stack, stack, "full")[len(stack) - 1 :])
        swing = 4 * float(np.interp(0, -alike, np.arange(len(alike))))
        breaks, clarity = segments.time_of(choice.place[:, None])[:, 0], choice.clarity[found.seen]
        return cls(period, breaks, median(clarity), segments.factor * rise, segments.factor * swing)


def periods(panel: TracePanel, found: Detection, rules: Rules) -> tuple[float, float]:
    """The periods, in the panel's samples, for timing by first lobes and by a wavelet.

    Later and larger events would lengthen a period that is taken from a spectrum. So the search
    starts from the detection's, which is short, and ends at the first that suits its own lobes.
    """
    scale = _Scale.of(panel, found, max(_SHORTEST, found.period), rules)
    for _ in range(6):
        grows = scale.by_rise > 1.03 * scale.period
        if not grows and scale.clarity > rules.distinct:
            break
        period = min(scale.by_rise if grows else np.inf, 2 * scale.period)
        longer = _Scale.of(panel, found, period, rules)
        # Noise on a slow flank has steep flanks of its own. Then smoothing clears the same lobe.
        same = median((longer.time - scale.time)[found.seen]) < rules.astray * scale.period
        if not (grows or (same and longer.clarity > rules.clearer * scale.clarity)):
            break
        scale = longer
    period = max(_SHORTEST, min(scale.by_rise, 2 * scale.period))
    return period, _SWUNG * float(np.clip(scale.by_swing, period / 2, period))

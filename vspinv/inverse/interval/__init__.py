"""Interval parameters: the layers of a stack, fitted by exact rays."""

from typing import TYPE_CHECKING

from vspinv.lazy import lazy_names

if TYPE_CHECKING:
    from vspinv.inverse.interval.fit import fit_interval
    from vspinv.inverse.interval.plan import Overburden, Plan, Start
    from vspinv.inverse.interval.result import Intervals, Statics
else:
    __getattr__ = lazy_names(
        __name__,
        Intervals="result",
        Statics="result",
        fit_interval="fit",
        Overburden="plan",
        Plan="plan",
        Start="plan",
    )

__all__ = ["Intervals", "Overburden", "Plan", "Start", "Statics", "fit_interval"]

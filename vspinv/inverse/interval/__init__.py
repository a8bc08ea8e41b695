"""Interval parameters: the layers of a stack, fitted by exact rays."""

from vspinv.inverse.interval.fit import Intervals, Statics, fit_interval
from vspinv.inverse.interval.plan import Overburden, Plan, Start

__all__ = ["Intervals", "Overburden", "Plan", "Start", "Statics", "fit_interval"]

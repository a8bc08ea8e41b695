"""Exact two-point rays through flat, homogeneous layers of any symmetry."""

from typing import TYPE_CHECKING

from vspinv.lazy import lazy_names

if TYPE_CHECKING:
    from vspinv.rays.layered.arrivals import Rays
    from vspinv.rays.layered.derivatives import (
        at_receiver,
        interface_derivatives,
        stiffness_derivatives,
        thomsen_derivatives,
    )
    from vspinv.rays.layered.tracer import all_branches, trace
else:
    __getattr__ = lazy_names(
        __name__,
        Rays="arrivals",
        all_branches="tracer",
        trace="tracer",
        at_receiver="derivatives",
        interface_derivatives="derivatives",
        stiffness_derivatives="derivatives",
        thomsen_derivatives="derivatives",
    )

__all__ = [
    "Rays",
    "all_branches",
    "at_receiver",
    "interface_derivatives",
    "stiffness_derivatives",
    "thomsen_derivatives",
    "trace",
]

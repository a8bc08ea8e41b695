"""First arrivals through a vertical panel of elliptical cells."""

from typing import TYPE_CHECKING

from vspinv.lazy import lazy_names

if TYPE_CHECKING:
    from vspinv.rays.grid.model import Grid
    from vspinv.rays.grid.tracer import trace
else:
    __getattr__ = lazy_names(__name__, Grid="model", trace="tracer")

__all__ = ["Grid", "trace"]

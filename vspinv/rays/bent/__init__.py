"""First arrivals through gradients, dipping beds, folds and lateral change."""

from typing import TYPE_CHECKING

from vspinv.lazy import lazy_names

if TYPE_CHECKING:
    from vspinv.rays.bent.tracer import BentRays, ray_paths, trace_bent
else:
    __getattr__ = lazy_names(__name__, BentRays="tracer", ray_paths="tracer", trace_bent="tracer")

__all__ = ["BentRays", "ray_paths", "trace_bent"]

"""Local anisotropy at the receivers, from the plane waves that cross them."""

from typing import TYPE_CHECKING

from vspinv.lazy import lazy_names

if TYPE_CHECKING:
    from vspinv.inverse.slowness.fit import fit_slowness
else:
    __getattr__ = lazy_names(__name__, fit_slowness="fit")

__all__ = ["fit_slowness"]

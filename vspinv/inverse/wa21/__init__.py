"""One homogeneous medium of any symmetry, from P and S traveltimes."""

from typing import TYPE_CHECKING

from vspinv.lazy import lazy_names

if TYPE_CHECKING:
    from vspinv.inverse.wa21.fit import fit_tensor
    from vspinv.inverse.wa21.recipe import Recipe
else:
    __getattr__ = lazy_names(__name__, fit_tensor="fit", Recipe="recipe")

__all__ = ["Recipe", "fit_tensor"]

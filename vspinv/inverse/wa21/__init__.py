"""One homogeneous medium of any symmetry, from P and S traveltimes."""

from typing import TYPE_CHECKING

from vspinv.lazy import lazy_names

if TYPE_CHECKING:
    from vspinv.inverse.wa21.fit import fit_tensor
    from vspinv.inverse.wa21.recipe import Recipe
    from vspinv.inverse.wa21.result import TensorEstimate
else:
    __getattr__ = lazy_names(__name__, fit_tensor="fit", Recipe="recipe", TensorEstimate="result")

__all__ = ["Recipe", "TensorEstimate", "fit_tensor"]

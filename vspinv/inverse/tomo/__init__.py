"""Crosshole traveltime tomography."""

from typing import TYPE_CHECKING

from vspinv.lazy import lazy_names

if TYPE_CHECKING:
    from vspinv.inverse.tomo.fit import tomography
else:
    __getattr__ = lazy_names(__name__, tomography="fit")

__all__ = ["tomography"]

"""Moveout of P reflections, exact and by the usual approximations."""

from typing import TYPE_CHECKING

from vspinv.lazy import lazy_names

if TYPE_CHECKING:
    from vspinv.waves.moveout.correction import Moveout
else:
    __getattr__ = lazy_names(__name__, Moveout="correction")

__all__ = ["Moveout"]

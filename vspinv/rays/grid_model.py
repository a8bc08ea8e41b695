"""A released import path; the grid lives in `vspinv.rays.grid.model`."""

from vspinv.rays.grid.model import Grid, Panel

__all__ = ["Grid", "Panel"]

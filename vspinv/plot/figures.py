"""A released import path; choosing a picture is in `vspinv.workflows.plotting.figures`."""

from vspinv.workflows.plotting.figures import draw, write_figure

__all__ = ["draw", "write_figure"]

"""A released import path; moveout of files is in `vspinv.workflows.moveout`."""

from vspinv.workflows.moveout import correct_moveout, moveout_table

__all__ = ["correct_moveout", "moveout_table"]

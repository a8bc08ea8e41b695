"""A released import path; converting models is in `vspinv.workflows.conversions`."""

from vspinv.workflows.conversions import convert_model, velocity_table

__all__ = ["convert_model", "velocity_table"]

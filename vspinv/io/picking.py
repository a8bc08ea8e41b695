"""A released import path; picking files is in `vspinv.workflows.picking`."""

from vspinv.workflows.picking import pick_files, search_window

__all__ = ["pick_files", "search_window"]

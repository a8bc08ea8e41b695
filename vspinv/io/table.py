"""A released import path; tables live in `vspinv.io.tables`."""

from vspinv.io.tables.reader import Table, TableOptions, read_table

__all__ = ["Table", "TableOptions", "read_table"]

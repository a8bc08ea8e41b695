"""Figures. Needs matplotlib, the `plot` extra."""

"""Trace filters, a module each. `gathers.py` has the decorator that makes one."""

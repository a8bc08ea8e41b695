"""Arrival times and polarisations from traces. `picker.pick` is the way in."""

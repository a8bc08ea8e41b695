"""Borehole seismic data in, anisotropic earth models out.

Units are metres, seconds, m/s and degrees. x is east, y north and z depth, positive down.
"""

__version__ = "0.1.0"

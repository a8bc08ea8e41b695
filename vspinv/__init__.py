"""Borehole seismic data in, anisotropic earth models out.

Units are metres, seconds, m/s and degrees. x is east, y north and z depth, positive down.

    import vspinv

    picks = vspinv.read_picks("picks.csv")
    vspinv.write_model(vspinv.fit_interval(picks), "model.csv")

`dir(vspinv)` lists the public names, and each has an example in its `help`.
"""

from vspinv.lazy import names_of_stub

__version__ = "0.1.0"

# The public names are listed once, in __init__.pyi, and each is loaded when first used.
__getattr__, __dir__ = names_of_stub(__name__, __file__)

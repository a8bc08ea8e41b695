"""The names that an interval fit accepts, kept apart so that a help page imports no solver."""

from typing import Literal

from vspinv.media.hti import HTI_PARAMETERS
from vspinv.media.orthorhombic import ORTHORHOMBIC_PARAMETERS
from vspinv.media.thomsen import PARAMETERS

Method = Literal["joint", "strip"]
METHODS: tuple[Method, ...] = ("joint", "strip")
LayerSymmetry = Literal["ti", "orthorhombic", "auto"]
SYMMETRIES: tuple[LayerSymmetry, ...] = ("ti", "orthorhombic", "auto")
FIXABLE = tuple(dict.fromkeys(PARAMETERS + HTI_PARAMETERS + ORTHORHOMBIC_PARAMETERS))
# Seconds: the standard error of a pick that a planned survey is taken to have.
USUAL_SIGMA = 0.001

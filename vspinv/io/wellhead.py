"""The elevation of the wellhead, which tables and trace headers both count depths from."""

import logging

from vspinv.arrays import Floats

log = logging.getLogger("vspinv")

# Metres: no drill floor stands higher above the sea, so this wellhead is on land.
HIGHEST_RIG = 80.0


def check_wellhead(name: str, wellhead: float, ground: Floats) -> None:
    """Warn if a wellhead on land meets sources that have no elevation."""
    if not 0 <= wellhead <= HIGHEST_RIG and not ground.any():
        log.warning(
            "%s: the sources have no elevation, so they count from sea level, %g m from the "
            "wellhead; if they stand at its level, leave out --wellhead",
            *(name, abs(wellhead)),
        )

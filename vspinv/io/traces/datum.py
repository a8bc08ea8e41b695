"""One datum for sources and receivers: z is 0 at sea level, or else at the wellhead."""

import logging

import numpy as np

from vspinv.arrays import Floats
from vspinv.errors import InputError
from vspinv.io.wellhead import check_wellhead

log = logging.getLogger("vspinv")

# Metres: a surface no higher than the tide is the sea, and ground within the other is flat.
TIDE, _FLAT = 2.0, 0.5
# Elevations in metres between those of the lowest land and of the deepest air gun.
_LOW_LAND = (-430.0, -15.0)


class Datum:
    """Brings the depths of all the blocks of an input to one zero.

    `wellhead` is its elevation in metres, if the user has stated it. If not, and receivers count
    from it, it is taken to stand on the sources' ground, as long as that is flat.
    """

    def __init__(self, wellhead: float | None) -> None:
        self._stated = wellhead
        self._assumed: float | None = None
        self._lowest, self._highest = np.inf, -np.inf
        self._told = ""

    def shifts(
        self, file: str, ground: Floats, from_wellhead: bool, hinted: float
    ) -> tuple[float, float]:
        """What to add to the z of sources, which is below sea level, and to that of receivers.

        ground: the elevation at each source that its z allows for.
        from_wellhead: the receivers' z counts from the wellhead, and not from sea level.
        hinted: an elevation that the headers give for the receivers' datum; 0 if none.
        """
        if self._stated is not None:
            if from_wellhead and not self._told and len(ground):
                check_wellhead(file, self._stated, ground)
            self._tell(f"the wellhead, {self._stated:g} m above sea level")
            return self._stated, 0.0 if from_wellhead else self._stated
        if not from_wellhead:
            self._tell("sea level, or whatever else the file's elevations count from")
            return 0.0, 0.0
        wellhead = self._assume(file, ground, hinted)
        self._tell(
            f"the wellhead, taken to be {wellhead:g} m above sea level"
            if wellhead
            else "the level that the depths of both sources and receivers count from"
        )
        return wellhead, 0.0

    def _assume(self, file: str, ground: Floats, hinted: float) -> float:
        levels = np.append(ground, [hinted] if hinted else [])
        self._lowest = levels.min(initial=self._lowest)
        self._highest = levels.max(initial=self._highest)
        if self._highest <= TIDE:
            if not self._told and len(ground) and _LOW_LAND[0] < self._lowest < _LOW_LAND[1]:
                log.warning(
                    "%s: receiver depths are taken to count from sea level, but the sources' "
                    "ground is at %g m; give --wellhead ELEVATION, or --wellhead 0 to confirm",
                    *(file, self._lowest),
                )
            return 0.0
        mixed = "receiver depths count from the wellhead, but the sources have elevations"
        cure = "give --wellhead ELEVATION, or --wellhead 0 if the depths count from sea level"
        if self._highest - self._lowest > _FLAT:
            hint = f"; byte 53 has {hinted:g} m" * bool(hinted)
            span = f"{ground.min(initial=self._highest):g} to {self._highest:g} m"
            raise InputError(f"{file}: {mixed} ({span}{hint}); {cure}")
        if self._assumed is None:
            self._assumed = float(np.median(levels))
            log.warning(
                "%s: %s; the wellhead is taken to be at theirs, %g m; to state it, %s",
                *(file, mixed, self._assumed, cure),
            )
        return self._assumed

    def _tell(self, level: str) -> None:
        if level != self._told:
            self._told = level
            log.info("datum: z is 0 at %s", level)

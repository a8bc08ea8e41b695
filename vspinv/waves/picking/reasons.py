"""Why a recording has no pick."""

from enum import IntEnum, auto

import numpy as np

STATUSES = np.array(["ok", "dead", "no_arrival", "outlier", "incomplete"])


class Reason(IntEnum):
    """The check that declined a pick. The manual explains each."""

    NONE = 0
    DEAD = auto()
    MISSING_COMPONENT = auto()
    NOT_DETECTED = auto()
    LOW_SNR = auto()
    INTERFERENCE = auto()
    PRECEDED = auto()
    OUTSIDE_WINDOW = auto()
    EDGE_OF_RECORD = auto()
    ISOLATED = auto()
    UNKNOWN_PHASE = auto()
    ACROSS_RAY = auto()
    OTHER_SHEAR_WAVE = auto()
    OFF_MOVEOUT = auto()
    LATER_EVENT = auto()

    @property
    def code(self) -> int:
        """The index of its status in `STATUSES`."""
        special = {"NONE": 0, "DEAD": 1, "OFF_MOVEOUT": 3, "LATER_EVENT": 3, "MISSING_COMPONENT": 4}
        return special.get(self.name, 2)


REASONS = np.array([reason.name.lower() if reason else "" for reason in Reason])
CODES = np.array([reason.code for reason in Reason])

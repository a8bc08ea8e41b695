"""The defaults and choices that a command's help shows, apart from the work that they steer."""

from typing import Literal, get_args

Correction = Literal["rays", "straight"]
CORRECTIONS: tuple[Correction, ...] = get_args(Correction)

# Seconds by which the one-way time within a chosen layer may depart from the log's.
TOLERANCE = 0.0005

"""A released import path; the records live in `vspinv.survey.records`."""

from vspinv.survey.records import WAVES, Picks, Survey

__all__ = ["WAVES", "Picks", "Survey"]

"""What vsp-forward does when its model has layers."""

from dataclasses import dataclass, replace

import numpy as np

from vspinv.arrays import Floats, joined
from vspinv.cli.forward_rows import Predicted
from vspinv.io.models import Model
from vspinv.rays.layered import all_branches, at_receiver, trace
from vspinv.rays.stack import Stack
from vspinv.rays.transducers import first_to_arrive
from vspinv.survey.records import Survey


@dataclass(frozen=True)
class Tracing:
    """The options that say which arrivals are wanted."""

    every_branch: bool = False
    head_waves: bool = False
    polarisation: bool = False
    transducers: tuple[float, float] | None = None

    def predict(self, model: Model, survey: Survey, near: Floats | None) -> Predicted:
        """Arrivals in the order of the rows. A row that no level of the model serves fails."""
        unserved, parts = np.ones(len(survey), bool), []
        for rows, stack in model.stacks_for(survey.deepest):
            found = self._in_stack(stack, survey.take(rows), None if near is None else near[rows])
            parts.append(replace(found, row=rows[found.row]))
            unserved[rows] = False
        rows = unserved.nonzero()[0]
        missing = Predicted.plain(rows, np.full(len(rows), np.nan), np.full(len(rows), "no_model"))
        every = joined([*parts, missing])
        return every.take(np.argsort(every.row, kind="stable"))

    def _in_stack(self, stack: Stack, survey: Survey, near: Floats | None) -> Predicted:
        if self.transducers:
            survey = first_to_arrive(stack, survey, self.transducers, head_waves=self.head_waves)
        if self.every_branch:
            row, rays = all_branches(stack, survey, head_waves=self.head_waves)
        else:
            row = np.arange(len(survey))
            rays = trace(stack, survey, head_waves=self.head_waves, near=near)
        found = replace(Predicted.plain(row, rays.time, rays.status), refractor=rays.refractor)
        if self.polarisation:
            return replace(found, polarisation=at_receiver(stack, survey.take(row), rays)[1])
        return found

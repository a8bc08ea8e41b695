"""Layer stripping: each layer fitted to its own levels under the layers above it.

This is the two-layer scheme of Li (2002, chapter 4), known overburden over one unknown layer. The
overburden is the stack already stripped and not its apparent medium, which only approximates it.
Interfaces, structure and statics tie all levels together, and stay as the joint fit has them. The
errors need nothing more, since they include the distance from the joint fit.
"""

from dataclasses import replace

import numpy as np

from vspinv.inverse.interval.fitting import Fit, fit_model


def stripped(joint: Fit) -> Fit:
    """Fit from the top down. A layer with no level of its own goes with the next that has one."""
    model, data = joint.model, joint.data
    delay = joint.solution.delay[data.shot] if data.has_statics else 0.0
    picks = replace(data.picks, time=data.picks.time - delay)
    corrected = replace(data, picks=picks, has_statics=False)
    # Rows that share all their properties are one layer.
    unit = np.cumsum(model.kinds.any(axis=1)) - 1
    home = unit[np.searchsorted(model.tops[1:], picks.survey.deepest)]
    ends = np.unique(home)
    turn = np.minimum(np.searchsorted(ends, unit), len(ends) - 1)
    for number, end in enumerate(ends):
        held = np.ones(len(model.x), bool)
        held[: model.steps.size] = np.repeat(turn != number, len(model.properties))
        if fit := fit_model(corrected.take(home == end), model, 25, final=True, held=held):
            model = fit.model
    return fit_model(data, model, 0, final=True) or joint

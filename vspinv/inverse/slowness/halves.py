"""Whether a window holds one rock, judged by fitting its upper and lower halves apart.

Across an interface the points often lie on a smooth curve that belongs to neither rock, so a good
fit proves nothing.
"""

import math
from dataclasses import replace

from vspinv.inverse.estimate import ANISOTROPY_LIMIT, VELOCITY_LIMIT, Estimate
from vspinv.inverse.parameters import VELOCITIES

# In standard errors: what noise may explain, and what it cannot.
_CHANCE = 3.0
_CERTAIN = 4.0


def cross_checked(whole: Estimate, upper: Estimate, lower: Estimate) -> Estimate:
    """`poor_fit` if the halves are plainly two rocks; errors that reach to either half."""
    errors, is_mixed = dict(whole.errors), False
    for name, error in whole.errors.items():
        value = getattr(whole.medium, name)
        limit = VELOCITY_LIMIT * value if name in VELOCITIES else ANISOTROPY_LIMIT
        parts = [
            (getattr(half.medium, name), half.errors[name])
            for half in (upper, lower)
            if name in half.errors
        ]
        # The half with the interface may have such errors as to agree with anything.
        gaps = [(abs(part - value), max(noise, error)) for part, noise in parts]
        excess = max((gap**2 - (_CHANCE * noise) ** 2 for gap, noise in gaps), default=0.0)
        errors[name] = math.sqrt(error**2 + max(excess, 0))
        if len(parts) == 2:
            values, noises = zip(*parts, strict=True)
            gaps.append((abs(values[0] - values[1]), math.hypot(*noises)))
        is_mixed |= any(gap > max(limit, _CERTAIN * noise) for gap, noise in gaps)
    checked = whole.with_errors(errors)
    if not is_mixed:
        return checked
    return replace(checked, status="poor_fit", misfit=replace(checked.misfit, poor=True))

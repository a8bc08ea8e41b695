"""What may change at an interface, in terms that layers of every symmetry share.

`speed` is the P velocity of a layer's notation at its mid-depth, `gradient` its rise with depth,
and `shear` the logarithm of vs0 over it. The others are the free parameters of its anisotropy.
"""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from vspinv.arrays import Floats
from vspinv.inverse.parameters import ANGLES, VELOCITIES, Parameterisation
from vspinv.inverse.parameters.monoclinic import AZIMUTHAL_TERMS

# Every model's first two properties.
SPEED, GRADIENT = 0, 1
# The kinds of step. Each is chosen as a whole.
VELOCITY, FABRIC, AZIMUTHAL = KINDS = range(3)

# Standard deviations of a property where it first appears, and of a step in it; by its name or the
# first word of that. Speed and gradient are in units of the site's speed and depth.
_PRIORS = {
    "speed": (0.5, 0.2),
    "gradient": (1.0, 1.0),
    "shear": (0.3, 0.15),
    "epsilon": (0.2, 0.12),
    "delta": (0.15, 0.08),
    "delta_3": (0.1, 0.05),
    "gamma": (0.2, 0.12),
    **dict.fromkeys(ANGLES, (90.0, 90.0)),
    **{
        name: (std, std)
        for name, std in zip(AZIMUTHAL_TERMS, (0.03, 0.03, 0.04, 0.04, 0.01, 0.01), strict=True)
    },
}


def prior_of(name: str) -> tuple[float, float]:
    return _PRIORS.get(name) or _PRIORS[name.split("_")[0]]


def kind_of(name: str) -> int:
    if name in ("speed", "gradient", "shear"):
        return VELOCITY
    return AZIMUTHAL if name in AZIMUTHAL_TERMS else FABRIC


def free_values(layer: Parameterisation) -> dict[str, float]:
    """The properties that a layer has free, with a gradient of 0. Water has one velocity."""
    now, velocities = vars(layer.start), set(VELOCITIES) & set(layer.free)
    speed, values = next(iter(now.values())), {}
    if "vs0" in velocities and layer.tied is None:
        values["shear"] = math.log(now["vs0"] / speed)
    if len(velocities) > len(values):
        values |= {"speed": speed, "gradient": 0.0} if now["vs0"] else {"speed": speed}
    return values | {name: now[name] for name in layer.free if name not in VELOCITIES}


def with_values(layer: Parameterisation, values: Mapping[str, float]) -> Parameterisation:
    """The layer at these values of its free properties."""
    name, before = next(iter(vars(layer.start).items()))
    speed = values.get("speed", before)
    ratio = math.exp(values["shear"]) if "shear" in values else layer.start.vs0 / before
    return layer.moved({**values, name: speed, "vs0": speed * ratio})


def by_properties(layer: Parameterisation, names: Sequence[str]) -> Floats:
    """∂(the layer's free parameters)/∂(the named properties), (free, properties)."""
    slopes = np.array([[own == name for name in names] for own in layer.free], dtype=float)
    slopes, values = slopes.reshape(len(layer.free), len(names)), free_values(layer)
    for row, own in enumerate(layer.free):
        if own in VELOCITIES and "speed" in values:
            slopes[row, SPEED] = vars(layer.start)[own] / values["speed"]
        if own == "vs0" and "shear" in values:
            slopes[row, names.index("shear")] = layer.start.vs0
    return slopes

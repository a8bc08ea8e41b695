"""Model tables as what an interval fit is told: its start, and the layers that are known."""

import logging
import math
from dataclasses import replace

import numpy as np

from vspinv.errors import InputError
from vspinv.inverse.interval.choices import LayerSymmetry
from vspinv.inverse.interval.plan import Overburden, Start
from vspinv.inverse.parameters import Notation
from vspinv.io.models import Model, read_model
from vspinv.io.source import Inputs
from vspinv.media.convert import as_orthorhombic
from vspinv.media.hti import Hti
from vspinv.media.symmetry import AS_PUBLISHED, nearest_thomsen
from vspinv.media.thomsen import Thomsen
from vspinv.media.voigt import Stiffness
from vspinv.survey.records import Picks

log = logging.getLogger("vspinv")

# The share of an overburden from logs that may be unlogged without remark.
_LITTLE_UNLOGGED = 0.3


def read_start(path: Inputs, symmetry: LayerSymmetry = "ti") -> Start:
    """A model as the `Start` of an interval fit. Each row's notation says what its layer is.

    path: a table of layers.
    symmetry: of the plan. A stiffness starts from the nearest medium of it.

    >>> _ = Path("start.csv").write_text("vp_vertical,vs0,epsilon_v,azimuth\\n3000,1500,-0.1,40\\n")
    >>> type(vspinv.read_start("start.csv").media[0]).__name__
    'Hti'
    """
    return start_from(read_model(path, shear=False, quiet=True), symmetry)


def start_from(model: Model, symmetry: LayerSymmetry) -> Start:
    """`read_start` for a model that has been read."""
    stack, has_vs0 = model.earth().stack, np.isfinite(model.table.numbers("vs0", math.nan))
    about_vertical = np.isfinite(model.table.numbers("vp_vertical", math.nan))
    media: list[Notation] = []
    for row, given in enumerate(stack.media):
        medium: Notation
        if not isinstance(given, Stiffness):
            medium = given
        elif symmetry == "ti" or (symmetry == "auto" and _is_ti(given)):
            medium = _ti_start(given, model.table.where(row))
        else:
            medium = as_orthorhombic(given, math.inf)
        is_whole = has_vs0[row] or model.notations[row] in ("stiffness", "wa")
        if about_vertical[row] and isinstance(medium, Thomsen) and medium.tilt == 90:
            medium = Hti.from_thomsen(medium)
        media.append(medium if is_whole else replace(medium, vs0=math.nan))
    return Start(tuple(media), stack.interfaces)


def _is_ti(medium: Stiffness) -> bool:
    return nearest_thomsen(medium.voigt)[1] <= AS_PUBLISHED


def _ti_start(medium: Stiffness, where: str) -> Thomsen:
    rock, distance = nearest_thomsen(medium.voigt)
    if rock is None:
        raise InputError(f"{where}: no Thomsen parameters describe this; give vp0 and vs0")
    log.info("%s: starting from the nearest TI medium, %.2g %% away", where, 100 * distance)
    return rock


def read_known(path: Inputs, picks: Picks) -> Overburden:
    """A model as the upper layers that an interval fit holds, down to its last bottom.

    path: a table of layers.
    picks: those to be fitted, whose waves say whether the layers need `vs0` and `gamma`.

    >>> _ = Path("water.csv").write_text("top,bottom,vp0,vs0\\n0,100,1500,0\\n")
    >>> survey = vspinv.Survey.walkaway(offsets=[0], depths=[500])
    >>> vspinv.read_known("water.csv", vspinv.Picks(survey, np.array([0.3]))).bottom
    100.0
    """
    waves = set(np.unique(picks.survey.wave).tolist())
    model = read_model(path, shear=waves != {"P"}, sh=not waves <= {"P", "SV"})
    earth, bottom = model.earth(), float(model.bottom[-1])
    if not math.isfinite(bottom):
        raise InputError(f"{model.table.where(len(earth) - 1)}: give the known layers a bottom")
    unlogged = np.nansum((model.bottom - model.top) * (1 - model.table.numbers("logged", 1.0)))
    if unlogged > _LITTLE_UNLOGGED * (bottom - model.top[0]):
        log.warning(
            "%s: %.0f m of these layers have no log and are only assumed uniform and isotropic; "
            "holding them biases those below, so give the model as a start",
            *(model.table.file, unlogged),
        )
    return Overburden(earth.stack, bottom, None if earth.is_flat else earth)

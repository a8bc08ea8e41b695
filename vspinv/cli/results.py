"""Estimates as the columns of a model table."""

import logging
import math
from collections import Counter
from collections.abc import Sequence

import numpy as np

from vspinv.cli.common.feedback import ORDINARY_SHARE, sum_up
from vspinv.cli.common.output import table_output
from vspinv.inverse.estimate import Estimate
from vspinv.inverse.parameters import ANGLES
from vspinv.io.models import medium_columns
from vspinv.io.tables.writer import Columns
from vspinv.media.hti import HTI_PARAMETERS, Hti
from vspinv.media.thomsen import PARAMETERS, Thomsen
from vspinv.media.voigt import Stiffness

log = logging.getLogger("vspinv")


def write_estimates(output: str | None, columns: Columns, things: str, strict: bool) -> None:
    """Write a table of results, then sum up its `status` column."""
    with table_output(output) as out:
        out.write(columns)
    assumed = dict.fromkeys(" ".join(columns["fixed"].tolist()).split())
    log.info("assumed and not fitted, in some or all rows: %s", ", ".join(assumed) or "nothing")
    statuses = Counter(columns["status"].tolist())
    # A few poor fits are ordinary in field data, but a row with no values never is.
    sum_up(statuses, things, strict, ordinary_share=0.0 if statuses["failed"] else ORDINARY_SHARE)


def estimate_columns(estimates: Sequence[Estimate], *, tilted: bool = False) -> Columns:
    """A row an estimate. The axis, HTI and stiffness columns appear only if some row needs them."""
    media = [each.medium if isinstance(each.medium, Thomsen) else None for each in estimates]
    any_tilted = tilted or any(medium and medium.tilt for medium in media)
    names = [name for name in PARAMETERS if any_tilted or name not in ANGLES]
    columns: Columns = _attributes(estimates, ["top", "bottom"]) | _attributes(media, names)
    if len(estimates) == 1 and not estimates[0].top < estimates[0].bottom:
        # Level rays span no depth, and one row with no depths is a homogeneous medium.
        columns |= _attributes([None], ["top", "bottom"])
    hti = [Hti.from_thomsen(medium) if medium and medium.tilt == 90 else None for medium in media]
    if any(hti) and not tilted:
        about_vertical = [name for name in HTI_PARAMETERS if name not in PARAMETERS]
        columns |= _attributes(hti, about_vertical)
        names += about_vertical
    tensors = [each.medium if isinstance(each.medium, Stiffness) else None for each in estimates]
    if any(tensors):
        columns |= medium_columns(tensors, "stiffness")
    for name in names:
        columns[f"{name}_err"] = np.array([each.errors.get(name, math.nan) for each in estimates])
    misfits = [each.misfit for each in estimates]
    return (
        columns
        | {"epsilon_delta_corr": np.array([each.correlation for each in estimates])}
        | _attributes(media, ["vnmo", "eta"])
        | {
            "fixed": np.array([" ".join(each.fixed) for each in estimates]),
            "angle_min": np.array([misfit.angles[0] for misfit in misfits]),
            "angle_max": np.array([misfit.angles[1] for misfit in misfits]),
            **_attributes(misfits, ["n", "outliers", "rms"]),
            "velocity_misfit": np.array([misfit.velocity for misfit in misfits]),
            "status": np.array([each.status for each in estimates]),
        }
    )


def twin_columns(estimates: Sequence[Estimate]) -> Columns:
    twins = _attributes([each.twin for each in estimates], ["vp0", "epsilon", "delta", *ANGLES])
    return {f"twin_{name}": values for name, values in twins.items()}


def _attributes(records: Sequence[object], names: Sequence[str]) -> Columns:
    return {
        name: np.array([getattr(record, name, math.nan) for record in records]) for name in names
    }

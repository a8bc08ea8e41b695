"""Where a table of media is not to be trusted, and what it assumes."""

import numpy as np

from vspinv.arrays import Bools
from vspinv.inverse.estimate import ANISOTROPY_LIMIT
from vspinv.inverse.parameters import ANGLES, ANISOTROPIES, VELOCITIES
from vspinv.io.beds import structure_columns
from vspinv.media import weak
from vspinv.workflows.report.models.table import MediaTable, symbol, unit_of
from vspinv.workflows.report.survey import PickTable
from vspinv.workflows.report.wording import (
    extent,
    listed,
    number,
)

# A correlation beyond which ε and δ are known only together.
_TRADE_OFF = 0.9


def caveats(media: MediaTable, picked: PickTable | None) -> list[str]:
    rows, status = media.rows, media.status
    if media.topic == "log layers":
        causes = {
            "unresolved": "under half of each is logged",
            "poor_fit": "the tie to checkshots changed the sonic by over 15 %",
        }
        return [
            *rows.doubts(status, causes),
            "No error is estimated for these layers. Their anisotropy is that of fine layering "
            "alone, and leaves out the rock's own.",
        ]
    causes = {
        "poor_fit": "the model does not explain the picks, so neither its values nor its errors "
        "can be relied on there",
        "faulty": "the values are not those of a possible rock",
    }
    found = _unresolved(media, picked) + rows.doubts(
        np.where(status == "unresolved", "ok", status), causes
    )
    if media.topic == "given":
        lack = "misfit" if media.has_errors.any() else "misfit and no error estimates"
        return [f"The table records no {lack}, so it does not show that data support it.", *found]
    if "status" not in media.table:
        found.append("The table has no status, so no row is counted as resolved.")
    if (held := (status == "ok") & ~media.has_errors).any():
        found.append(rows.verdict(held, "given no error, and so not shown to be measured"))
    names = (*ANISOTROPIES, *weak.NAMES)
    is_measured = np.array([media.is_fitted(name) for name in names]).any(axis=0)
    if (blind := media.is_resolved & ~is_measured).any():
        found.append(rows.verdict(blind, "resolved in velocity only", "no anisotropy was fitted"))
    if (tied := media.is_resolved & (np.abs(media.value("epsilon_delta_corr")) > _TRADE_OFF)).any():
        found.append(
            f"The errors of ε and δ are correlated by over {_TRADE_OFF}{media.place(tied)}, so "
            "use the two together."
        )
    if (twins := np.isfinite(media.value("twin_vp0"))).any():
        cause = "another medium, with its axis at right angles, fits as well"
        found.append(rows.verdict(twins, "ambiguous", cause))
    if media.topic == "apparent":
        found.append("Each row averages all the rock above its level; it is not the rock there.")
    elif rows.has_depths and media.topic != "tensor":
        found.append(f"The model says nothing of the rock below {number(rows.bottom.max())} m.")
    return found


def _unresolved(media: MediaTable, picked: PickTable | None) -> list[str]:
    """A sentence for each cause. A row goes with the first that the files show to hold for it."""
    rows, causes = media.rows, {}
    if picked is not None and picked.is_vsp and media.topic == "layers":
        depth = picked.used.receiver[:, 2]
        slack = 1e-3 * depth.max()
        causes["there are no receivers"] = (rows.bottom <= depth.min() + slack) | (
            rows.top >= depth.max() - slack
        )
    causes["ε or δ could not be fitted"] = media.is_assumed("epsilon") | media.is_assumed("delta")
    causes[f"an error in anisotropy exceeds {ANISOTROPY_LIMIT}"] = media.has_wide_errors
    left, found = media.status == "unresolved", []
    for cause, holds in [*causes.items(), ("the data do not settle every parameter", left)]:
        if (chosen := left & holds).any():
            found.append(rows.verdict(chosen, "unresolved", cause))
            left = left & ~chosen
    if found:
        found[-1] += " Take unresolved values as a guide only."
    return found


def assumed(media: MediaTable) -> list[str]:
    places: dict[str, list[str]] = {}
    for name in media.assumed_names:
        chosen = media.is_assumed(name)
        places.setdefault(media.place(chosen), []).append(_assumed_value(media, name, chosen))
    found = [
        f"Assumed and not measured{place}: {listed(names, 8)}." for place, names in places.items()
    ]
    if media.topic in ("apparent", "tensor"):
        found.append("One homogeneous medium fills the space between the sources and receivers.")
    if media.topic == "layers":
        has = structure_columns(media.table)
        if len(media.table) == 1 and not has:
            found.append("One homogeneous medium stands for all the rock that it spans.")
        lacks = ["dip"] * ("bed_dip" not in has and "bed_relief" not in has)
        lacks += ["lateral change"] * ("vp_lateral" not in has)
        lacks += ["velocity gradient"] * ("vp_gradient" not in has)
        found += [f"The model has no {listed(lacks).replace(' and ', ' or ')}."] * bool(lacks)
        is_upright = (np.array(media.model.notations) == "thomsen") & ~(media.value("tilt") > 0)
        if is_upright.any():
            follows = "bed_dip" in has and "tilt" not in media.table
            axis = "normal to the beds" if follows else "upright or normal to the beds"
            found.append(
                f"The rock is transversely isotropic{media.place(is_upright)}, with its axis "
                f"{'vertical' if 'dip' in lacks else axis}."
            )
    return found


def _assumed_value(media: MediaTable, name: str, chosen: Bools) -> str:
    """The name, with its value if that is the same in all rows. For vs0, its ratio may be."""
    if name not in (*VELOCITIES, *ANISOTROPIES, *weak.NAMES, *ANGLES):
        return symbol(name)
    candidates = {symbol(name): media.value(name)[chosen]}
    if name == "vs0":
        with np.errstate(divide="ignore", invalid="ignore"):
            candidates["Vp0/Vs0"] = (media.value("vp0") / media.value("vs0"))[chosen]
    for label, values in reversed(candidates.items()):
        known = values[np.isfinite(values)]
        if len(known) and np.allclose(known, known[0], rtol=1e-3):
            return f"{label} = {extent(known[:1], unit_of(name) * ('/' not in label), digits=3)}"
    return symbol(name)

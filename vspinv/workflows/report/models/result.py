"""What a table of media shows to be resolved. Each sentence states only what a column holds."""

import numpy as np

from vspinv.arrays import Bools
from vspinv.inverse.estimate import ANISOTROPY_LIMIT
from vspinv.inverse.parameters import ANISOTROPIES
from vspinv.io.beds import structure_columns
from vspinv.media import weak
from vspinv.workflows.report.models.table import MediaTable, symbol, unit_of
from vspinv.workflows.report.wording import (
    counted,
    decimals,
    durations,
    extent,
    listed,
    measured,
    number,
)

_QUOTED = ("vp0", "vs0", "epsilon", "delta", "gamma")
# Standard errors from 0 beyond which an anisotropy is said to be there.
_SIGNIFICANT = 3
_MOST_DESCRIBED = 3


def result(media: MediaTable) -> list[str]:
    rows, resolved = media.rows, media.is_resolved
    if media.topic == "log layers":
        shown = media.status == "ok"
        first = rows.verdict(shown, "averaged from a sonic log") if shown.any() else ""
    elif media.topic == "given":
        shown = np.array([medium is not None for medium in media.model.media])
        where = f", {rows.where(np.ones(len(shown), bool))}" if rows.has_depths else ""
        first = f"The model has {counted(len(shown), rows.noun)}{where}."
    else:
        shown = resolved
        first = rows.verdict(shown, "resolved") if shown.any() else ""
    if media.topic == "tensor" and len(shown) == 1:
        return [
            f"{first or 'The tensor is not resolved.'}{_weak_parameters(media)}",
            *_axes(media),
            *_misfit(media),
        ]
    if not shown.any():
        lack = "well logged" if media.topic == "log layers" else "resolved"
        return [first or f"No {rows.noun} is {lack}.", *_velocity_alone(media), *_axes(media)]
    values = _ranges(media, shown, _QUOTED)
    first += f" {'There, ' if rows.has_depths else ''}{values}." * bool(values)
    if values and "vp_gradient" in structure_columns(media.table):
        first += " Velocities are those at the middle of each layer."
    return [first, *_anisotropy(media), *_axes(media), *_structure(media), *_misfit(media)]


def _weak_parameters(media: MediaTable) -> str:
    rank, unknowns = (media.value(name)[0] for name in ("rank", "unknowns"))
    text = f" The picks determine {number(rank)} combinations of its {number(unknowns)} unknowns."
    text *= bool(np.isfinite(rank + unknowns))
    sound = [
        name
        for name in weak.NAMES
        if media.is_fitted(name)[0] and media.error(name)[0] <= ANISOTROPY_LIMIT
    ]
    if sound and media.status[0] in ("ok", "unresolved"):
        name = max(sound, key=lambda each: abs(media.value(each)[0]))
        text += (
            f" Of the {counted(len(sound), 'weak-anisotropy parameter')} known to "
            f"{ANISOTROPY_LIMIT} or better, the largest is {symbol(name)}, "
            f"{measured(media.value(name)[0], media.error(name)[0])}."
        )
    return text


def _ranges(media: MediaTable, chosen: Bools, names: tuple[str, ...]) -> str:
    """Such as "Vp0 runs from 2000 ± 10 to 3000 ± 20 m/s"; never an assumed value."""
    phrases = []
    for name in names:
        values = np.where(chosen & ~media.is_assumed(name), media.value(name), np.nan)
        if np.isfinite(values).any():
            digits = 4 if unit_of(name) else 2
            found = extent(values, unit_of(name), media.error(name), digits)
            verb = "runs from" if " to " in found else "is"
            phrases.append(f"{symbol(name)} {verb} {found}")
    return listed(phrases)


def _velocity_alone(media: MediaTable) -> list[str]:
    """A survey that cannot see anisotropy may still have measured velocities."""
    chosen = (media.status == "unresolved") & media.is_fitted("vp0")
    if not chosen.any():
        return []
    return [f"As fitted, {_ranges(media, chosen, ('vp0',))}."]


def _anisotropy(media: MediaTable) -> list[str]:
    """Weak-anisotropy parameters are left out, since their 0 depends on a reference velocity."""
    names = ANISOTROPIES
    fitted = np.array([media.is_fitted(name) for name in names]) & media.is_resolved
    is_far = np.array([np.abs(media.value(it)) > _SIGNIFICANT * media.error(it) for it in names])
    seen = (fitted & is_far).any(axis=0)
    unseen = fitted.any(axis=0) & ~seen
    if not seen.any():
        return ["No resolved anisotropy differs from 0 by three standard errors."] * int(
            unseen.any()
        )
    text = f"Anisotropy differs from 0 by over three standard errors{media.place(seen)}"
    return [f"{text}, but not{media.place(unseen)}." if unseen.any() else f"{text}."]


def _axes(media: MediaTable) -> list[str]:
    """Rows that are not upright TI, whose directions are what a study of fractures is for."""
    is_orthorhombic = np.array(media.model.notations) == "orthorhombic"
    is_hti = np.isfinite(media.value("vp_vertical"))
    is_tilted = (media.value("tilt") > 0) & ~is_orthorhombic & ~is_hti
    sentences = []
    for chosen, words, names in (
        (is_orthorhombic, "orthorhombic", ("epsilon_1", "epsilon_2")),
        (is_hti, "symmetric about a horizontal axis", ("epsilon_v", "delta_v", "azimuth")),
        (is_tilted, "symmetric about a tilted axis", ("tilt", "azimuth")),
    ):
        chosen = chosen & np.isin(media.status, ("ok", "unresolved"))
        if not chosen.any():
            continue
        text = media.rows.verdict(chosen, words)
        if chosen.sum() > _MOST_DESCRIBED:
            # Azimuths wrap around, and so have no least or greatest.
            sizes = tuple(name for name in names if name != "azimuth")
            values = _ranges(media, chosen & media.is_resolved, sizes)
            text += f" Where they are resolved, {values}." * bool(values)
        else:
            for row in np.flatnonzero(chosen).tolist():
                only = np.arange(len(chosen)) == row
                where = "There" if chosen.sum() == 1 else f"In the one {media.rows.where(only)}"
                doubt = ", though it is unresolved" * (media.status[row] != "ok")
                values = _ranges(media, only, names)
                text += f" {where}, {values}{doubt}." * bool(values) + _slow_direction(media, row)
        sentences.append(text)
    return sentences


def _slow_direction(media: MediaTable, row: int) -> str:
    """ε2 and εv belong to the axis that lies at `azimuth`, and ε1 to the one across it."""
    across, along = media.value("epsilon_1")[row], media.value("epsilon_2")[row]
    split = np.nan_to_num(across - along if np.isfinite(along) else -media.value("epsilon_v")[row])
    # However they are correlated, the error of a difference is no more than the sum of the errors.
    error = np.nansum([media.error(name)[row] for name in ("epsilon_1", "epsilon_2", "epsilon_v")])
    if not (abs(split) > error and media.is_resolved[row] and media.is_fitted("azimuth")[row]):
        return ""
    slow = (media.value("azimuth")[row] + 90 * (split < 0)) % 180
    return (
        f" Horizontal P waves are slower along {measured(slow, media.error('azimuth')[row])}° from "
        f"north than across it. Fractures that caused this would strike {(slow + 90) % 180:.0f}°."
    )


def _structure(media: MediaTable) -> list[str]:
    dip, lateral = media.value("bed_dip"), "vp_lateral" in structure_columns(media.table)
    found = []
    if (dip > 0).any():
        row = int(np.nanargmax(dip))
        toward = decimals(np.nan_to_num(media.value("bed_azimuth")[row]), 0)
        error = media.error("bed_dip")[row]
        size = measured(dip[row], error) if error > 0 else number(dip[row], 2)
        found.append(f"beds that dip by up to {size}° toward {toward}°")
    found += ["folded beds"] * ("bed_relief" in structure_columns(media.table))
    found += ["velocities that change away from the well"] * lateral
    found += ["velocity gradients"] * ("vp_gradient" in structure_columns(media.table))
    if not found:
        return []
    lack = "" if np.isfinite(media.error("bed_dip")).any() else ", for which it states no errors"
    return [f"The model has {listed(found)}{lack}."]


def _misfit(media: MediaTable) -> list[str]:
    rms = media.value("rms")
    if not np.isfinite(rms).any() or media.topic == "windows":
        return []
    size = " to ".join(dict.fromkeys(durations(np.nanmin(rms), np.nanmax(rms))))
    each = f" in each {media.rows.noun}" * (len(rms) > 1)
    return [f"The fit misses the picks by {size} rms{each}."]

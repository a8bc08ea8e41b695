"""The sentences on a table of media. Each states only what some column holds."""

import numpy as np

from vspinv.arrays import Bools
from vspinv.inverse.estimate import ANISOTROPY_LIMIT
from vspinv.inverse.parameters import ANISOTROPIES
from vspinv.io.beds import structure_columns
from vspinv.media import weak
from vspinv.workflows.report.models.table import MediaTable, symbol, unit_of
from vspinv.workflows.report.survey import PickTable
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
# A correlation beyond which ε and δ are known only together.
_TRADE_OFF = 0.9
# Degrees from the vertical within which rays feel little of ε, whose effect grows as sin⁴.
_NARROW = 45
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
    text = f"Anisotropy differs from 0 by over three standard errors{_place(media, seen)}"
    return [f"{text}, but not{_place(media, unseen)}." if unseen.any() else f"{text}."]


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
    if not (split and media.is_resolved[row] and media.is_fitted("azimuth")[row]):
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
            f"The errors of ε and δ are correlated by over {_TRADE_OFF}{_place(media, tied)}, so "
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
        places.setdefault(_place(media, chosen), []).append(_assumed_value(media, name, chosen))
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
                f"The rock is transversely isotropic{_place(media, is_upright)}, with its axis "
                f"{'vertical' if 'dip' in lacks else axis}."
            )
    return found


def _assumed_value(media: MediaTable, name: str, chosen: Bools) -> str:
    """The name, with its value if that is the same in all rows. For vs0, its ratio may be."""
    if name not in (*ANISOTROPIES, *_QUOTED, *weak.NAMES, "tilt", "azimuth"):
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


def _place(media: MediaTable, chosen: Bools) -> str:
    """Where, after a space; nothing if everywhere."""
    return "" if chosen.all() else f" {media.rows.where(chosen)}"


def advice(media: MediaTable, picked: PickTable | None) -> list[str]:
    if media.topic in ("given", "log layers"):
        return []
    found = _noise(media)
    angles = media.value("angle_max")
    is_vsp = picked is not None and picked.is_vsp
    if np.isfinite(angles).any() and (widest := np.nanmax(angles)) < _NARROW:
        rays = "Rays" if media.topic == "windows" else "Straight paths"
        found.append(
            f"{rays} reach only {widest:.0f}° from the vertical. Longer offsets would help ε, "
            "which shows most in rays that are nearly horizontal."
        )
    if picked is not None and is_vsp and media.topic == "layers":
        if picked.is_one_sided:
            found.append(
                "The shots lie to one side of the well. Shots on both would tell dip from "
                "anisotropy."
            )
        if len(picked.lines) == 1:
            found.append("One line cannot see dip across it, or fractures; three or more can.")
        first = picked.used.receiver[:, 2].min()
        if ((media.rows.bottom <= 1.001 * first) & (media.status == "unresolved")).any():
            found.append(f"Receivers above {number(first)} m would measure the layers there.")
    if media.is_assumed("vs0").all():
        found.append("Shear-wave picks would measure Vs0.")
    return found


def _noise(media: MediaTable) -> list[str]:
    """How much of the errors of ε and δ is the picks' noise, if the table says."""
    chosen = media.is_resolved if media.is_resolved.any() else media.has_errors
    phrases, is_noisy = [], {}
    for name in ("epsilon", "delta"):
        noise, error = media.value(f"{name}_noise"), media.error(name)
        if (rows := chosen & (error > 0) & np.isfinite(noise)).any():
            part, whole = np.median(noise[rows]), np.median(error[rows])
            phrases.append(f"±{number(part, 2)} of the ±{number(whole, 2)} in {symbol(name)}")
            is_noisy[symbol(name)] = np.median((noise[rows] / error[rows]) ** 2) > 0.5
    if not phrases:
        is_fitted = any(media.is_fitted(name).any() for name in ("epsilon", "delta"))
        return ["The table does not say how much of each error is noise in the picks."] * (
            is_fitted and media.topic == "layers"
        )
    text = f"In a typical layer, noise in the picks makes {listed(phrases)}."
    if noisy := [name for name in is_noisy if is_noisy[name]]:
        text += f" More or better picks would narrow {listed(noisy)}."
    if others := [name for name in is_noisy if not is_noisy[name]]:
        text += (
            f" Most of the error in {listed(others)} allows for structure that the picks cannot "
            "show. More of the same picks would help little; longer offsets, more lines or "
            "knowledge of the structure would."
        )
    return [text]

"""What would narrow the errors of a table of media."""

import numpy as np

from vspinv.workflows.report.models.table import MediaTable, symbol
from vspinv.workflows.report.survey import PickTable
from vspinv.workflows.report.wording import (
    listed,
    number,
)

# Degrees from the vertical within which rays feel little of ε, whose effect grows as sin⁴.
_NARROW = 45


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

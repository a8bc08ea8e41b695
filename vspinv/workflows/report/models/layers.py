"""The section on a table of media: layers, depth windows, levels or one tensor."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np
from matplotlib.figure import Figure

from vspinv.io.beds import sideways_columns
from vspinv.media import weak
from vspinv.media.orthorhombic import ORTHORHOMBIC_ANISOTROPIES
from vspinv.plot.parameters import LABELS, Profile, draw_parameters
from vspinv.workflows.plotting.profile import listed_in, profile_of, wants_hti
from vspinv.workflows.report.inputs import File, drawn, remark_columns
from vspinv.workflows.report.models.advice import advice
from vspinv.workflows.report.models.caveats import assumed, caveats
from vspinv.workflows.report.models.result import result
from vspinv.workflows.report.models.table import MediaTable, symbol, unit_of
from vspinv.workflows.report.sections import Listing, Picture, Section
from vspinv.workflows.report.survey import PickTable
from vspinv.workflows.report.wording import (
    column_of,
    decimals,
    listed,
    measured,
    number,
    numbers,
    short_time_unit,
)

_TITLES = {
    "layers": "Layer model",
    "windows": "Local anisotropy at the receivers",
    "apparent": "Apparent anisotropy above each level",
    "tensor": "Elastic tensor",
    "log layers": "Layers from the sonic log",
    "given": "Model",
}
_TI = ("vp0", "vs0", "epsilon", "delta", "gamma", "tilt", "azimuth", "density")
_HTI = ("vp_vertical", "epsilon_v", "delta_v", "azimuth")
# A page is wide enough for this many panels beside that of the velocity.
_PANELS = 3
_MOST_LAYERS, _MOST_TENSORS = 400, 20


def media_section(file: File, picked: PickTable | None) -> Section:
    """`picked` are the picks that came with the model, if any did."""
    media = MediaTable.of(file.table)
    is_tilted = media.topic == "apparent" and "tilt" in file.table
    title = _TITLES[media.topic] + ", with a tilted axis" * is_tilted
    section = Section(media.topic, title, [file.name])
    section.result, section.caveats = result(media), caveats(media, picked)
    section.assumed, section.advice = assumed(media), advice(media, picked)
    if any(medium is not None for medium in media.model.media):
        section.pictures = _pictures(media)
    if len(file.table) > 1 and (count := len(_tensor_rows(media))):
        section.notes = [
            "Rows that are given as tensors are drawn as the nearest transversely isotropic medium."
            + f" Only the first {_MOST_TENSORS} are listed." * (count > _MOST_TENSORS)
        ]
    section.listings = [it for it in _listings(media) if it.rows]
    return section


def _pictures(media: MediaTable) -> list[Picture]:
    table = media.table
    if len(table) == 1:
        return [Picture("The medium.", partial(drawn, table))]
    profile = _in_one_notation(profile_of(media.model, wants_hti(media.model)), media)
    # Each picture begins with the P velocity, which every row has that did not fail.
    velocity, *others = (name for name in LABELS if name in profile.values)
    names = [
        name
        for name in others
        if name.startswith(("epsilon", "delta"))
        or ((np.nan_to_num(profile.values[name]) != 0) & ~profile.is_held(name)).any()
    ]
    first = [name for name in names if name.startswith(("epsilon", "delta", "azimuth"))]
    first = first if len(first) <= _PANELS else [it for it in first if "delta" not in it][:_PANELS]
    rest = [name for name in names if name not in first]
    groups = [first, *(rest[at : at + _PANELS] for at in range(0, len(rest), _PANELS))]
    pictures = [
        Picture(
            f"The model's {listed(map(symbol, [velocity, *group]))}.",
            partial(_some_panels, profile, [velocity, *group]),
        )
        for group in groups
    ]
    if media.topic in ("layers", "given") and sideways_columns(table):
        caption = "The model's P velocity in a section through the well."
        pictures.append(Picture(caption, partial(drawn, table, "section")))
    return pictures


def _in_one_notation(profile: Profile, media: MediaTable) -> Profile:
    """Upright TI layers among orthorhombic ones are drawn as such, with ε1 = ε2 = ε and so on."""
    values, errors, held = dict(profile.values), dict(profile.errors), dict(profile.held)
    if "epsilon_1" in values and "epsilon" in values and not np.nan_to_num(values["tilt"]).any():
        is_ti = np.isfinite(values["epsilon"])
        for name, plane in product(("epsilon", "delta", "gamma"), "12"):
            own = f"{name}_{plane}"
            values[own] = np.where(is_ti, profile.values[name], values[own])
            errors[own] = np.where(is_ti, profile.error(name), profile.error(own))
            held[own] = np.where(is_ti, profile.is_held(name), profile.is_held(own))
            values.pop(name, None)
    return replace(profile, status=media.status, values=values, errors=errors, held=held)


def _some_panels(profile: Profile, names: Sequence[str]) -> Figure:
    values = {name: profile.values[name] for name in names}
    errors = {name: each for name, each in profile.errors.items() if name in names}
    figure = draw_parameters(replace(profile, values=values, errors=errors))
    for stem in ("epsilon", "delta"):
        # The two planes are compared, so they need one scale.
        labels = LABELS[f"{stem}_1"], LABELS[f"{stem}_2"]
        pair = [axes for axes in figure.axes if axes.get_xlabel() in labels]
        ends = [end for axes in pair for end in axes.get_xlim()]
        for axes in pair:
            axes.set_xlim(min(ends), max(ends))
    figure.set_size_inches(9, 3.9 if profile.names is None else figure.get_figheight())
    return figure


def _listings(media: MediaTable) -> list[Listing]:
    table, notations = media.table, np.array(media.model.notations)
    status = media.status if "status" in table or (media.status != "ok").any() else None
    first = media.rows.column
    if not media.rows.has_depths:
        first |= {f"{end.title()} (m)": numbers(media.value(end), 5) for end in ("top", "bottom")}
    listing = partial(Listing.of, status=status, most=_MOST_LAYERS)
    is_orthorhombic = notations == "orthorhombic"
    thomsen = _parameters(media, _TI)
    if "Azimuth (°)" in thomsen:
        thomsen["Azimuth (°)"] = np.where(
            media.value("tilt") > 0, thomsen["Azimuth (°)"], ""
        ).tolist()
    is_any_held = any(cell.startswith("(") for cells in thomsen.values() for cell in cells)
    legend = " Values in brackets were assumed." * is_any_held
    orthorhombic = _parameters(media, ORTHORHOMBIC_ANISOTROPIES)
    caption = "Velocities and Thomsen's parameters." + legend
    if "vp_gradient" in table:
        caption += " Velocities are those at the middle of each layer."
    found = [
        listing(
            caption,
            first | remark_columns(table) | thomsen | _logging(media),
            only=np.full(len(table), bool(thomsen or remark_columns(table))),
        ),
        listing(
            "Layers with a horizontal axis, referred to the vertical.",
            first | _parameters(media, _HTI),
            only=np.isfinite(media.value("vp_vertical")),
        ),
        listing(
            "Tsvankin's parameters of the orthorhombic layers, and the azimuth of their x1 axis.",
            first | orthorhombic | _parameters(media, ["azimuth"]),
            only=is_orthorhombic,
        ),
    ]
    if "alpha" in table and len(table) == 1:
        found.append(_weak_parameters(media))
    found += [_stiffness(media, row) for row in _tensor_rows(media)[:_MOST_TENSORS]]
    more = _structure(media) | _fit(media)
    if any(map(any, more.values())):
        found.append(
            Listing.of(f"More on each {media.rows.noun}.", first | more, most=_MOST_LAYERS)
        )
    return found


def _parameters(media: MediaTable, names: Sequence[str]) -> dict[str, list[str]]:
    """A column for each that is not assumed in every row, where a sentence gives it."""
    columns = {}
    for name in names:
        values, held = media.value(name), media.is_assumed(name)
        if not (np.isfinite(values) & ~held).any():
            continue
        cells = [
            measured(value, error) if error > 0 else decimals(value, _places(name, value))
            for value, error in zip(values.tolist(), media.error(name).tolist(), strict=True)
        ]
        label = (
            symbol(name) if symbol(name)[0] > "z" else symbol(name)[0].upper() + symbol(name)[1:]
        )
        heading = f"{label} ({unit_of(name)})" if unit_of(name) else label
        columns[heading] = [
            f"({cell})" if cell and is_held else cell
            for cell, is_held in zip(cells, held, strict=True)
        ]
    return columns


def _places(name: str, value: float) -> int:
    """Decimals for a value that has no error."""
    return 3 if not unit_of(name) else int(abs(value) < 100)


def _structure(media: MediaTable) -> dict[str, list[str]]:
    dip = media.value("bed_dip")
    return {
        "Gradient (1/s)": [decimals(value, 2) for value in media.value("vp_gradient").tolist()],
        "Dip (°)": [decimals(value, 1) for value in dip.tolist()],
        "Toward (°)": numbers(np.where(dip > 0, media.value("bed_azimuth"), np.nan).round()),
    }


def _fit(media: MediaTable) -> dict[str, list[str]]:
    rms = media.value("rms")
    factor, unit = short_time_unit(float(np.nanmedian(rms)) if np.isfinite(rms).any() else 0)
    return {
        "Widest angle (°)": numbers(media.value("angle_max").round()),
        "Points" if media.topic == "windows" else "Picks": numbers(media.value("n")),
        "Outliers": numbers(media.value("outliers")),
        f"Rms misfit ({unit})": column_of(factor * rms),
    }


def _logging(media: MediaTable) -> dict[str, list[str]]:
    return {
        "Logged (%)": numbers(100 * media.value("logged").round(2)),
        "Drift (ms)": [decimals(1e3 * value, 1) for value in media.value("drift").tolist()],
    }


def _weak_parameters(media: MediaTable) -> Listing:
    """Of a table of one row."""
    values = [measured(media.value(name)[0], media.error(name)[0]) for name in weak.NAMES]
    status = np.select(
        [
            [listed_in(media.table, each, name)[0] for name in weak.NAMES]
            for each in ("fixed", "unresolved")
        ],
        ["assumed", "unresolved"],
        "ok" if media.status[0] in ("ok", "unresolved") else media.status[0],
    )
    reference = " and ".join(
        f"{symbol(name)} = {number(media.value(name)[0])} m/s"
        for name in ("alpha", "beta")
        if np.isfinite(media.value(name)[0])
    )
    return Listing.of(
        f"Weak-anisotropy parameters{', for ' * bool(reference)}{reference}.",
        {"Parameter": list(map(symbol, weak.NAMES)), "Value": values},
        status,
        only=np.array(values) != "",
    )


def _tensor_rows(media: MediaTable) -> list[int]:
    """A fit that did not determine the whole tensor writes none, and none is made up for it."""
    known = ("stiffness", "wa") if media.topic == "given" else ("stiffness",)
    return [row for row, notation in enumerate(media.model.notations) if notation in known]


def _stiffness(media: MediaTable, row: int) -> Listing:
    medium, only = media.model.media[row], np.arange(len(media.table)) == row
    assert medium is not None
    columns = {" ": list("123456")} | {
        str(place + 1): [decimals(1e-6 * entry, 3) for entry in entries]
        for place, entries in enumerate(medium.voigt.tolist())
    }
    where = f" {media.rows.where(only)}" * (len(only) > 1)
    return Listing.of(f"The Voigt matrix of stiffness over density{where}, in km²/s².", columns)

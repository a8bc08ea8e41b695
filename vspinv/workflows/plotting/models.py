"""Pictures of models."""

from functools import partial

import numpy as np
from matplotlib.figure import Figure

from vspinv.arrays import Bools, Floats
from vspinv.errors import InputError
from vspinv.io.grids import grid_from, in_cells
from vspinv.io.models import Model, model_from
from vspinv.io.picks import read_picks
from vspinv.io.tables.reader import Table
from vspinv.media import weak
from vspinv.media.thomsen import Medium, Thomsen
from vspinv.plot import style
from vspinv.plot.earth import add_section, draw_earth
from vspinv.plot.parameters import draw_parameters
from vspinv.plot.sections import Appraisal, draw_sections
from vspinv.plot.surfaces import MOST_MEDIA, draw_surfaces
from vspinv.plot.tensor import WeakParameters, draw_stereograms, draw_weak
from vspinv.survey.records import Survey
from vspinv.workflows.plotting.profile import listed_in, profile_of, wants_hti
from vspinv.workflows.plotting.request import LAYER_KINDS, PlotRequest
from vspinv.workflows.plotting.tables import row_names, statuses

_QUOTED = {"epsilon": "ε", "delta": "δ", "tilt": "tilt"}


def draw_grid(request: PlotRequest, table: Table, reference: Table | None) -> Figure:
    request.only(
        request.choose("section", ["section"], table.file, "a grid model"), "model", "picks"
    )

    def cells(name: str) -> Floats | None:
        return in_cells(table, table.numbers(name)) if name in table else None

    return draw_sections(
        grid_from(table),
        cells("coverage"),
        None if reference is None else grid_from(reference),
        read_picks(request.picks, need_times=False)[0].survey if request.picks else None,
        Appraisal(in_cells(table, statuses(table)), cells("vh_err"), cells("epsilon_err")),
    )


def draw_layers(request: PlotRequest, table: Table, reference_table: Table | None) -> Figure:
    model = _read(table)
    reference = None if reference_table is None else _read(reference_table)
    kind = request.choose(_usual_kind(model, reference), LAYER_KINDS, table.file, "a model")
    if kind == "section":
        request.only(kind, "picks")
        survey = read_picks(request.picks, need_times=False)[0].survey if request.picks else None
        return draw_earth(model.earth(), _depth_range(model, survey), survey)
    request.only(kind, *["model"] * (kind != "stereogram"))
    if kind == "parameters":
        hti = wants_hti(model)
        truth = None if reference is None else profile_of(reference, hti)
        profile, section = profile_of(model, hti), None
        is_listed = truth is not None and len(truth.top) > 1 and truth.names is not None
        if reference is not None and is_listed and profile.names is None:
            raise InputError(
                f"{reference.table.file}: its rows have no depths to draw them at; give top and "
                "bottom for layers, or z for a log"
            )
        if not model.is_flat and not model.earth().is_level:
            section = partial(add_section, earth=model.earth(), depths=_depth_range(model, None))
        return draw_parameters(profile, truth, section)
    if kind == "wa":
        return _draw_weak(model, reference)
    chosen = _some_media(model, MOST_MEDIA)
    media, titles = list(chosen.values()), [_describe(model, row) for row in chosen]
    waves = _known_waves(model)
    if kind == "surfaces":
        others = [] if reference is None else [_beside(model, row, reference) for row in chosen]
        figure = draw_surfaces(media, titles, others, waves)
    else:
        figure = draw_stereograms([medium.voigt for medium in media], titles, "SH" in waves)
    some = f"{len(chosen)} of {len(table)} rows drawn" if len(chosen) < len(table) else ""
    style.add_note(figure, some, style.tally(statuses(table), "rows"))
    return figure


def _depth_range(model: Model, survey: Survey | None) -> tuple[float, float]:
    profile = profile_of(model, False)
    ends = [] if survey is None else [survey.shallowest, survey.deepest]
    depths = np.concatenate(
        [*ends, *([] if profile.names else [profile.top, profile.bottom])] or [np.zeros(1)]
    )
    if not np.ptp(depths):
        raise InputError(
            f"{model.table.file}: a section needs depths; give top and bottom, or `picks`"
        )
    return float(depths.min()), float(depths.max())


def _read(table: Table) -> Model:
    """Quietly, since a guessed vs0 is left out of the picture."""
    return model_from(table, shear=False, keep_faulty=True, quiet=True)


def _usual_kind(model: Model, reference: Model | None) -> str:
    if len(model.media) > 1 or model.media[0] is None or not model.is_flat:
        return "parameters"
    if "alpha" in model.table:
        return "wa"
    if not isinstance(model.media[0], Thomsen):
        return "stereogram" if reference is None else "wa"
    return "surfaces" if reference is None or not np.isfinite(model.bottom[0]) else "parameters"


def _some_media(model: Model, most: int) -> dict[int, Medium]:
    usable = [(row, medium) for row, medium in enumerate(model.media) if medium is not None]
    if not usable:
        raise InputError(f"{model.table.file}: every row failed, so there is no medium to draw")
    return dict(usable[index] for index in style.evenly(len(usable), most))


def _beside(model: Model, row: int, reference: Model) -> Medium:
    """The reference's medium at the middle of a row, or in the same row if there are no depths."""
    media = _some_media(reference, len(reference.media))
    middle = (model.top[row] + model.bottom[row]) / 2
    reaching = [index for index in media if not reference.bottom[index] < middle]
    wanted = row if np.isnan(middle) else min(reaching, default=max(media))
    return media[min(media, key=lambda index: abs(index - wanted))]


def _known_waves(model: Model) -> list[str]:
    """Shear waves are left out where the table does not give them, or only assumed them."""
    table = model.table
    read = np.array([medium is not None for medium in model.media])
    of_tensor = np.array(model.notations) == "stiffness"
    of_tensor |= np.isfinite(table.numbers(weak.S_NAMES[0], np.nan))

    def known(name: str, absent: float) -> bool:
        given = np.isfinite(table.numbers(name, absent)) & ~listed_in(table, "fixed", name)
        return bool((given | of_tensor)[read].all())

    if not known("vs0", np.nan):
        return ["P"]
    return ["P", "SV", "SH", "S1", "S2"] if known("gamma", 0.0) else ["P", "SV"]


def _describe(model: Model, row: int) -> str:
    """A row's name or depths, its status unless ok, and its P parameters if it is TI."""
    table, medium, status = model.table, model.media[row], str(statuses(model.table)[row])
    top, bottom, names = model.top[row], model.bottom[row], row_names(table)
    parts = [
        style.short(names[row]) if names else "",
        f"{top:g} to {bottom:g} m" if np.isfinite(top + bottom) else "",
        "" if status == "ok" else f"status: {style.short(status)}",
    ]
    lines = [", ".join(filter(None, parts)) or (f"Row {row + 1}" if len(table) > 1 else "")]
    if isinstance(medium, Thomsen):
        lines.append(
            ", ".join(
                f"{symbol} "
                + style.with_error(getattr(medium, name), table.numbers(f"{name}_err", np.nan)[row])
                for name, symbol in _QUOTED.items()
                if name != "tilt" or not medium.is_vti
            )
        )
    return "\n".join(filter(None, lines))


def _draw_weak(model: Model, reference: Model | None) -> Figure:
    row, medium = next(iter(_some_media(model, 1).items()))
    table = model.table.take(np.array([row]))
    alpha, beta = weak.best_isotropic(medium.voigt)
    if "alpha" in table:
        alpha = table.filled("alpha")[0]
        beta = np.nan_to_num(table.numbers("beta", np.nan)[0], nan=beta)
        values = _row_of(table, "")
    else:
        values = weak.wa_from_voigt(medium.voigt, alpha, beta)
    doubtful: Bools = np.array(
        [listed_in(table, "unresolved", n)[0] | listed_in(table, "fixed", n)[0] for n in weak.NAMES]
    )
    truth = None
    if reference is not None:
        truth = weak.wa_from_voigt(_beside(model, row, reference).voigt, alpha, beta)
    found = WeakParameters(values, _row_of(table, "_err"), doubtful)
    figure = draw_weak(found, medium.voigt, "SH" in _known_waves(model), truth)
    status = str(statuses(table)[0])
    if status != "ok":
        style.set_title(figure, f"{figure.get_suptitle()} (status: {style.short(status)})")
    style.add_note(
        figure,
        f"α = {alpha:.0f} m/s" + (f", β = {beta:.0f} m/s" if np.isfinite(values).all() else ""),
        f"Row {row + 1} of {len(model.media)}" if len(model.media) > 1 else "",
        style.tally(statuses(model.table), "rows"),
    )
    return figure


def _row_of(table: Table, suffix: str) -> Floats:
    return np.array([table.numbers(name + suffix, np.nan)[0] for name in weak.NAMES])

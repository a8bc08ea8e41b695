"""The section on a crosshole grid."""

from functools import partial

import numpy as np

from vspinv.io.grids import grid_from
from vspinv.workflows.plotting.tables import statuses
from vspinv.workflows.report.inputs import File, column, drawn, remark_notes
from vspinv.workflows.report.sections import Picture, Section
from vspinv.workflows.report.wording import counted, duration, extent, listed, number, share

_DOUBTS = {
    "unresolved": "unresolved: no ray crosses them, or their errors are large",
    "poor_fit": "poorly fitted: the model does not explain the picks that cross them",
}


def grid_section(file: File) -> Section:
    table, grid = file.table, grid_from(file.table)
    status, cells = statuses(table), len(table)
    has_errors = "status" in table and bool(np.isfinite(column(table, "vh_err")).any())
    is_crossed = ~(column(table, "coverage") <= 0)
    shown = (status == "ok") & is_crossed
    section = Section("grid", "Section between the wells", [file.name], notes=remark_notes(table))
    depths = extent(column(table, "z"), "m")
    text = f"The section has {counted(cells, 'cell')}, at a depth of {depths}."
    if has_errors:
        text += f" Of those, {share(int(shown.sum()), cells)} are resolved."
    elif "coverage" in table:
        text += f" Rays cross {share(int(is_crossed.sum()), cells)} of them."
    start = "There" if shown.any() else "As fitted"
    shown = shown if shown.any() else (status == "unresolved") & is_crossed
    phrases = []
    for name, label, unit in (("vh", "the horizontal velocity", "m/s"), ("epsilon", "ε", "")):
        values, errors = column(table, name)[shown], column(table, f"{name}_err")[shown]
        is_fitted = bool((errors > 0).any())
        if np.isfinite(values).any() and (is_fitted or not has_errors):
            error = (
                f" (typical error {number(float(np.nanmedian(errors)), 2)})" if is_fitted else ""
            )
            phrases.append(f"{label} is {extent(values, unit, digits=4 if unit else 2)}{error}")
    section.result = [text + f" {start}, {listed(phrases)}." * bool(phrases)]
    for word in dict.fromkeys(status[status != "ok"].tolist()):
        part = share(int((status == word).sum()), cells)
        section.caveats.append(f"Of the cells, {part} are {_DOUBTS.get(word, f'marked “{word}”')}.")
    if not has_errors:
        section.caveats.append("No error is estimated, so no cell is known to be resolved.")
    if not is_crossed.all():
        section.caveats.append(
            f"No ray crosses {counted(int((~is_crossed).sum()), 'cell')}, whose values are not "
            "measured."
        )
        section.advice = ["Sources and receivers over a longer stretch would cross more cells."]
    section.assumed = [
        "The anisotropy is elliptical, and the rock does not change across the plane."
    ]
    if has_errors and not (column(table, "epsilon_err") > 0).any():
        section.assumed.append(
            f"Assumed and not measured: ε = {extent(grid.epsilon.ravel().round(3))}."
        )
    if delay := np.nan_to_num(column(table, "delay")[0]):
        section.caveats.append(
            f"A delay of {duration(delay)}, common to all picks, was fitted. Thin beds can look "
            "the same."
        )
        section.advice.append("A measured time zero would remove the doubt about the delay.")
    section.pictures = [Picture("The section.", partial(drawn, table))]
    return section

"""Which sections some files make, in what order, and which of them leads the summary."""

from collections.abc import Callable, Sequence

import numpy as np

from vspinv.io.tables.options import TableOptions
from vspinv.workflows.report import processing, survey, wells
from vspinv.workflows.report.inputs import File
from vspinv.workflows.report.models.grids import grid_section
from vspinv.workflows.report.models.layers import media_section
from vspinv.workflows.report.sections import Section
from vspinv.workflows.report.survey import PickTable

# The data come first in the body, and the results first in the summary. The main result leads them.
_DATA = ("geometry", "traces", "picks", "orientation", "residuals", "statics")
_RESULTS = (
    *("layers", "windows", "grid", "tensor", "apparent", "log layers", "time-depth"),
    *("image", "corridor", "q", "log", "given", "other"),
)
_OF_ONE_FILE: dict[str, Callable[[File], Section]] = {
    "grid": grid_section,
    "time-depth": wells.checkshot_section,
    "orientation": processing.orientation_section,
    "statics": processing.statics_section,
    "corridor": processing.corridor_section,
    "q": processing.q_section,
}


def sections_of(files: Sequence[File], options: TableOptions) -> list[Section]:
    """In the order of the body. A file that repeats another byte for byte adds nothing."""
    first = {file.sha256: file for file in reversed(files)}
    files = [file for file in files if first[file.sha256] is file]
    surveys, fits = _pick_tables([file for file in files if file.content == "picks"], options)
    # What is said of a model's survey must not be said of another survey.
    picked = surveys[0] if len(surveys) == 1 else None
    sections = [
        survey.geometry_section(it) for it in surveys if it.has_geometry or not it.has_times
    ]
    sections += [survey.quality_section(it) for it in surveys if it.has_times]
    sections += map(survey.residual_section, fits)
    blocked = [file for file in files if file.content == "layers" and "logged" in file.table]
    records = []
    for file in files:
        if file.content == "layers":
            sections.append(media_section(file, picked))
        elif file.content == "log":
            sections.append(wells.log_section(file, blocked[0] if len(blocked) == 1 else None))
        elif file.content == "traces" and file.records.image is None:
            records.append(file)
        elif file.content == "traces":
            sections.append(processing.image_section(file))
        elif file.content != "picks":
            sections.append(_OF_ONE_FILE.get(file.content, processing.picture_section)(file))
    if records:
        sections.append(processing.records_section(records, picked))
    return sorted(sections, key=lambda section: (*_DATA, *_RESULTS).index(section.topic))


def by_importance(sections: Sequence[Section]) -> list[Section]:
    return sorted(sections, key=lambda section: (*_RESULTS, "picks", *_DATA).index(section.topic))


def _pick_tables(
    files: Sequence[File], options: TableOptions
) -> tuple[list[PickTable], list[PickTable]]:
    """The surveys, and the tables of residuals, of which the first serves if there is no other.

    Files with the same columns are one survey. Residuals are never joined, since each file may be
    of another model.
    """
    alike: dict[frozenset[str], list[File]] = {}
    fits = []
    for file in files:
        if np.isfinite(file.table.numbers("residual", np.nan)).any():
            fits.append(PickTable.of([file], options))
        else:
            alike.setdefault(frozenset(file.table.names), []).append(file)
    return [PickTable.of(each, options) for each in alike.values()] or fits[:1], fits

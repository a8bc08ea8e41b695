"""vsp-design on files, and its table of how the errors depend on the layout."""

import logging
from collections.abc import Callable, Iterator

import numpy as np

from vspinv.arrays import Bools, Floats, spread_out
from vspinv.errors import InputError
from vspinv.inverse.assumptions import DEFAULTS, Assumptions
from vspinv.inverse.interval.choices import USUAL_SIGMA
from vspinv.inverse.interval.design import design_survey
from vspinv.inverse.interval.fit import NO_PLAN
from vspinv.inverse.interval.plan import Plan, Start
from vspinv.inverse.parameters import ANISOTROPIES
from vspinv.io.picks import read_picks
from vspinv.io.source import Input, Inputs
from vspinv.io.starts import start_from
from vspinv.io.tables.columns import MODELS
from vspinv.io.tables.options import TableOptions
from vspinv.io.tables.reader import read_table
from vspinv.io.tables.writer import Columns
from vspinv.rays.earth import Earth
from vspinv.rays.stack import Stack
from vspinv.survey.layout import find_levels
from vspinv.survey.records import Survey
from vspinv.workflows.predictions import RayRequest, layers_from

log = logging.getLogger("vspinv")

# Surveys along each curve, the planned one included. The smallest keeps this share of the longest
# offset, or of the levels.
_POINTS, _SMALLEST = 6, 0.25


def read_design(
    model: Input,
    files: Inputs,
    options: TableOptions,
    ranges: tuple[Floats | None, Floats | None, Floats | None] | None,
    waves: tuple[str, ...] | None,
    sigma: float | None,
) -> tuple[Earth, Start, Survey, Floats]:
    """The earth, the same as a fit's start, the rays, and the standard error of each ray's pick.

    The rays are those of `ranges` (offsets, depths and azimuths), or else of `files`.
    """
    if ranges is None:
        request = RayRequest(*read_picks(files, options, need_times=False), waves)
    else:
        request = RayRequest.walkaway(*ranges, waves, None)
    row, survey = request.rays()
    stated = request.picks.sigma
    if sigma is not None or stated is None or not np.isfinite(stated).any():
        errors = np.full(len(survey), sigma or USUAL_SIGMA)
        log.info("each pick has a standard error of %g s", sigma or USUAL_SIGMA)
    else:
        errors = np.nan_to_num(stated, nan=float(np.nanmedian(stated)))[row]
    layers = layers_from(read_table(model, vocabulary=MODELS), survey.wave)
    return layers.earth(), start_from(layers, "auto"), survey, errors


def design_curves(
    model: Earth | Stack,
    survey: Survey,
    sigma: Floats | float = USUAL_SIGMA,
    assumptions: Assumptions = DEFAULTS,
    plan: Plan = NO_PLAN,
    on_survey: Callable[[int], None] = lambda count: None,
) -> Columns:
    """Each layer's errors as the survey loses its longest offsets, and as it loses its top levels.

    It is the table of `vsp-design --curves`, which `draw` takes.

    model, survey, sigma, assumptions, plan: as for `design_survey`.
    on_survey: called with 1 after each smaller survey.

    >>> rock = vspinv.Stack.homogeneous(vspinv.Thomsen(2500, 1250, epsilon=0.2, delta=0.1))
    >>> survey = vspinv.Survey.walkaway(offsets=range(-2000, 2001, 100), depths=[1000])
    >>> curves = vspinv.design_curves(rock, survey, plan=vspinv.Plan(flat=True))
    >>> curves["limit"][:2], bool(curves["epsilon_err"][0] < curves["epsilon_err"][1])
    (array([2000., 1700.]), True)
    """
    errors, rows = np.broadcast_to(sigma, len(survey)), list[dict[str, object]]()
    whole = design_survey(model, survey, errors, assumptions, plan).layers
    for cut, limit, kept in _smaller_surveys(survey):
        try:
            smaller = (survey.take(kept), errors[kept], assumptions, plan)
            layers = whole if kept.all() else design_survey(model, *smaller).layers
        except InputError as error:
            log.info("no point for a %s of %g m: %s", cut.replace("_", " "), limit, error)
            continue
        for layer, planned in zip(layers, whole, strict=False):
            row = {"cut": cut, "limit": limit, "top": planned.top, "bottom": planned.bottom}
            names = [name for name in ("vp0", *ANISOTROPIES, "azimuth") if name in layer.errors]
            rows.append(
                row | {f"{it}_err": layer.errors[it] for it in names} | {"status": layer.status}
            )
        on_survey(1)
    names = sorted(dict.fromkeys(name for row in rows for name in row), key="status".__eq__)
    return {name: np.array([row.get(name, np.nan) for row in rows]) for name in names}


def _smaller_surveys(survey: Survey) -> Iterator[tuple[str, float, Bools]]:
    """What is cut, the limit in metres that is left, and the rays that are."""
    offsets = np.unique(survey.offset.round(6))
    wanted = offsets[-1] * np.linspace(1, _SMALLEST, _POINTS)
    for limit in np.unique(offsets[(np.searchsorted(offsets, wanted + 1e-6) - 1).clip(0)])[::-1]:
        yield "longest_offset", float(limit), survey.offset <= limit + 1e-6
    depths, level = find_levels(survey)
    if len(depths) > 1:
        for first in spread_out(int(np.ceil((1 - _SMALLEST) * len(depths))), _POINTS):
            yield "top_level", float(depths[first]), level >= first

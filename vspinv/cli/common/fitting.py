"""The options that every traveltime inversion shares."""

import logging
from collections.abc import Callable
from functools import wraps
from typing import Any

import click

from vspinv.cli.common.feedback import strict_option
from vspinv.cli.common.values import MIN_MAX, NOT_NEGATIVE, NUMBER, Number
from vspinv.errors import naming_the_file as naming_the_file
from vspinv.inverse.assumptions import (
    DEFAULTS,
    RAY_TIMES,
    Assumptions,
    Measurement,
)
from vspinv.inverse.prior import USUAL_FOLD, USUAL_LATERAL

log = logging.getLogger("vspinv")

Function = Callable[..., None]


class Fix(click.ParamType[tuple[str, float | None]]):
    """`NAME` or `NAME=VALUE`."""

    name = "fix"

    def __init__(self, names: tuple[str, ...]) -> None:
        self.names = names

    def convert(
        self, value: Any, param: click.Parameter | None, ctx: click.Context | None
    ) -> tuple[str, float | None]:
        name, equals, number = (word.strip() for word in str(value).lower().partition("="))
        if name not in self.names:
            self.fail(f"{name!r} is not one of {', '.join(self.names)}", param, ctx)
        return name, NUMBER.convert(number, param, ctx) if equals else None


angles_option = click.option(
    "--angles",
    type=MIN_MAX,
    metavar="MIN:MAX",
    help="Use only picks whose straight path is this many degrees from the vertical.",
)
loss_option = click.option(
    "--loss",
    type=click.Choice(["robust", "squares"]),
    default=DEFAULTS.loss,
    help="robust gives outliers no weight; squares trusts every pick.",
)


def vp_vs_option(text: str) -> Callable[[Function], Function]:
    # Below 2/√3 the bulk modulus is negative.
    ratio = Number(1.155)
    return click.option("--vp-vs", type=ratio, default=DEFAULTS.vp_vs, metavar="RATIO", help=text)


def fitting_options(*names: str) -> Callable[[Function], Function]:
    """Add --fix (of `names`), --vp-vs, --angles and --loss as `assumptions`, and --strict."""
    options = [
        click.option(
            "--fix",
            type=Fix(names),
            multiple=True,
            metavar="NAME[=VALUE]",
            help="Hold a parameter, at VALUE or at its start. Repeatable.",
        ),
        vp_vs_option("vp0/vs0, used where there are no S picks."),
        angles_option,
        loss_option,
        strict_option,
    ]

    def decorate(function: Function) -> Function:
        @wraps(function)
        def gathered(**given: Any) -> None:
            chosen = {name: given.pop(name) for name in ("vp_vs", "angles", "loss")}
            log.info("vp0/vs0 is %g where the picks give only one of them", chosen["vp_vs"])
            function(assumptions=Assumptions(dict(given.pop("fix")), **chosen), **given)

        for option in reversed(options):
            option(gathered)
        return gathered

    return decorate


def structure_options(function: Function) -> Function:
    """Add --flat, --lateral and --fold."""
    options = [
        click.option(
            "--flat",
            is_flag=True,
            help="The layers are flat and homogeneous; fit and allow for no more.",
        ),
        click.option(
            "--lateral",
            type=NOT_NEGATIVE,
            default=USUAL_LATERAL,
            metavar="PERCENT",
            help="The unseen lateral change of velocity that the errors allow for.",
        ),
        click.option(
            "--fold",
            type=NOT_NEGATIVE,
            metavar="METRES",
            show_default=f"{USUAL_FOLD:g} % of the depth",
            help="The unseen relief of the beds that they allow for.",
        ),
    ]
    for option in reversed(options):
        option(function)
    return function


def measurement_options(function: Function) -> Function:
    """Add --misfit, --phase and --together, passed on as `measurement`."""

    @click.option(
        "--misfit",
        type=click.Choice(["time", "velocity"]),
        default=RAY_TIMES.misfit,
        help="Fit the times, or the velocities distance/time.",
    )
    @click.option("--phase", is_flag=True, help="The velocities are phase, not ray, velocities.")
    @click.option("--together", is_flag=True, help="Fit one medium to all picks, as for a core.")
    @wraps(function)
    def gathered(**given: Any) -> None:
        chosen = {name: given.pop(name) for name in ("misfit", "phase", "together")}
        function(measurement=Measurement(**chosen), **given)

    return gathered

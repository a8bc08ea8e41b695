"""A setting that physics names is shown as the command's option."""

import click
import pytest

from tests.support import refusal_of
from vspinv.cli.common.settings import as_options


@click.command()
@click.option("--vp-vs")
@click.option("-m", "--method")
@click.option("--layers", "interfaces")
@click.option("--start", "start_file")
@click.option("--statics/--no-statics")
def fit(**given):
    pass


@pytest.mark.parametrize(
    ("written", "shown"),
    [
        ("check `vp_vs` and `start`", "check --vp-vs and --start"),
        ("use `method='exact'` or `vp_vs=1.8`", "use --method exact or --vp-vs 1.8"),
        ("use fewer `interfaces`", "use fewer --layers"),
        ("`statics=True`, `statics=False`", "--statics, --no-statics"),
        ("`odd`.csv: no such file", "`odd`.csv: no such file"),
    ],
)
def test_a_setting_is_shown_as_its_option(written, shown):
    with click.Context(fit):
        assert as_options(written) == shown


def test_a_refusal_names_the_option():
    line = refusal_of("vsp-apparent --angles 80:90", "offset,depth,time\n100,1000,0.4\n")
    assert line.endswith("widen --angles")

"""vsp share: where the files that come with the package were installed."""

from pathlib import Path

import click

_PACKAGE = Path(__file__).resolve().parents[1]
# A wheel holds the folder inside the package, a checkout beside it.
FOLDER = _PACKAGE / "share" if (_PACKAGE / "share").is_dir() else _PACKAGE.parent / "share"


@click.command("share")
@click.argument("name", required=False)
def main(name: str | None) -> None:
    """Print the path of the installed file NAME, or of all of them.

    \b
      survey.mk     GNU make rules from a folder of SEG-Y to picks, models and figures
      cron.sh       runs them under a lock, silent unless something fails
      crontab       an example entry for it
      vibroseis.py  writes the manual's raw vibroseis records
      models/*.csv  example models

    \b
    Examples:
      make -f "$(vsp share survey.mk)" help
      vsp-forward --model "$(vsp share models/vti.csv)" --offsets 0:2000:500 --depths 1500
    """
    files = [path for path in sorted(FOLDER.rglob("*")) if path.is_file() and path.suffix != ".pyc"]
    names = {path.relative_to(FOLDER).as_posix(): path for path in files}
    if name is not None and name not in names:
        raise click.BadParameter(f"{name!r} is not one of {', '.join(names)}", param_hint="NAME")
    for path in files if name is None else [names[name]]:
        click.echo(path)

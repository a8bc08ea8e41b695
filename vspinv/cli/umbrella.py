"""`vsp`: lists the filters, and runs `vsp pick` as `vsp-pick`."""

from importlib import import_module

import click

from vspinv import __version__

# Kept here so that listing the commands imports none of them.
COMMANDS = {
    "geometry": "Show how trace headers were understood.",
    "select": "Choose, drop, cut and sort traces or picks.",
    "correlate": "Correlate vibroseis records with their pilot sweep.",
    "stack": "Stack repeated shots.",
    "filter": "Band-pass, notch, gain and resample traces.",
    "pick": "Pick arrival times, errors and polarisations.",
    "rotate": "Orient a three-component tool and rotate its traces.",
    "decon": "Deconvolve with the downgoing wave.",
    "separate": "Separate upgoing from downgoing waves.",
    "corridor": "Stack the reflections at the well, and tie them to a log.",
    "q": "Estimate apparent Q from spectral ratios.",
    "image": "Migrate or map the reflections to depth.",
    "correct": "Correct picks for delay, statics, well deviation and transducer size.",
    "forward": "Compute exact traveltimes and synthetic traces.",
    "apparent": "Fit the equivalent VTI medium above each receiver.",
    "tilt": "Fit the equivalent TI medium with a tilted axis.",
    "interval": "Fit layer parameters: VTI, HTI or TTI.",
    "slowness": "Fit local anisotropy at the receivers.",
    "wa21": "Fit 15 or 21 weak-anisotropy parameters and the full tensor.",
    "medium": "Convert notations, find the symmetry, tabulate velocities.",
    "nmo": "Apply anisotropic moveout.",
    "tomo": "Crosshole traveltime tomography.",
    "fwi": "Crosshole waveform tomography.",
    "checkshot": "Turn picks into a time-depth table.",
    "log": "Tie a sonic log to checkshots and average it into layers.",
    "export": "Write a model in another program's format.",
    "report": "Write the job as one HTML page, for a client.",
    "design": "Give the errors that a planned survey would have.",
    "plot": "Draw the picture that suits the input.",
}
TOOLS = {
    "share": "Find the installed batch Makefile, cron script and example models.",
    "man": "Write the man pages into a folder.",
    "completion": "Print the script that makes a shell complete commands and options.",
    "preflight": "Check a --geometry table that the files of a batch share.",
}


class Umbrella(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return [*COMMANDS, *TOOLS]

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS | TOOLS:
            return None
        found: click.Command = import_module(f"vspinv.cli.{cmd_name}").main
        return found

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for title, commands in (("Commands", COMMANDS), ("Setting up", TOOLS)):
            with formatter.section(title):
                formatter.write_dl(list(commands.items()))


@click.command(
    "vsp",
    cls=Umbrella,
    invoke_without_command=True,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, message="vspinv %(version)s")
@click.pass_context
def main(ctx: click.Context) -> None:
    """Filters that turn borehole seismic data into anisotropic earth models.

    `vsp pick` is `vsp-pick`, and so on. Each takes --help.

    \b
    Examples:
      vsp-pick < walkaway.sgy | vsp-interval > model.csv
      make -f "$(vsp share survey.mk)" -j4 DATA=shots    # a whole folder of SEG-Y
    """
    if ctx.invoked_subcommand is None:
        click.echo(ctx.get_help())

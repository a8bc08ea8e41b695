"""vsp completion: one script that completes every command."""

import click
from click.shell_completion import get_completion_class

from vspinv.cli.umbrella import COMMANDS


@click.command("completion")
@click.argument("shell", type=click.Choice(["bash", "zsh", "fish"]))
def main(shell: str) -> None:
    """Print the script that makes a shell complete commands, options and their choices.

    \b
    Examples:
      vsp completion bash > ~/.vsp.bash && echo '. ~/.vsp.bash' >> ~/.bashrc
      vsp completion zsh > ~/.vsp.zsh && echo '. ~/.vsp.zsh' >> ~/.zshrc    # after compinit
      vsp completion fish > ~/.config/fish/conf.d/vsp.fish
    """
    completer = get_completion_class(shell)
    assert completer is not None
    for name in ("vsp", *(f"vsp-{name}" for name in COMMANDS)):
        # The script only calls the command back, so it needs no more of it than its name.
        variable = f"_{name.replace('-', '_').upper()}_COMPLETE"
        click.echo(completer(click.Command(name), {}, name, variable).source())

"""`gatefleet completion`."""

import click
from click.shell_completion import BashComplete, FishComplete, ZshComplete

_SHELLS = {"bash": BashComplete, "zsh": ZshComplete, "fish": FishComplete}


@click.command("completion")
@click.argument("shell", type=click.Choice(list(_SHELLS)))
@click.pass_context
def command(context: click.Context, shell: str) -> None:
    """Print the script that completes commands and options in a shell.

    \b
    Examples, for the shell's start-up file:
      eval "$(gatefleet completion bash)"
      gatefleet completion fish | source
    """
    root = context.find_root().command
    click.echo(_SHELLS[shell](root, {}, "gatefleet", "_GATEFLEET_COMPLETE").source())

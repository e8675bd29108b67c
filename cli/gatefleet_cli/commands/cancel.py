"""`gatefleet cancel`."""

import click

from gatefleet.wording import counted
from gatefleet_cli.options import selection_options, settings_options
from gatefleet_cli.session import connect
from gatefleet_cli.terminal import say


@click.command("cancel")
@selection_options
@settings_options
def command(jobs: tuple[str, ...] | None, batch: str | None) -> None:
    """Stop jobs. What their seeds have found so far is kept, and can be exported.

    \b
    Example:
      gatefleet cancel --batch nightly
    """
    stopped = connect().cancel(jobs, batch=batch)
    if stopped:
        kept = sum(job.best is not None for job in stopped)
        say(f"Cancelled {counted(len(stopped), 'job')}, {kept:,} with a result.")
    else:
        say("Nothing to cancel: the jobs had ended.")

"""`gatefleet delete`."""

import sys

import click

from gatefleet.wording import counted, first_few
from gatefleet_cli.exits import ExitCode, leave
from gatefleet_cli.options import selection_options, settings_options
from gatefleet_cli.session import connect
from gatefleet_cli.terminal import say


@click.command("delete")
@selection_options
@click.option("-y", "--yes", is_flag=True, help="Do not ask.")
@settings_options
def command(jobs: tuple[str, ...] | None, batch: str | None, yes: bool) -> None:
    """Remove jobs with all their runs and results. On a terminal, asks first.

    \b
    Examples:
      gatefleet delete --batch 3
      gatefleet jobs --older-than 30d --ids | xargs gatefleet delete --yes
    """
    client = connect()
    doomed = client.find(jobs, batch=batch)
    if sys.stdin.isatty() and not yes:
        names = first_few((job.name for job in doomed), len(doomed))
        unfinished = sum(not job.ended for job in doomed)
        note = f", {unfinished:,} unfinished" if unfinished else ""
        if (batches := len({job.batch for job in doomed})) > 1:
            note += f", from {batches:,} batches"
        question = f"Delete {counted(len(doomed), 'job')} ({names}){note}, with all results?"
        if not click.confirm(question, err=True):
            say("Nothing was deleted.")
            leave(ExitCode.FAILED)
    say(f"Deleted {counted(len(client.delete(doomed)), 'job')}.")

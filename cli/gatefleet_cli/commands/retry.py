"""`gatefleet retry`."""

import click

from gatefleet.wording import counted
from gatefleet_cli.options import selection_options, settings_options
from gatefleet_cli.session import connect, mention_missing_worker
from gatefleet_cli.terminal import say


@click.command("retry")
@selection_options
@settings_options
def command(jobs: tuple[str, ...] | None, batch: str | None) -> None:
    """Queue the failed and the cancelled runs of jobs again. Finished runs stay as they are.

    \b
    Example:
      gatefleet retry --batch nightly
    """
    client = connect()
    if retried := client.retry(jobs, batch=batch):
        say(f"Queued {counted(len(retried), 'job')} again.")
        mention_missing_worker(client)
    else:
        say("Nothing to retry: no run failed or was cancelled.")

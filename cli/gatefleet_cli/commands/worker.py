"""`gatefleet worker`."""

import click

from gatefleet_cli.options import settings_options


@click.command("worker")
@click.option(
    "--concurrency",
    type=click.IntRange(1, 4096),
    metavar="N",
    help="How many runs to place at once. [default: the cores that it may use]",
)
@settings_options
def command(concurrency: int | None) -> None:
    """Take queued runs and place them, until stopped.

    With no broker URL it starts the home's own broker. It waits for a database or a broker that
    is down. On Ctrl-C or SIGTERM it hands its runs back to the queue and exits.

    \b
    Example:
      gatefleet worker --concurrency 8
    """
    from gatefleet_worker.app import serve

    serve(concurrency)

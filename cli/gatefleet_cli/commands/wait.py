"""`gatefleet wait`."""

import click

from gatefleet.wording import counted
from gatefleet_cli.exits import ExitCode, leave
from gatefleet_cli.options import NOT_NEGATIVE, selection_options, settings_options
from gatefleet_cli.progress import report, watch
from gatefleet_cli.session import connect
from gatefleet_cli.terminal import complain, say


@click.command("wait")
@selection_options
@click.option("--timeout", type=NOT_NEGATIVE, metavar="S", help="Give up, with exit code 4.")
@click.option("-q", "--quiet", is_flag=True, help="No progress and no summary.")
@settings_options
def command(
    jobs: tuple[str, ...] | None, batch: str | None, timeout: float | None, quiet: bool
) -> None:
    """Watch jobs until they end; with none named, all that are unfinished.

    Exits 1 if any failed or was cancelled. Ctrl-C leaves the jobs running.

    \b
    Example:
      gatefleet wait --batch nightly --timeout 3600
    """
    client = connect()
    if jobs is None and batch is None:
        chosen = client.jobs(state=("queued", "running"))
    else:
        chosen = client.find(jobs, batch=batch)
    if not chosen:
        if not quiet:
            say("No job is unfinished.")
        return
    try:
        ended = watch(client, chosen, quiet=quiet, timeout=timeout)
    except KeyboardInterrupt:
        say("The jobs go on. `gatefleet cancel` stops them.")
        raise
    report(client, ended, quiet=quiet)
    if len(ended) < len(chosen):
        complain(f"{counted(len(chosen) - len(ended), 'job')} got deleted meanwhile")
    if sum(job.state == "done" for job in ended) < len(chosen):
        leave(ExitCode.FAILED)

"""`gatefleet runs`."""

import click

from gatefleet_cli.options import format_option, settings_options
from gatefleet_cli.phrases import duration
from gatefleet_cli.session import connect
from gatefleet_cli.tables import Columns, print_records
from gatefleet_service.records import Run

_COLUMNS: Columns = {
    "seed": lambda run: run.seed,
    "state": lambda run: f"running {run.progress:.0%}" if run.state == "running" else run.state,
    "value": lambda run: run.best_so_far if run.state == "running" else run.value,
    "box": lambda run: run.width and f"{run.width}x{run.height}",
    "attempts": lambda run: run.attempts,
    "cpu": lambda run: duration(run.cpu_seconds),
    "worker": lambda run: run.worker,
}


@click.command("runs")
@click.argument("job")
@format_option
@settings_options
def command(job: str, output_format: str) -> None:
    """List every seed of a job, which is named by its id or its name.

    \b
    Example:
      gatefleet runs adder --format csv
    """
    runs = connect().runs(job)
    columns = dict(_COLUMNS)
    if any(run.error for run in runs):
        columns["error"] = lambda run: run.error
    print_records(runs, Run, columns, output_format)

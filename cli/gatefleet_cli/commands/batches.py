"""`gatefleet batches`."""

import click

from gatefleet_cli.options import format_option, paging_options, settings_options
from gatefleet_cli.paging import choose_page
from gatefleet_cli.phrases import age, duration, out_of, percent
from gatefleet_cli.session import connect
from gatefleet_cli.tables import Columns, print_records
from gatefleet_cli.terminal import say
from gatefleet_service.records import Batch

_COLUMNS: Columns = {
    "id": lambda batch: batch.id,
    "name": lambda batch: batch.name,
    "jobs": lambda batch: batch.jobs,
    "done": lambda batch: batch.jobs_done,
    "failed": lambda batch: batch.jobs_failed,
    "cancelled": lambda batch: batch.jobs_cancelled,
    "optimal": lambda batch: batch.jobs_optimal,
    "runs": lambda batch: out_of(batch.runs_ended, batch.runs),
    "mean_gap": lambda batch: percent(batch.mean_gap),
    "worst_gap": lambda batch: percent(batch.worst_gap),
    "cpu": lambda batch: duration(batch.cpu_seconds),
    "age": lambda batch: age(batch.created_at),
}


@click.command("batches")
@paging_options
@format_option
@settings_options
def command(limit: int | None, page: int | None, output_format: str) -> None:
    """Sum up each batch, newest first.

    \b
    Example:
      gatefleet batches --limit 5
    """
    size, offset = choose_page(limit, page, table=output_format == "table")
    batches = connect().batches(limit=size and size + 1, offset=offset)
    print_records(
        batches[:size], Batch, _COLUMNS, output_format, spare=("worst_gap", "cpu", "optimal")
    )
    if output_format == "table" and size and len(batches) > size:
        say(f"There are older batches: --page {(page or 1) + 1}")

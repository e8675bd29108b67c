"""Options that several commands share."""

import os
from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar

import click

Function = TypeVar("Function", bound=Callable[..., Any])
Decorator: TypeAlias = Callable[[Function], Function]


def stacked(function: Function, *options: Decorator[Function]) -> Function:
    """Apply click options so that help lists them in the order given."""
    for option in reversed(options):
        function = option(function)
    return function


def settings_options(function: Function) -> Function:
    """Add the settings flags. They pass no argument: each sets its environment variable.

    So the settings are read in one way, by this process and by the workers that it starts.
    """
    return stacked(
        function,
        _setting("--home", "DIR", "Folder of the embedded database and broker."),
        _setting("--database-url", "URL", "A PostgreSQL or SQLite database."),
        _setting("--broker-url", "URL", "The Redis of a fleet."),
        _setting("--lease-seconds", "S", "How long a silent worker keeps its run."),
    )


def _setting(flag: str, metavar: str, summary: str) -> Decorator[Any]:
    variable = "GATEFLEET_" + flag.removeprefix("--").replace("-", "_").upper()

    def override(context: click.Context, _: click.Parameter, value: str | None) -> None:
        if value is None:
            return
        previous = os.environ.get(variable)
        os.environ[variable] = value
        if previous is None:
            context.call_on_close(lambda: os.environ.pop(variable, None))
        else:
            context.call_on_close(lambda: os.environ.update({variable: previous}))

    return click.option(
        flag,
        metavar=metavar,
        expose_value=False,
        callback=override,
        help=f"{summary} [${variable}]",
    )


def format_option(function: Function) -> Function:
    return click.option(
        "--format",
        "output_format",
        type=click.Choice(["table", "json", "csv"]),
        default="table",
        show_default=True,
        help="How to write the answer.",
    )(function)


def objective_option(function: Function) -> Function:
    return click.option(
        "--objective",
        type=click.Choice(["area", "wirelength", "delay"]),
        help="What to minimise. [default: chosen by what the netlist holds]",
    )(function)


def cells_option(function: Function) -> Function:
    return click.option(
        "--cells",
        type=click.Path(exists=True, dir_okay=False),
        help="A TOML cell table for .bench, BLIF and Yosys files.",
    )(function)

"""Messages for a person. They go to stderr, and no name in them can control the terminal."""

import sys

import click

from gatefleet.wording import printable


def say(message: str) -> None:
    _write("", message)


def warn(message: str) -> None:
    _write(click.style("warning: ", fg="yellow", bold=True), message)


def complain(message: str) -> None:
    _write(click.style("error: ", fg="red", bold=True), message)


def _write(label: str, message: str) -> None:
    # sys.stderr is looked up each time: a progress display stands in for it while it shows.
    click.echo(label + "\n".join(map(printable, message.split("\n"))), file=sys.stderr)

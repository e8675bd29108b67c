"""Messages for a person. They go to stderr, and no name in them can control the terminal."""

import re

import click

# C0 and C1 controls but newline, line separators, bidirectional overrides, undecodable bytes.
_UNSAFE = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def printable(text: str) -> str:
    """The text with control characters spelled out, as in `\\x1b`. Newlines stay."""
    return _UNSAFE.sub(lambda match: ascii(match[0])[1:-1], text)


def one_line(text: str) -> str:
    return printable(text).replace("\n", "\\n")


def counted(count: int, noun: str) -> str:
    """Such as "1 job" or "1,200 jobs"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def say(message: str) -> None:
    click.echo(printable(message), err=True)


def warn(message: str) -> None:
    click.echo(click.style("warning: ", fg="yellow", bold=True) + printable(message), err=True)


def complain(message: str) -> None:
    click.echo(click.style("error: ", fg="red", bold=True) + printable(message), err=True)

"""Exit codes, and the one place where an exception becomes a message and a code."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from enum import IntEnum
from typing import NoReturn

import click

from gatefleet.errors import GatefleetError, InputError
from gatefleet_cli.terminal import complain, say
from gatefleet_service.errors import SchemaError, UnreachableError


class ExitCode(IntEnum):
    SUCCESS = 0
    FAILED = 1
    """A job failed or was cancelled, or a placement is illegal."""
    BAD_INPUT = 2
    UNREACHABLE = 3
    """The database or the broker."""
    TIMED_OUT = 4
    INTERRUPTED = 130


def leave(code: ExitCode) -> NoReturn:
    raise click.exceptions.Exit(int(code))


@contextmanager
def reporting_errors() -> Iterator[None]:
    try:
        yield
        sys.stdout.flush()
    except GatefleetError as error:
        complain(str(error))
        leave(_code_for(error))
    except (KeyboardInterrupt, click.Abort):
        if sys.stderr.isatty():
            say("")  # ends the line that the terminal's ^C is on
        leave(ExitCode.INTERRUPTED)
    except OSError as error:
        complain(f"{error.filename}: {error.strerror}" if error.filename else str(error))
        leave(ExitCode.BAD_INPUT)


def _code_for(error: GatefleetError) -> ExitCode:
    if isinstance(error, InputError):
        return ExitCode.BAD_INPUT
    if isinstance(error, UnreachableError | SchemaError):
        return ExitCode.UNREACHABLE
    return ExitCode.TIMED_OUT if isinstance(error, TimeoutError) else ExitCode.FAILED

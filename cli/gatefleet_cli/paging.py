"""Which rows of a long list to show."""

import sys
from typing import NamedTuple

_ROWS_ON_A_PAGE = 50
_ROWS_IN_A_PIPED_TABLE = 1000  # a large batch for grep, and still an instant answer


class Page(NamedTuple):
    limit: int | None
    offset: int


def choose_page(limit: int | None, page: int | None, *, table: bool) -> Page:
    """A program that reads JSON, CSV or ids gets the whole list, unless it asks for less."""
    if page or table:
        limit = limit or (
            _ROWS_ON_A_PAGE if page or sys.stdout.isatty() else _ROWS_IN_A_PIPED_TABLE
        )
    return Page(limit, ((page or 1) - 1) * (limit or 0))

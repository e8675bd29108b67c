"""Which rows of a long list to show."""

import sys
from typing import NamedTuple

_ROWS_ON_A_PAGE = 50


class Page(NamedTuple):
    limit: int | None
    offset: int


def choose_page(limit: int | None, page: int | None, output_format: str) -> Page:
    """A program that reads the list gets all of it, unless it asks for less."""
    if page or (output_format == "table" and sys.stdout.isatty()):
        limit = limit or _ROWS_ON_A_PAGE
    return Page(limit, ((page or 1) - 1) * (limit or 0))

"""Tells a title or a header row, which is skipped, from a mistyped statement, which is not."""

import re
from collections.abc import Collection
from difflib import get_close_matches
from itertools import islice, pairwise

from gatefleet.formats.names import INPUT_KEYWORDS
from gatefleet.formats.numbers import is_number

_COLUMNS = {"w": 0, "width": 0, "h": 1, "height": 1, "delay": 2}
_TITLE_WORD = re.compile(
    r"(?:test|testcase|case|example|sample|netlist|circuit|design|assignment|problem|gates"
    r"|title|version|benchmark)\W*|[^\W\d]+:",
    re.IGNORECASE,
)
_WORD = re.compile(r"[^\W\d_]{3}|[^\0-\x7f\W\d]")
_PIN = re.compile(r"\.[pP]\d")
_DIGITS = re.compile(r"\d+")
_JOINED_FIGURES = re.compile(r"[^\W\d]\d*+\W\d++[\Wx]\d")
_NAMES_SAMPLED = 100


def is_header(fields: list[str]) -> bool:
    """Whether the fields name the width and height columns."""
    return not any(map(is_number, fields)) and {0, 1} <= set(_named_columns(fields))


def has_usual_order(header: list[str]) -> bool:
    columns = _named_columns(header)
    return columns == sorted(columns)


def _named_columns(fields: list[str]) -> list[int]:
    words = re.findall(r"[a-z]+", " ".join(fields[:12]).lower())
    return list(dict.fromkeys(_COLUMNS[word] for word in words if word in _COLUMNS))


def meant_keyword(fields: list[str]) -> str | None:
    """The keyword that a line which is no statement seems to misspell."""
    if len(fields) == 3 and all(_PIN.search(field) for field in fields[1:]):
        return "wire"
    close = get_close_matches(fields[0][:20].lower(), INPUT_KEYWORDS, 1, cutoff=0.7)
    return close[0] if close and any(map(is_number, fields[1:4])) else None


def is_title(fields: list[str], gates: Collection[str]) -> bool:
    """Whether a leading line that is no statement is prose, given the file's gates."""
    first, *rest = fields
    numbers = [is_number(field) for field in rest]
    if any(map(all, pairwise(numbers))) or any(map(_PIN.search, fields)):
        return False
    patterns = {_DIGITS.sub("0", name).lower() for name in islice(gates, _NAMES_SAMPLED)}
    if _DIGITS.search(first) and _DIGITS.sub("0", first).lower() in patterns:
        return False
    if not rest:
        return not _JOINED_FIGURES.search(first)
    if any(map(_TITLE_WORD.fullmatch, fields)) or len(fields) > 4:
        return True
    if meant_keyword(fields) or not any(map(_WORD.search, rest)):
        return False
    # `Adder 8 bit` and `alu four 3` look alike. The first is a title if gates are g1, g2, ...
    numbered = len(patterns) == 1 and "0" in next(iter(patterns))
    return numbered or not any(numbers[:2])

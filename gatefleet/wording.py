"""Users' text inside messages: short, and never able to steer a terminal."""

from collections.abc import Iterable
from itertools import islice


def printable(text: str) -> str:
    """`text` with its control characters escaped."""
    if text.isprintable():
        return text
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)


def brief(text: str, longest: int = 60) -> str:
    """`text`, printable and cut to a length that suits a message."""
    return printable(text[:longest]) + ("..." if len(text) > longest else "")


def first_few(names: Iterable[str], count: int, shown: int = 5) -> str:
    """The first few of `count` names, and how many more there are."""
    listed = ", ".join(map(brief, islice(names, shown)))
    return f"{listed} and {count - shown:,} more" if count > shown else listed


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"

"""Markdown tables, and their places on docs/performance.md."""

import os
import platform
import re
import shlex
from collections.abc import Iterable, Sequence
from contextlib import suppress
from decimal import Decimal
from importlib.metadata import version
from pathlib import Path

PAGE = Path(__file__).parents[1] / "docs" / "performance.md"


def table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [headings, ["---"] * len(headings), *rows]
    cells = ([" ".join(cell.split()).replace("|", r"\|") for cell in line] for line in lines)
    return "\n".join(f"| {' | '.join(line)} |" for line in cells)


def figure(value: int | Decimal) -> str:
    return f"{Decimal(value):,f}"


def duration(seconds: float) -> str:
    return f"{seconds:.3f}" if seconds < 0.1 else f"{seconds:.{2 if seconds < 10 else 1}f}"


def ratio(value: float | Decimal, base: float | Decimal, decimals: int = 3) -> str:
    return f"{float(value) / float(base):.{decimals}f}" if base else ""


def provenance(command: str, arguments: Sequence[str], packages: Sequence[str]) -> str:
    """The sentence that says how, and on what, a table was measured."""
    processor = platform.machine()
    with suppress(OSError):
        if name := re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text()):
            processor = name[1]
    typed = shlex.join([*command.split(), *arguments])
    versions = ", ".join(f"{package} {version(package)}" for package in packages)
    return (
        f"Measured by `{typed}` on {os.cpu_count()} cores ({processor}), "
        f"with Python {platform.python_version()}, {versions}."
    )


def rewrite(section: str, text: str, page: Path = PAGE) -> None:
    """Replace what stands between `<!-- section -->` and `<!-- /section -->`."""
    opening, closing = f"<!-- {section} -->", f"<!-- /{section} -->"
    before, _, rest = page.read_text("utf-8").partition(opening)
    _, closed, after = rest.partition(closing)
    if not closed:
        raise SystemExit(f"{page} needs the lines {opening} and {closing}, to hold the results.")
    page.write_text(f"{before}{opening}\n{text}\n{closing}{after}", "utf-8")

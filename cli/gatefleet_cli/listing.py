"""Rows on stdout as a table, JSON or CSV. In each of them a name stays plain text."""

import csv
import json
import sys
from collections.abc import Mapping, Sequence
from datetime import datetime
from decimal import Decimal
from typing import Any, TypeAlias

import click

from gatefleet_cli.terminal import one_line, printable

Row: TypeAlias = Mapping[str, Any]

_FORMULA_STARTS = ("=", "+", "-", "@")


class Figure(str):
    """A number that is already formatted, such as "3.1%". A table aligns it to the right."""


def print_rows(rows: Sequence[Row], columns: Sequence[str], output_format: str) -> None:
    if output_format == "json":
        print_json([{column: row[column] for column in columns} for row in rows])
    elif output_format == "csv":
        print_csv(rows, columns)
    else:
        print_table(rows, columns)


def print_json(document: object) -> None:
    sys.stdout.write(_json(document, "\n") + "\n")


def print_csv(rows: Sequence[Row], columns: Sequence[str]) -> None:
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(columns)
    writer.writerows([_csv_cell(row[column]) for column in columns] for row in rows)


def print_table(rows: Sequence[Row], columns: Sequence[str]) -> None:
    """One line a row, never wrapped or cut, so that grep and awk can read it."""
    from rich.cells import cell_len

    padded = []
    for column in columns:
        values = [row[column] for row in rows]
        cells = [column.upper(), *(one_line(_text(value)) or "-" for value in values)]
        lengths = [cell_len(cell) for cell in cells]
        width = max(lengths)
        numeric = any(isinstance(value, int | float | Decimal | Figure) for value in values)
        padded.append(
            [
                " " * (width - used) + cell if numeric else cell + " " * (width - used)
                for cell, used in zip(cells, lengths, strict=True)
            ]
        )
    header, *lines = ("  ".join(cells).rstrip() for cells in zip(*padded, strict=True))
    click.secho(header, bold=True)
    sys.stdout.writelines(f"{line}\n" for line in lines)


def _text(value: object) -> str:
    match value:
        case None:
            return ""
        case bool():
            return "true" if value else "false"
        case Decimal():
            digits = f"{value:f}"
            return digits.rstrip("0").removesuffix(".") if "." in digits else digits
        case datetime():
            return value.isoformat(timespec="seconds")
        case list() | tuple():
            return " ".join(map(_text, value))
    return str(value)


def _csv_cell(value: object) -> str:
    text = printable(_text(value))
    is_number = isinstance(value, int | float | Decimal)
    return f"'{text}" if not is_number and text.lstrip().startswith(_FORMULA_STARTS) else text


def _json(value: object, newline: str) -> str:
    """As `json.dumps`, which can write a Decimal only as a string or a rounded float."""
    inner = newline + "  "
    match value:
        case Decimal():
            return _text(value)
        case datetime():
            return json.dumps(_text(value))
        case Mapping() if value:
            members = (f"{json.dumps(key)}: {_json(item, inner)}" for key, item in value.items())
            return "{" + inner + f",{inner}".join(members) + newline + "}"
        case list() | tuple() if value:
            items = (_json(item, inner) for item in value)
            return "[" + inner + f",{inner}".join(items) + newline + "]"
    return json.dumps(value)

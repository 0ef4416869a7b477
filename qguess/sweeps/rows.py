"""The results file's format: CSV with one line a point, each line able to vouch for itself."""

from __future__ import annotations

import csv
import hashlib
import io
import itertools
import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

import numpy as np

from qguess.errors import InputError
from qguess.files.cells import text_cell
from qguess.runtime.paths import file_errors

FORMAT_PREFIX = "qguess-sweep-"
FIRST_FORMAT = f"{FORMAT_PREFIX}1"
FORMAT = f"{FORMAT_PREFIX}2"
FORMATS = (FIRST_FORMAT, FORMAT)
LONGEST_HEADER = 2**16

SOLVED = ("value", "lower", "upper", "certified")
IN_BITS = ("log2_lower", "log2_upper")
CIRCUIT = ("exact", "noisy_exact")
GAMES = ("mean", "stderr", "interval_low", "interval_high", "shots", "game_seed")
ENDING = ("stop_reason", "time_limit", "error")
BOOKKEEPING = ("point", "grid", "description", "sweep", "key", "checksum", "format_version")
RESERVED = (*SOLVED, *IN_BITS, *CIRCUIT, *GAMES, *ENDING, *BOOKKEEPING)
NOT_IN_THE_FIRST_FORMAT = (*IN_BITS, "noisy_exact", "stop_reason", "time_limit")

Row: TypeAlias = dict[str, str]


@dataclass(frozen=True)
class Sheet:
    """A file's columns and its rows by point. It is `tidy` if a row can be appended as it is."""

    columns: tuple[str, ...]
    rows: dict[int, Row]
    tidy: bool


def columns_for(
    varied: Sequence[str], file_format: str, *, copies: bool, circuit: bool, games: bool
) -> tuple[str, ...]:
    left_out = (*varied, *NOT_IN_THE_FIRST_FORMAT * (file_format == FIRST_FORMAT))
    results = SOLVED + IN_BITS * copies + CIRCUIT * circuit + GAMES * games + ENDING
    return (*varied, *(name for name in results if name not in left_out), *BOOKKEEPING)


def digest(content: object) -> str:
    """A hash that starts with a letter, so that no spreadsheet takes it for a number."""
    return "h" + hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()[:16]


def make_row(columns: Sequence[str], values: Mapping[str, object]) -> Row:
    return sealed({name: _cell(values.get(name)) for name in columns})


def sealed(row: Row) -> Row:
    return row | {"checksum": _checksum(row)}


def _cell(value: object) -> str:
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, str):
        return text_cell(value)
    return repr(value) if value is not None and value == value else ""


def _checksum(row: Row) -> str:
    """A hash of what the cells mean: 1.0 may become 1 and True TRUE, but no digit may be lost."""

    def meaning(cell: str) -> str:
        try:
            return repr(float(cell) + 0)
        except ValueError:
            return cell.lower() if cell.lower() in ("true", "false") else cell

    return digest({name: meaning(cell) for name, cell in row.items() if name != "checksum"})


def csv_lines(lines: Iterable[Iterable[str]]) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(lines)
    return text.getvalue().encode()


def read_sheet(path: Path) -> Sheet:
    """The whole rows of a results file. A torn last line is left out; other damage is refused."""
    with file_errors("read", path), path.open("rb") as file:
        header = file.readline(LONGEST_HEADER)
        columns = _checked_columns(path, header)
        lines = file.readlines()
    tidy = (lines or [header])[-1].endswith(b"\n")
    # The version ends every row, so a last line without it was cut short.
    endings = tuple(name.encode() for name in FORMATS)
    if lines and not tidy and not lines[-1].rstrip(b'"\r').endswith(endings):
        lines.pop()
    rows: dict[int, Row] = {}
    for number, line in enumerate(lines, start=2):
        cells = _cells(line)
        if any(cells):
            row = _checked_row(f"Line {number} of {path}", columns, cells)
            if rows and row["sweep"] != next(iter(rows.values()))["sweep"]:
                raise InputError(f"Line {number} of {path} is from another sweep than line 2.")
            tidy &= int(row["point"]) not in rows
            rows[int(row["point"])] = row  # A point that was given more time has a later row.
    return Sheet(columns, rows, tidy)


def _cells(line: bytes) -> list[str]:
    text = line.decode("utf-8-sig", "replace")
    try:
        return next(csv.reader([text]))
    except csv.Error:
        return [text]


def _checked_columns(path: Path, header: bytes) -> tuple[str, ...]:
    columns = tuple(_cells(header))
    varied = columns[: columns.index("value")] if "value" in columns else ()
    if varied and any(
        columns == columns_for(varied, name, copies=copies, circuit=circuit, games=games)
        for name in FORMATS
        for copies, circuit, games in itertools.product((False, True), repeat=3)
    ):
        return columns
    if b"format_version" in header and b"checksum" in header:
        raise InputError(
            f"{path} has not the columns or the commas of a sweep's file: a spreadsheet or a "
            "newer qguess has saved it. It is left as it is. Use the original, or another file."
        )
    raise InputError(f"{path} does not hold the results of a sweep. It is left as it is.")


def _checked_row(place: str, columns: Sequence[str], cells: Sequence[str]) -> Row:
    if cells[-1].startswith(FORMAT_PREFIX) and cells[-1] not in FORMATS:
        raise InputError(
            f"{place} has the format {cells[-1]!r}, but this qguess reads up to {FORMAT}."
        )
    row = dict(zip(columns, cells, strict=False))
    if len(cells) != len(columns) or row["checksum"] != _checksum(row):
        raise InputError(
            f"{place} has changed since it was written; a spreadsheet rounds numbers when it "
            "saves, and rounded bounds are not proven. The file is left as it is. "
            "Delete the changed lines to compute them again, or use another file."
        )
    return row | {"point": str(int(float(row["point"])))}

"""From text to rows of cells, whatever separates them."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import NamedTuple

from qguess.errors import InputError
from qguess.files.layouts.formulas import DECIMAL
from qguess.files.reading import SPACES, check_cell_count
from qguess.files.tabular.columns import is_header, is_number
from qguess.problem.limits import MAX_STATES

PREAMBLE_ROWS = 1000

_SEPARATORS = (";", "\t", "|", ",", SPACES)
# A spreadsheet's #DIV/0! or #N/A is damaged data, not a comment.
_COMMENT = re.compile(r"\s*+(?:%|//|#(?!N/A|[A-Z/0]++[!?]))")
_SAMPLE_CHARACTERS = 2**17
_SAMPLE_CELLS = 64
_DECLARED = re.compile(r'"?sep=(.)"?[^\S\r\n]*(?=[\r\n])', re.IGNORECASE)
_WORD = re.compile(r'"((?:[^"]|"")*+)"(?!\S)|((?:\([^()]{0,200}+\)|\S)++)')
_SIGNED_IMAGINARY = re.compile(r"[-+][0-9.]++(?:e[-+]?[0-9]++)?(?:j|im?)", re.IGNORECASE)
_PADDED_COMPLEX = re.compile(r"[0-9.] ++\+[0-9.]++(?:e[-+]?[0-9]++)?[ij]", re.IGNORECASE)


class Row(NamedTuple):
    line: int
    cells: list[str]

    @property
    def is_comment(self) -> bool:
        return bool(_COMMENT.match(self.cells[0]))


def split_words(line: str, padded: bool) -> list[str]:
    """The cells between spaces. Quotes, brackets and the two parts of 1 + 2i hold together.

    With `padded`, so do the parts of 1 +2j, as numpy aligns them.
    """
    groups: list[list[str]] = []
    for in_quotes, word in _WORD.findall(line):
        last = groups[-1] if groups else []
        continues = last and (
            (word in ("+", "-", "−") and is_number(last[0]))
            or (len(last) > 1 and (last[-1] in ("+", "-", "−") or word == "I"))
            or (padded and _SIGNED_IMAGINARY.fullmatch(word) and DECIMAL.fullmatch("".join(last)))
        )
        if continues:
            last.append(word)
        else:
            groups.append([word or in_quotes.replace('""', '"')])
    return ["".join(group) for group in groups]


def _rows(text: str, separator: str) -> Iterator[Row]:
    """The rows that hold anything, without their empty cells at the end."""
    lines = io.StringIO(text, newline="")
    if separator == SPACES:
        padded = bool(_PADDED_COMPLEX.search(text))
        rows = (Row(number, split_words(line, padded)) for number, line in enumerate(lines, 1))
    else:
        reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
        rows = (Row(reader.line_num, cells) for cells in reader)
    for row in rows:
        while row.cells and not row.cells[-1].strip():
            row.cells.pop()
        if row.cells:
            yield row


def _evidence(sample: str, separator: str) -> tuple[bool, int, bool]:
    """Whether `separator` reveals a header, how much of the text it makes numbers, and is used."""
    try:
        rows = [row for row in islice(_rows(sample, separator), 200) if not row.is_comment]
    except csv.Error:
        return False, 0, False
    split = [row.cells[:_SAMPLE_CELLS] for row in rows if len(row.cells) > 1]
    numbers = sum(max(0, sum(1 if is_number(c) else -1 for c in cells if c)) for cells in split)
    return any(map(is_header, split)), numbers, bool(split)


def read_rows(text: str) -> tuple[list[Row], str]:
    """The rows of `text`, and the separator that they turned out to have."""
    if declared := _DECLARED.match(text):
        text, separator = text[declared.end() :], declared[1]
    else:
        sample = text.lstrip()[:_SAMPLE_CHARACTERS]
        separator = max(_SEPARATORS, key=lambda mark: _evidence(sample, mark))
    check_cell_count(text, separator)
    try:
        return limited_rows(_rows(text, separator)), separator
    except InputError:
        raise
    except (csv.Error, ValueError, TypeError) as error:
        raise InputError(f"The table is damaged: {error}. Is a quote left open?") from None


def limited_rows(rows: Iterable[Row]) -> list[Row]:
    kept = list(islice(rows, MAX_STATES + PREAMBLE_ROWS + 1))
    if len(kept) > MAX_STATES + PREAMBLE_ROWS:
        raise InputError(f"The table has more rows than the limit of {MAX_STATES:,} states.")
    return kept

"""Telling the header and the data from titles, comments and totals."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass
from itertools import compress, count

from qguess.errors import InputError, notify, quoted
from qguess.files.tabular.columns import column, is_header, is_number
from qguess.files.tabular.rows import PREAMBLE_ROWS, SPACES, Row, read_rows, split_words
from qguess.problem.limits import MAX_DIMENSION, check_size

_WIDEST = 2 * MAX_DIMENSION**2 + 16
_UNIT = re.compile(r"\s*+(?:[-–%]|a\.u\.|[(\[][^0-9]*[)\]])?\s*+")


@dataclass(frozen=True)
class Grid:
    """Columns of equal length. `names` is None if the table has no header.

    `titles` stand above blocks of rows, if every block has one.
    """

    names: list[str] | None
    columns: list[list[str]]
    lines: list[int]
    separator: str
    titles: list[str]

    @property
    def block_height(self) -> int | None:
        """The rows in each block, if other lines cut the table into several equal ones."""
        return _block_height(self.lines)


def _block_height(lines: list[int]) -> int | None:
    starts = [k for k, line in enumerate(lines) if not k or line > lines[k - 1] + 1]
    height = len(lines) // max(len(starts), 1)
    return height if 1 < height < len(lines) and starts == [*range(0, len(lines), height)] else None


def _titled_blocks(rows: list[Row]) -> tuple[list[str], list[Row]] | None:
    """The titles and the rows of numbers, if the table is equal blocks with a title over each."""
    rows = [row for row in rows if not row.is_comment]
    is_data = [all(map(is_number, row.cells[:64])) for row in rows]
    data = list(compress(rows, is_data))
    if len(data) == len(rows) or not (height := _block_height([row.line for row in data])):
        return None
    titles = [rows[k - 1] for k in [*compress(count(), is_data)][::height] if k]
    first = rows.index(data[0])
    if (
        len(titles) * height != len(data)
        or len(rows) - first != len(data) + len(titles) - 1
        or any(is_header(row.cells) or _mostly_numbers(row) for row in titles)
    ):
        return None
    names = [" ".join(row.cells).strip().rstrip(":= ") for row in titles]
    return names if len(set(names)) == len(names) else [], data


def read_grid(text: str) -> Grid:
    rows, separator = read_rows(text)
    if any(len(row.cells) > _WIDEST for row in rows):
        raise InputError(f"The table has more than the limit of {_WIDEST:,} columns.")
    header = None
    titles: list[str] = []
    if titled := _titled_blocks(rows):
        titles, body = titled
    else:
        header, body = _split(rows, separator)
        body = _data_rows(header, body)
    if not body:
        raise InputError(
            "The file holds no states. Give one state a row, as its amplitudes or x, y, z."
        )
    width = len(header or body[0].cells)
    if not header:
        check_size(max(len(body), width), 1, "The table")
        check_size(1, min(len(body), width - 1), "The table")
    if header and separator == SPACES and all(len(row.cells) == width + 1 for row in body):
        header, width = ["", *header], width + 1  # as pandas and R print row names
    for row in body:
        if len(row.cells) > width or (len(row.cells) < width and not _lacks_only_text(header, row)):
            raise InputError(
                f"Line {row.line} has {len(row.cells)} cells, {quoted(row.cells)}, but "
                f"{'the header' if header else f'line {body[0].line}'} has {width}. Fill every "
                "cell, put quotes round one that holds the separator, and put # before a remark."
            )
    if width * len(body) > 64 * len(text):
        raise InputError("The table is nearly all empty columns. Remove them.")
    cells = [row.cells + [""] * (width - len(row.cells)) for row in body]
    columns = [list(values) for values in zip(*cells, strict=True)]
    used = [
        k for k in range(width) if (header and header[k].strip()) or "".join(columns[k]).strip()
    ]
    names = [header[k].strip() for k in used] if header else None
    return Grid(names, [columns[k] for k in used], [row.line for row in body], separator, titles)


def _lacks_only_text(header: list[str] | None, row: Row) -> bool:
    lacking = (header or [])[len(row.cells) :]
    return bool(lacking) and all(column(name).role in ("remark", "labels") for name in lacking)


def _numbers(row: Row) -> int:
    return sum(map(is_number, row.cells[:64]))


def _mostly_numbers(row: Row) -> bool:
    return 2 * _numbers(row) > sum(bool(cell.strip()) for cell in row.cells[:64])


def _uncommented(row: Row, separator: str) -> list[str]:
    """The names in a comment, which is how numpy and MATLAB write a header."""
    first = row.cells[0].lstrip().lstrip("#%/").strip()
    if not first:
        row = Row(row.line, row.cells[1:]) if separator == SPACES else row
        return row.cells if len(row.cells) != 1 else re.split(r"[,;]", row.cells[0])
    if len(row.cells) > 1:
        return [first, *row.cells[1:]]
    return re.split(r"[,;\t]", first) if re.search(r"[,;\t]", first) else split_words(first, False)


def _split(rows: list[Row], separator: str) -> tuple[list[str] | None, list[Row]]:
    """The header, if there is one, and all the rows below it."""
    widths = Counter(len(row.cells) for row in rows if not row.is_comment)
    width = max(widths, key=lambda size: widths[size] * size, default=0)
    header, start, doubtful = None, len(rows), []
    for index, row in enumerate(rows[:PREAMBLE_ROWS]):
        cells = _uncommented(row, separator) if row.is_comment else row.cells
        if is_header(cells) and (header is None or not _numbers(row)):
            header = cells
        elif row.is_comment and not (header and _numbers(row) and _is_labelled(header, row)):
            continue
        elif header or _mostly_numbers(row) or (_numbers(row) and len(cells) == width):
            start = index
            break
        elif _numbers(row):
            doubtful.append(row)
    if header is None and 0 < start < len(rows):
        above = rows[start - 1]
        fits = len(above.cells) == len(rows[start].cells) > 1 and not above.is_comment
        # Between spaces, any title might have the right number of words.
        named = any(column(name).role not in ("unknown", "serial") for name in above.cells[:64])
        header = above.cells if fits and (separator != SPACES or named) else None
    if header is None and doubtful:
        notify(f"Line {doubtful[-1].line}, {quoted(doubtful[-1].cells)}, was taken for a title.")
    return header, rows[start:]


def _is_labelled(header: list[str] | None, row: Row) -> bool:
    """Whether a row that begins with # is a state with a label such as #1."""
    if (
        header is None
        or len(row.cells) != len(header)
        or column(header[0]).role not in ("labels", "joint")
    ):
        return False
    return bool(re.match(r"\s*[#%/]+[^\s#%/]|[#%/]+$", row.cells[0])) and _numbers(row) > 0


def _data_rows(header: list[str] | None, body: list[Row]) -> list[Row]:
    rows = [
        row
        for row in body
        if row.cells != header and (not row.is_comment or _is_labelled(header, row))
    ]
    if header and rows and all(map(_UNIT.fullmatch, rows[0].cells)):
        del rows[0]
    marked = [row for row in rows if row.is_comment]
    if 0 < len(marked) < len(rows):
        notify(
            f"Line {marked[0].line} was read as a state labelled {quoted(marked[0].cells[0])}."
            " To make it a comment, begin it with # and a space."
        )
    while len(rows) > 1 and _is_footer(rows[-1], len(rows[0].cells)):
        footer = rows.pop()
        notify(f"Line {footer.line}, {quoted(footer.cells)}, was taken for a footer, not a state.")
    return rows


def _is_footer(row: Row, width: int) -> bool:
    filled = [cell for cell in row.cells if cell.strip()]
    if column(filled[0]).role == "total":
        return True
    return len(filled) != width and not _numbers(row)

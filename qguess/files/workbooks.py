"""The sheet of an Excel workbook, as CSV. Formulas give their saved values, and are never run."""

from __future__ import annotations

import csv
import io
import warnings
import zipfile
from collections.abc import Iterable, Sequence

from qguess.errors import InputError, quoted
from qguess.files.arrays import check_unpacked_size, damage_in
from qguess.files.reading import MAX_CELLS
from qguess.files.tabular.columns import is_number

# Enough rows to tell a sheet of states from one of remarks.
SAMPLED_CELLS = 2000


def is_workbook(data: bytes) -> bool:
    with damage_in("archive"), zipfile.ZipFile(io.BytesIO(data)) as archive:
        return "xl/workbook.xml" in archive.namelist()


def sheet_as_csv(data: bytes) -> str:
    """The one sheet that holds a table of numbers."""
    import openpyxl

    with damage_in(".xlsx"), warnings.catch_warnings():
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            check_unpacked_size(len(data), sum(part.file_size for part in archive.infolist()))
        warnings.filterwarnings("ignore", module="openpyxl")  # about styles that it drops
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        sheets = {}
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # Other programs often state a wrong size.
            rows = _text_rows(sheet.iter_rows(values_only=True))
            cells = [cell for row in rows for cell in row if cell][:SAMPLED_CELLS]
            if sum(map(is_number, cells)) > 1:
                sheets[sheet.title] = rows
    if not sheets:
        raise InputError(
            "No sheet holds numbers. If they are formulas, save the workbook from a spreadsheet "
            "program, so that it stores their values."
        )
    if len(sheets) > 1:
        raise InputError(
            f"The sheets {quoted(list(sheets))} all hold numbers. Save the one with the states as "
            "a file of its own."
        )
    text = io.StringIO()
    csv.writer(text).writerows(sheets.popitem()[1])
    return f"sep=,\n{text.getvalue()}"


def _text_rows(rows: Iterable[Sequence[object]]) -> list[list[str]]:
    """The cells as text, without the empty columns on the left."""
    texts, cells = [], 0
    for row in rows:
        if (cells := cells + len(row) + 1) > MAX_CELLS:
            raise InputError(f"A sheet has more than the limit of {MAX_CELLS:,} cells.")
        texts.append(["" if cell is None else str(cell) for cell in row])
    starts = [next(k for k, cell in enumerate(row) if cell) for row in texts if any(row)]
    margin = min(starts, default=0)
    return [row[margin:] for row in texts]

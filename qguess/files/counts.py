"""Counts that were measured elsewhere, from JSON or CSV."""

from __future__ import annotations

import csv
import io
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TypeAlias

from qguess.errors import InputError, quoted, whole_number
from qguess.files.cells import cell_text
from qguess.files.ibm_results import IbmResults, is_ibm_result
from qguess.files.reading import decode, naming, parse_json, read_bytes
from qguess.game.record import check_record_version, is_record
from qguess.problem.limits import MAX_SHOTS
from qguess.runtime.paths import PathLike

Counts: TypeAlias = dict[str | int, dict[str | int, int]]
Entry: TypeAlias = tuple[object, object, object]
"""A secret, an outcome and its count, as they were written."""

NAMES = {
    "secret": "secrets?|labels?|states?|x|index|prepared|input",
    "bits": "bits|bit ?strings?|outcomes?|results?|measured|measurements?|memory",
    "count": "counts?|shots|n|number|games|occurrences",
}
SEPARATORS = ",;\t "
MOST_TITLE_ROWS = 20


def load_counts(path: PathLike) -> dict | list:
    """The counts in a JSON or CSV file, as `score_counts` takes them.

    JSON maps each secret to its counts, or lists those counts in the ensemble's order. It may
    also be a result that IBM's sampler saved, or the record of a game. CSV has the columns
    secret, bits and count, or is a table of secrets against bit strings.

    Args:
        path: The file.

    Returns:
        Each secret's counts: a dict by secret, or a list in the ensemble's order.

    Raises:
        InputError: If the file cannot be read, or holds no counts.

    Examples:
        >>> import pathlib, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = pathlib.Path(folder, "counts.json")
        ...     _ = path.write_text('{"H": {"0": 90, "1": 10}}')
        ...     load_counts(path)
        {'H': {'0': 90, '1': 10}}
    """
    data = read_bytes(path)
    with naming(path):
        text = decode(data)
        return _from_json(parse_json(text)) if text.lstrip()[:1] in ("{", "[") else _from_csv(text)


def _role(name: str) -> str | None:
    plain = re.sub("[-_]", " ", name).strip("# ").lower()
    return next((role for role, names in NAMES.items() if re.fullmatch(names, plain)), None)


def _from_json(document: dict | list) -> dict | list:
    if isinstance(document, dict) and is_record(document):
        check_record_version(document)
    ibm = IbmResults()
    if isinstance(document, dict) and is_ibm_result(document):
        return ibm.counts(document)
    if isinstance(document, list) and document and all(map(is_ibm_result, document)):
        return [counts for job in document for counts in ibm.counts(job)]
    if isinstance(document, dict) and isinstance(inner := document.get("counts"), dict | list):
        # A wrapper with notes of its own, unless a secret has the label "counts".
        entries = inner.values() if isinstance(inner, dict) else inner
        document = inner if all(isinstance(e, dict | list) for e in entries) else document
    if isinstance(document, list) and any(_names_a_secret(entry) for entry in document):
        return _gathered(record for entry in document for record in _json_records(entry))
    return document


def _names_a_secret(entry: object) -> bool:
    return isinstance(entry, dict) and any(_role(key) == "secret" for key in entry)


def _json_records(entry: dict) -> Iterator[Entry]:
    if not _names_a_secret(entry):
        raise InputError(f"The record {quoted(entry)} does not name its secret.")
    tables = [v for k, v in entry.items() if _role(k) == "count" and isinstance(v, dict)]
    if tables:
        names = [key for key in entry if _role(key) == "secret"]
        yield from ((entry[names[0]], *item) for item in tables[0].items())
    else:
        yield _record(_columns(list(entry)), list(entry.values()))


def _columns(header: list[str]) -> dict[str, int]:
    """The position of each role in a table with one outcome a row."""
    roles = [_role(name) for name in header]
    # An exact name wins over the others, such as a row number headed "index".
    exact = {name.strip().lower(): position for position, name in enumerate(header)}
    columns = {}
    for role in NAMES:
        if roles.count(role) > 1 and role not in exact:
            raise InputError(f"Several of {quoted(header)} could be the {role}. Name one {role}.")
        if role in roles:
            columns[role] = exact.get(role, roles.index(role))
    if not {"secret", "bits"} <= set(columns):
        raise InputError(f"Expected secret, bits and count, but found {quoted(header)}.")
    others = [name for name, role in zip(header, roles, strict=True) if name and role is None]
    if "count" not in columns and others:
        raise InputError(
            f"There is no count, but there is {quoted(others[0])}. Name it count if it holds "
            "numbers of shots, or remove it if each row is one shot."
        )
    return columns


def _record(columns: Mapping[str, int], row: Sequence[object]) -> Entry:
    count = row[columns["count"]] if "count" in columns else 1
    return row[columns["secret"]], row[columns["bits"]], count


def _from_csv(text: str) -> Counts:
    for separator in SEPARATORS:
        rows = _rows(text, separator)
        for start, header in enumerate(rows[:MOST_TITLE_ROWS]):
            body = rows[start + 1 :]
            if separator == " " and header[0] == "#":  # as numpy.savetxt marks its header
                del header[0]
            if {"secret", "bits"} <= set(map(_role, header)):
                columns = _columns(header)
                return _gathered(_record(columns, row) for row in _full(body, header))
            if len(header) > 1 and all(header[1:]) and body and _is_corner(header[0]):
                return _gathered(_table_records(header, _full(body, header)))
    raise InputError(
        "Found no counts. Accepted: JSON; CSV with a header of secret, bits and count; or a CSV "
        "table of secrets against bit strings whose first cell is secret or bits."
    )


def _rows(text: str, separator: str) -> list[list[str]]:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)
    try:
        rows = [[cell_text(cell.strip()) for cell in row] for row in reader]
    except csv.Error:
        return []
    return [row for row in rows if any(row)]


def _full(rows: list[list[str]], header: list[str]) -> Iterator[list[str]]:
    for row in rows:
        if any(row[len(header) :]):
            raise InputError(f"The row {quoted(row)} is longer than the header {quoted(header)}.")
        yield (row + [""] * len(header))[: len(header)]


def _is_corner(cell: str) -> bool:
    return not cell or _role(cell) in ("secret", "bits")


def _table_records(header: list[str], rows: Iterable[list[str]]) -> Iterator[Entry]:
    body = list(rows)
    side = _role(header[0])
    if side is None:
        across, down = _are_bits(header[1:]), _are_bits([row[0] for row in body])
        if across == down:
            raise InputError(
                "It is not clear whether the rows are secrets or bit strings. "
                "Write secret or bits in the first cell, to name the first column."
            )
        side = "secret" if across else "bits"
    for name, *cells in body:
        for column, count in zip(header[1:], cells, strict=True):
            secret, bits = (name, column) if side == "secret" else (column, name)
            yield secret, bits, count or 0


def _are_bits(cells: list[str]) -> bool:
    return all(re.fullmatch(r"'?([01 ]+|0x[0-9a-fA-F]+|[(\[][01, ]+[)\]])", cell) for cell in cells)


def _gathered(records: Iterable[Entry]) -> Counts:
    counts: Counts = defaultdict(Counter)
    for secret, bits, count in records:
        bits = str(bits) if isinstance(bits, list) else bits
        if not isinstance(secret, str | int) or not isinstance(bits, str | int):
            raise InputError(
                f"A secret and its bits must be text or integers, but are {quoted(secret)} "
                f"and {quoted(bits)}."
            )
        # An apostrophe is how a spreadsheet is told to keep leading zeros.
        bits = bits.strip("'") if isinstance(bits, str) else bits
        name = f"The count of {quoted(bits)} for the secret {quoted(secret)}"
        counts[secret][bits] += whole_number(name, _number(count), 0, MAX_SHOTS)
    return {secret: dict(table) for secret, table in counts.items()}


def _number(count: object) -> object:
    """A number of shots from its text. Text that is not clearly one comes back as it is."""
    if not isinstance(count, str):
        return count
    if re.fullmatch(r"[1-9]\d{0,2}([,'\s]\d{3})+", count):
        return float(re.sub(r"\D", "", count))
    # 1.000 is one in some countries and a thousand in others.
    if re.fullmatch(r"\d+([.,]\d*)?([eE]\+?\d+)?", count) and not re.search(r"\.\d{3}$", count):
        return float(count.replace(",", "."))
    return count

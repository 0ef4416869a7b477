"""Whether a results file is this sweep's, and which of its rows are worth computing again."""

from __future__ import annotations

import re
from dataclasses import replace

from qguess.errors import InputError
from qguess.files.cells import cell_text
from qguess.sweeps.definition import SweepDefinition
from qguess.sweeps.rows import FIRST_FORMAT, Row, Sheet, sealed
from qguess.sweeps.settings import Settings

# The first format did not record why a point stopped.
_MAY_BE_OUT_OF_TIME = ("time-limit", "unknown")
_TIME_LIMIT = re.compile(r" \| time_limit=(inf|\d+(?:\.\d+)?(?:e[-+]\d+)?)")
_ADVICE = "The file is left as it is. Use another, or delete it to start afresh."


def resumed(sweep: SweepDefinition, sheet: Sheet, file: object) -> tuple[SweepDefinition, Sheet]:
    """The sweep that goes on in this file, and the rows that it keeps: all that did not fail.

    A file of the first format stays in it, unless the time limit has changed.
    """
    if not sheet.rows and sheet.columns != sweep.columns:
        sheet = replace(sheet, columns=_columns_if_first_format(sweep, sheet), tidy=False)
    writer = _writer(sweep, sheet)
    _check_wrote(writer, sheet, file)
    good = {point: row for point, row in sheet.rows.items() if not row["error"]}
    if writer.settings == sweep.settings:
        return writer, Sheet(sheet.columns, good, sheet.tidy and len(good) == len(sheet.rows))
    upgraded = {
        index: _upgraded(good[index], sweep.row(sweep.pending(index, point), {}), writer.settings)
        for index, point in enumerate(sweep.grid)
        if index in good
    }
    return sweep, Sheet(sweep.columns, upgraded, tidy=False)


def ran_out_of_less_time(row: Row, time_limit: float) -> bool:
    return row.get("stop_reason") in _MAY_BE_OUT_OF_TIME and float(row["time_limit"]) < time_limit


def _columns_if_first_format(sweep: SweepDefinition, sheet: Sheet) -> tuple[str, ...]:
    """A header of the first format with no rows under it becomes today's header."""
    is_ours = sheet.columns == replace(sweep, file_format=FIRST_FORMAT).columns
    return sweep.columns if is_ours else sheet.columns


def _writer(sweep: SweepDefinition, sheet: Sheet) -> SweepDefinition:
    """`sweep` as it was when it wrote the rows, if it did."""
    first = next(iter(sheet.rows.values()), None)
    if first is None or first["format_version"] != FIRST_FORMAT:
        return sweep
    same_limit = replace(sweep, file_format=FIRST_FORMAT)
    if same_limit.identity == first["sweep"]:
        return same_limit
    # That format hashed the time limit. The description only suggests it; the hash decides.
    written = _TIME_LIMIT.search(first["description"])
    limit = float(written[1]) if written else Settings.time_limit
    return replace(same_limit, settings=replace(sweep.settings, time_limit=limit))


def _check_wrote(sweep: SweepDefinition, sheet: Sheet, file: object) -> None:
    first = next(iter(sheet.rows.values()), None)
    if sheet.columns != sweep.columns or (first and first["sweep"] != sweep.identity):
        theirs = cell_text(first["description"]) if first else ", ".join(sheet.columns)
        ours = "other states or values" if theirs == sweep.description else sweep.description
        raise InputError(
            f"{file} holds a different sweep: {theirs}. This one has {ours}. {_ADVICE}"
        )
    for index, point in enumerate(sweep.grid):
        row = sheet.rows.get(index)
        if row and not row["error"] and (now := sweep.pending(index, point)).key != row["key"]:
            change = (
                f"fails ({now.failed['error']})" if now.failed else "gives other states or costs"
            )
            raise InputError(
                f"{file} holds a different sweep: at {point}, {sweep.source.name} now {change}. "
                f"If it draws random numbers, seed them. {_ADVICE}"
            )


def _upgraded(old: Row, blank: Row, then: Settings) -> Row:
    """The results of a row of the first format, in today's `blank` row for its point."""
    names = list(old)
    results = {name: old[name] for name in names[: names.index("error")]}
    reason = "certified" if old["certified"].lower() == "true" else "unknown"
    return sealed(blank | results | {"stop_reason": reason, "time_limit": repr(then.time_limit)})

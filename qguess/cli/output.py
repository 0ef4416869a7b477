"""Results go to standard output; progress and notices go to standard error."""

from __future__ import annotations

import json
import math
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from qguess.tables import Table, Tabular, printable

QUIET_SECONDS = 1.0
SECONDS_BETWEEN_LOGGED_LINES = 2.0


def print_notice(text: str) -> None:
    print(printable(text), file=sys.stderr)


def print_json(fields: Mapping[str, Any]) -> None:
    """One strict JSON object, with infinity as "inf" and NaN as null."""
    print(json.dumps(_plain(fields), allow_nan=False))


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, complex):
        return repr(value).strip("()")
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    return value


def print_tables(*items: Table | Tabular) -> None:
    """Print tables, and the tables of results. Nothing in them is read as markup."""
    import rich.box
    import rich.console
    import rich.table
    from rich.text import Text

    console = rich.console.Console(width=None if sys.stdout.isatty() else 120)

    def text(cell: str, style: str = "") -> Text:
        encoded = printable(cell).encode(console.encoding, "backslashreplace")
        return Text(encoded.decode(console.encoding), style)

    tables = [t for item in items for t in ([item] if isinstance(item, Table) else item._tables())]
    for index, table in enumerate(tables):
        box = rich.box.SIMPLE_HEAD if table.header else None
        grid = rich.table.Table(box=box, show_header=bool(table.header), show_edge=False)
        for name in table.header or ("", ""):
            grid.add_column(text(name), overflow="fold")
        for row in table.rows:
            grid.add_row(*map(text, row))
        if index:
            console.print()
        console.print(text(table.title, "bold"))
        console.print(grid)


@contextmanager
def progress_line() -> Iterator[Callable[[str], None]]:
    """Yields a function that shows how far long work has come. Quick work shows nothing."""
    terminal = sys.stderr.isatty()
    due = time.monotonic() + QUIET_SECONDS

    def show(text: str) -> None:
        nonlocal due
        if time.monotonic() >= due:
            due = time.monotonic() + (0.1 if terminal else SECONDS_BETWEEN_LOGGED_LINES)
            line = f"\r\x1b[K{printable(text)}" if terminal else f"{printable(text)}\n"
            print(line, end="", file=sys.stderr, flush=True)

    try:
        yield show
    finally:
        if terminal:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)

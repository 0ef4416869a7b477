"""Results go to standard output; progress and notices go to standard error."""

from __future__ import annotations

import json
import os
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import TextIO

from qguess.errors import InputError
from qguess.tables import Table, Tabular, json_ready, printable

CLEAR_LINE = "\r\x1b[K"
UNFOLDED_WIDTH = 1_000_000


def print_notice(text: str) -> None:
    """A notice that cannot be written must not cost the results."""
    over_progress = CLEAR_LINE if sys.stderr.isatty() else ""
    try:
        print(f"{over_progress}{printable(text)}\n", end="", file=sys.stderr, flush=True)
    except OSError:
        _discard(sys.stderr)


def print_result(text: str) -> None:
    with writing_results():
        print(text, flush=True)


@contextmanager
def writing_results() -> Iterator[None]:
    """A reader that stops early, as ``head`` does, changes neither files nor the exit status."""
    try:
        yield
    except OSError as error:
        _discard(sys.stdout)
        if not isinstance(error, BrokenPipeError):
            raise InputError(f"Cannot write the results: {error.strerror}.") from None


def _discard(stream: TextIO) -> None:
    """Python would fail again when it flushes the stream at exit."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def print_json(fields: Mapping[str, object]) -> None:
    """One strict JSON object, with infinity as "inf" and NaN as null."""
    print_result(json.dumps(json_ready(fields), allow_nan=False))


def print_tables(*items: Table | Tabular) -> None:
    """Print tables, and the tables of results. Nothing in them is read as markup."""
    import rich.box
    import rich.console
    import rich.table
    from rich.text import Text

    # In a file or a pipe, a long number or path must stay in one piece.
    console = rich.console.Console(width=None if sys.stdout.isatty() else UNFOLDED_WIDTH)

    def text(cell: str, style: str = "") -> Text:
        encoded = printable(cell).encode(console.encoding, "backslashreplace")
        return Text(encoded.decode(console.encoding), style)

    tables = [t for item in items for t in ([item] if isinstance(item, Table) else item._tables())]
    sections = []
    for table in tables:
        box = rich.box.SIMPLE_HEAD if table.header else None
        grid = rich.table.Table(box=box, show_header=bool(table.header), show_edge=False)
        for name in table.header or ("", ""):
            grid.add_column(text(name), overflow="fold")
        for row in table.rows:
            grid.add_row(*map(text, row))
        # Rich touches standard output even while it captures.
        with writing_results(), console.capture() as capture:
            console.print(text(table.title, "bold"), grid)
        sections.append("\n".join(line.rstrip() for line in capture.get().splitlines()))
    print_result("\n\n".join(sections))

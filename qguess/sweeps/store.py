"""A results file while a sweep writes to it."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from qguess.errors import InputError
from qguess.files.atomic import atomic_write, check_writable
from qguess.files.reading import PathLike, as_path, file_errors
from qguess.sweeps.rows import Row, Sheet, csv_lines, read_sheet


class Store:
    """The rows of a sweep by point, mirrored in the file at `path` if there is one."""

    def __init__(self, path: Path | None, columns: Sequence[str], rows: dict[int, Row]) -> None:
        self.path, self.columns, self.rows = path, columns, rows

    def append(self, row: Row) -> None:
        self.rows[int(row["point"])] = row
        if self.path is not None:
            with file_errors("write", self.path), self.path.open("ab") as file:
                file.write(csv_lines([row.values()]))

    def rewrite(self) -> None:
        """Replace the file, all at once, by the rows in the grid's order."""
        if self.path is not None:
            rows = (self.rows[point].values() for point in sorted(self.rows))
            atomic_write(self.path, csv_lines([self.columns, *rows]))


@contextmanager
def open_store(
    path: PathLike | None, columns: Sequence[str], check: Callable[[Sheet], None]
) -> Iterator[Store]:
    """Lock the file and keep its good rows, once `check` has accepted them as this sweep's."""
    if path is None:
        yield Store(None, columns, {})
        return
    check_writable(path)
    target = as_path(path).resolve()
    if target.exists() and not target.is_file():
        raise InputError(f"{path} is not a regular file, so a sweep could not resume from it.")
    with _locked(target):
        sheet = Sheet(tuple(columns), {}, tidy=False)
        if not _is_unwritten(target, csv_lines([columns])):
            sheet = read_sheet(target)
            check(sheet)
        good = {point: row for point, row in sheet.rows.items() if not row["error"]}
        store = Store(target, columns, good)
        if not sheet.tidy or len(good) < len(sheet.rows):
            store.rewrite()
        yield store
        if list(store.rows) != sorted(store.rows):
            store.rewrite()


def _is_unwritten(path: Path, header: bytes) -> bool:
    """Whether the file is missing, or holds at most a part of `header`."""
    if not path.exists():
        return True
    with file_errors("read", path):
        return path.stat().st_size <= len(header) and header.startswith(path.read_bytes())


@contextmanager
def _locked(path: Path) -> Iterator[None]:
    # The system releases this lock when its holder dies, so a crash leaves nothing to clear up.
    lock = FileLock(path.with_name(f".{path.name}.lock"))
    try:
        lock.acquire(blocking=False)
    except Timeout:
        raise InputError(
            f"Another sweep is writing to {path}. Wait until it ends, or use another file."
        ) from None
    except (OSError, NotImplementedError) as error:
        raise InputError(f"Cannot lock {path} against other sweeps: {error}.") from None
    try:
        yield
    finally:
        lock.release()

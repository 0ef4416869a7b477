"""A results file while a sweep writes to it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from qguess.errors import InputError
from qguess.runtime.atomic import atomic_write, check_writable
from qguess.runtime.paths import PathLike, as_path, file_errors
from qguess.sweeps.rows import Row, Sheet, csv_lines, read_sheet


class Store:
    """The rows of a sweep by point, mirrored in the file at `path` if there is one."""

    def __init__(self, path: Path | None, sheet: Sheet) -> None:
        self.path, self.columns, self.rows = path, sheet.columns, sheet.rows
        self._has_replaced_rows = False
        if not sheet.tidy:
            self._rewrite()

    def append(self, row: Row) -> None:
        point = int(row["point"])
        self._has_replaced_rows |= point in self.rows
        self.rows[point] = row
        if self.path is not None:
            with file_errors("write", self.path), self.path.open("ab") as file:
                file.write(csv_lines([row.values()]))

    def tidy_up(self) -> None:
        if self._has_replaced_rows or list(self.rows) != sorted(self.rows):
            self._rewrite()

    def _rewrite(self) -> None:
        """Replace the file, all at once, by the rows in the grid's order."""
        if self.path is not None:
            rows = (self.rows[point].values() for point in sorted(self.rows))
            atomic_write(self.path, csv_lines([self.columns, *rows]))


@contextmanager
def locked_sheet(
    path: PathLike | None, columns: Sequence[str]
) -> Iterator[tuple[Path | None, Sheet]]:
    """Lock the file against other sweeps, and give its real path and what it holds."""
    empty = Sheet(tuple(columns), {}, tidy=False)
    if path is None:
        yield None, empty
        return
    check_writable(path)
    target = as_path(path).resolve()
    if target.exists() and not target.is_file():
        raise InputError(f"{path} is not a regular file, so a sweep could not resume from it.")
    with _locked(target):
        yield target, empty if _is_unwritten(target, csv_lines([columns])) else read_sheet(target)


def _is_unwritten(path: Path, header: bytes) -> bool:
    """Whether the file is missing, or holds at most a part of `header`."""
    if not path.exists():
        return True
    with file_errors("read", path):
        return path.stat().st_size <= len(header) and header.startswith(path.read_bytes())


@contextmanager
def _locked(path: Path) -> Iterator[None]:
    # The system releases this lock when its holder dies, unless the file system has no flock.
    lock = FileLock(path.with_name(f".{path.name}.lock"))
    try:
        lock.acquire(blocking=False)
    except Timeout:
        raise InputError(
            f"Another sweep is writing to {path}. Wait until it ends, or use another file. "
            f"If no sweep is running, a crash has left its lock behind: remove {lock.lock_file}"
        ) from None
    except (OSError, NotImplementedError) as error:
        raise InputError(f"Cannot lock {path} against other sweeps: {error}.") from None
    try:
        yield
    finally:
        lock.release()

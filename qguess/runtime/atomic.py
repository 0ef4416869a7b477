"""Writes that either happen in full or leave the old file as it was."""

from __future__ import annotations

import errno
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from qguess.runtime.paths import PathLike, as_path, file_errors


def check_writable(path: PathLike) -> None:
    """Refuse a path that `atomic_write` could not write. Call it before long work."""
    with file_errors("write", path):
        if not _is_stream(as_path(path)):
            with _draft(_target(path)):
                pass


def atomic_write(path: PathLike, data: bytes | str) -> None:
    """Write `data`, text as UTF-8, beside `path`, and then rename it into place."""
    with file_errors("write", path):
        content = data.encode() if isinstance(data, str) else data
        if _is_stream(as_path(path)):
            as_path(path).write_bytes(content)
            return
        target = _target(path)
        with _draft(target) as draft:
            with draft.open("wb") as stream:
                stream.write(content)
                stream.flush()
                os.fsync(stream.fileno())
            os.replace(draft, target)


def _is_stream(path: Path) -> bool:
    """A pipe or device, such as /dev/null, must be written to and never replaced."""
    return path.is_fifo() or path.is_char_device()


def _target(path: PathLike) -> Path:
    target = Path(os.path.realpath(as_path(path)))
    if target.is_dir() or os.fspath(path).endswith(("/", os.sep)):
        raise OSError(errno.EISDIR, "it is a folder; give the name of a file")
    if not target.parent.is_dir():
        raise OSError(errno.ENOENT, f"the folder {str(target.parent)!r} does not exist")
    if target.exists() and not os.access(target, os.W_OK):
        raise OSError(errno.EACCES, "the file is read-only")
    return target


@contextmanager
def _draft(target: Path) -> Iterator[Path]:
    """A new empty file beside `target`, with its permissions, that never outlives the block."""
    draft = target.with_name(f".qguess-{secrets.token_hex(8)}.tmp")
    draft.touch(exist_ok=False)
    try:
        if target.exists():
            shutil.copymode(target, draft)
        yield draft
    finally:
        draft.unlink(missing_ok=True)

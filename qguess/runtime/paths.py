"""Paths as users give them, and the system's refusals as one message."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TypeAlias

from qguess.errors import InputError, quoted

PathLike: TypeAlias = str | os.PathLike[str]


def as_path(path: PathLike) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"Expected the path of a file, but received {quoted(path)}.")
    return Path(os.path.expanduser(path))


@contextmanager
def file_errors(verb: str, path: PathLike) -> Iterator[None]:
    """Turn the system's refusals into one message."""
    try:
        yield
    except InputError:
        raise
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"Cannot {verb} {str(path)!r}: {cause}.") from None

"""A few words on what slow work is doing now, for the progress line to show."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

_notes: list[str] = []


@contextmanager
def noting(text: str) -> Iterator[None]:
    """Inside, `current_note` is `text`, such as "compiling kernels". Any thread may use it."""
    _notes.append(text)
    try:
        yield
    finally:
        _notes.remove(text)


def current_note() -> str:
    """The newest note that still holds, or an empty text."""
    return "".join(_notes[-1:])

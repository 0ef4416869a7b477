"""Names that a package exports although they are defined in a later layer."""

from __future__ import annotations

import importlib
from collections.abc import Callable, Iterable

import lazy_loader


def attach(
    package: str, file: str, from_top: Iterable[str]
) -> tuple[Callable[[str], object], Callable[[], list[str]], list[str]]:
    """(`__getattr__`, `__dir__`, `__all__`) for a package whose names load on first use.

    The names are those of its ``__init__.pyi``, and `from_top`, which `qguess` itself supplies.
    """
    own_attribute, _, own_names = lazy_loader.attach_stub(package, file)
    borrowed = set(from_top)
    names = sorted({*own_names, *borrowed})

    def attribute(name: str) -> object:
        if name in borrowed:
            return getattr(importlib.import_module("qguess"), name)
        return own_attribute(name)

    return attribute, names.copy, names

"""How qguess refuses bad input, and how it says what it changed."""

from __future__ import annotations

import difflib
import importlib
import numbers
import warnings
from collections.abc import Iterable
from types import ModuleType


class InputError(ValueError):
    """Bad input. The message names the cause, what was found and what would be accepted."""


class Notice(UserWarning):
    """Something that the user should know, such as a repair to rounded data."""


def notify(message: str) -> None:
    """Issue a `Notice`; the command line prints it to standard error."""
    warnings.warn(message, Notice, stacklevel=3)


def unknown(kind: str, found: object, accepted: Iterable[str]) -> InputError:
    """The error for a name that is not among `accepted`, with the nearest one suggested."""
    names = list(accepted)
    close = difflib.get_close_matches(str(found).lower(), names, n=1)
    hint = f" Did you mean {close[0]!r}?" if close else ""
    return InputError(f"Unknown {kind} {found!r}.{hint} Accepted: {', '.join(names)}.")


def whole_number(name: str, value: object, least: int, most: int | None = None) -> int:
    """`value` as an int. Floats such as 1e6 are accepted when they are whole."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, numbers.Integral) and not isinstance(value, bool):
        number = int(value)
        if number >= least and (most is None or number <= most):
            return number
    accepted = f"of at least {least}" if most is None else f"from {least} to {most:,}"
    raise InputError(f"{name} must be a whole number {accepted}, but is {value!r}.")


def import_extra(module: str, extra: str, purpose: str) -> ModuleType:
    """Import an optional dependency, or say which extra brings it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise InputError(
            f"{purpose} needs the '{extra}' extra. "
            f"In the qguess folder, run: pip install '.[{extra}]'"
        ) from error

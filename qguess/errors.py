"""How qguess refuses bad input, and how it says what it changed."""

from __future__ import annotations

import difflib
import importlib
import inspect
import numbers
import reprlib
import warnings
from collections.abc import Callable, Iterable
from types import ModuleType
from typing import TypeVar

Kind = TypeVar("Kind")


class InputError(ValueError):
    """Bad input. The message says what is wrong with it, and how to put it right.

    Examples:
        >>> import qguess
        >>> try:
        ...     qguess.Costs([2, 1])
        ... except qguess.InputError as error:
        ...     print(error)
        Costs must not decrease, but guess 2 costs 1 and guess 1 costs 2.
    """


class Notice(UserWarning):
    """A warning of something that the user should know, such as a repair to rounded data.

    Examples:
        >>> import warnings, qguess
        >>> with warnings.catch_warnings(record=True, action="always") as caught:
        ...     ensemble = qguess.Ensemble([[1, 0], [0.707, 0.707]])
        >>> caught[0].category is qguess.Notice
        True
    """


def notify(message: str) -> None:
    """Issue a `Notice`; the command line prints it to standard error."""
    # Python shows a warning once for each line, so it must come from the user's line, not ours.
    level, frame = 1, inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == __package__:
        level, frame = level + 1, frame.f_back
    warnings.warn(message, Notice, stacklevel=level)


def quoted(value: object) -> str:
    """`value` for a message, shortened if it is long."""
    if getattr(value, "shape", None) == ():
        value = getattr(value, "item", lambda: value)()  # A numpy scalar's repr shows its type.
    try:
        return reprlib.repr(value)
    except ValueError:
        return "a huge integer"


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
    raise InputError(f"{name} must be a whole number {accepted}, but is {quoted(value)}.")


def checked_type(value: object, kind: type[Kind], expected: str) -> Kind:
    """Refuse anything but a `kind`. `expected` names it, and says how to make one."""
    if not isinstance(value, kind):
        raise InputError(f"Expected {expected}, but received {type(value).__name__}.")
    return value


def real_number(name: str, value: object, least: float, most: float) -> float:
    """`value` as a float from `least` to `most`."""
    if isinstance(value, bool) or not (
        isinstance(value, numbers.Real) and not value < least and value <= most
    ):
        raise InputError(
            f"{name} must be a number from {least:g} to {most:g}, but is {quoted(value)}."
        )
    return float(value)


def checked_tol(tol: object) -> float:
    if not (isinstance(tol, numbers.Real) and not tol <= 0 and tol < 1):
        raise InputError(
            f"tol must be a number between 0 and 1, such as 1e-8, but is {quoted(tol)}."
        )
    return float(tol)


def checked_progress(progress: object) -> Callable[..., object] | None:
    """Other libraries take progress=True, which here would fail only at the first report."""
    if callable(progress):
        return progress
    if progress is None or progress is False:
        return None
    raise InputError(f"progress must be a function, such as print, but is {quoted(progress)}.")


def import_extra(module: str, extra: str, purpose: str) -> ModuleType:
    """Import an optional dependency, or say which extra brings it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise InputError(
            f"{purpose} needs the '{extra}' extra. "
            f"In the qguess folder, run: pip install '.[{extra}]'"
        ) from error

"""Strategies of all three kinds as JSON."""

from __future__ import annotations

from typing import Any

import numpy as np

from qguess.errors import InputError, quoted, unknown
from qguess.files.reading import PathLike, naming, read_json
from qguess.files.stored import (
    array_to_json,
    check_version,
    checked_list,
    matrices_from_json,
    object_text,
    write_readable,
)
from qguess.numerics.linalg import Array
from qguess.problem.entries import as_entries, real_values
from qguess.strategies import (
    MeasuredStrategy,
    OrderedStrategy,
    SequentialStrategy,
    Strategy,
    as_strategy,
)
from qguess.strategies.base import Order
from qguess.strategies.validation import checked_order

FORMAT_VERSION = 1
REQUIRED_KEYS = {
    "measured": ("effects", "orders"),
    "ordered": ("effects", "orders"),
    "sequential": ("instruments",),
}


def save_strategy(strategy: Strategy, path: PathLike) -> None:
    """Write a strategy of any kind as JSON, from which it reloads bit for bit."""
    strategy = as_strategy(strategy)
    fields: dict[str, Any]
    if isinstance(strategy, SequentialStrategy):
        instruments = [_instrument_to_json(strategy, history) for history in strategy.histories]
        fields = {"kind": "sequential", "instruments": instruments}
    elif isinstance(strategy, MeasuredStrategy):
        fields = {
            "kind": "measured",
            **_povm_to_json(strategy),
            "choices": strategy.choices.tolist(),
        }
    else:
        fields = {"kind": "ordered", **_povm_to_json(strategy.to_ordered())}
    write_readable(path, object_text({"format_version": FORMAT_VERSION, **fields}))


def _povm_to_json(strategy: MeasuredStrategy | OrderedStrategy) -> dict[str, Any]:
    return {"orders": strategy.orders, "effects": array_to_json(strategy.effects)}


def _instrument_to_json(strategy: SequentialStrategy, history: Order) -> dict[str, Any]:
    instrument = strategy.instrument(history)
    kraus = array_to_json(np.array(list(instrument.values())))
    return {"after": history, "guesses": list(instrument), "kraus": kraus}


def load_strategy(path: PathLike) -> Strategy:
    """The measured, ordered or sequential strategy in a JSON file, or that of a saved solution."""
    document = read_json(path)
    if isinstance(document, dict) and "dual" in document:
        from qguess.files.solutions import solution_from_json  # This loads the solver.

        return solution_from_json(document, path).strategy
    with naming(path):
        kind = _checked_kind(document)
        if kind == "sequential":
            return SequentialStrategy(_instruments(document["instruments"]))
        effects = matrices_from_json(document["effects"], "effects")
        if kind == "ordered":
            return OrderedStrategy(document["orders"], effects)
        choices = document.get("choices")
        if choices is not None:
            choices = real_values(as_entries(choices, "choices"), "choices")
        return MeasuredStrategy(effects, document["orders"], choices=choices)


def _checked_kind(document: Any) -> str:
    if not isinstance(document, dict) or "kind" not in document:
        raise InputError(f'A strategy is a JSON object whose "kind" is {", ".join(REQUIRED_KEYS)}.')
    check_version(document.get("format_version", FORMAT_VERSION), FORMAT_VERSION)
    kind = str(document["kind"]).strip().lower()
    if kind not in REQUIRED_KEYS:
        raise unknown("kind of strategy", kind, REQUIRED_KEYS)
    optional = ("format_version", "kind", "description", *["choices"] * (kind == "measured"))
    _check_keys(document, f"The {kind} strategy", REQUIRED_KEYS[kind], optional)
    return kind


def _check_keys(
    entry: Any, name: str, required: tuple[str, ...], optional: tuple[str, ...] = ()
) -> None:
    if not isinstance(entry, dict):
        raise InputError(f"{name} must be an object with the keys {', '.join(required)}.")
    for key in entry:
        if key not in required + optional:
            raise InputError(f"{name}: {unknown('key', key, required + optional)}")
    for key in required:
        if key not in entry:
            raise InputError(f"{name} lacks the key {key!r}.")


def _instruments(entries: Any) -> dict[Order, dict[int, Array]]:
    instruments: dict[Order, dict[int, Array]] = {}
    for index, entry in enumerate(checked_list(entries, "instruments")):
        name = f"instruments[{index}]"
        _check_keys(entry, name, ("after", "guesses", "kraus"))
        history = checked_order(entry["after"], f"{name}.after")
        guesses = checked_order(entry["guesses"], f"{name}.guesses")
        kraus = matrices_from_json(entry["kraus"], f"{name}.kraus")
        if history in instruments:
            raise InputError(f"{name} is a second instrument after the guesses {list(history)}.")
        if not len(set(guesses)) == len(guesses) == len(kraus):
            raise InputError(
                f"{name} needs one Kraus operator for each of its distinct guesses, "
                f"but has {len(kraus)} for the guesses {quoted(list(guesses))}."
            )
        instruments[history] = dict(zip(guesses, kraus, strict=True))
    return instruments

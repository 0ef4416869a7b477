"""Strategies of all three kinds as JSON."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from qguess.errors import InputError, notify, quoted, unknown
from qguess.files.reading import naming, read_json
from qguess.files.stored import (
    array_to_json,
    check_version,
    checked_list,
    matrices_from_json,
    object_text,
    write_readable,
)
from qguess.numerics.arrays import Matrix
from qguess.problem import resolve_costs
from qguess.problem.entries import as_entries, real_values
from qguess.runtime.paths import PathLike
from qguess.strategies import (
    MeasuredStrategy,
    OrderedStrategy,
    SequentialStrategy,
    Strategy,
    as_strategy,
)
from qguess.strategies.base import Order
from qguess.strategies.validation import checked_order

if TYPE_CHECKING:
    from qguess.solver.solution import Solution

FORMAT_VERSION = 1
REQUIRED_KEYS = {
    "measured": ("effects", "orders"),
    "ordered": ("effects", "orders"),
    "sequential": ("instruments",),
}


def save_strategy(strategy: Strategy, path: PathLike) -> None:
    """Write a strategy of any kind as JSON, from which it reloads bit for bit.

    Args:
        strategy: A strategy, or a solution. The file holds no costs: `save_solution` keeps those.
        path: The file, which is replaced in one step.

    Raises:
        InputError: If the file cannot be written.

    Examples:
        >>> import tempfile
        >>> blind = OrderedStrategy([(0, 1)], [[[1, 0], [0, 1]]])
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     save_strategy(blind, f"{folder}/bob.json")
    """
    _mention_lost_costs(strategy, "save_solution")
    strategy = as_strategy(strategy)
    fields: dict[str, object]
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


def _povm_to_json(strategy: MeasuredStrategy | OrderedStrategy) -> dict[str, object]:
    return {"orders": strategy.orders, "effects": array_to_json(strategy.effects)}


def _instrument_to_json(strategy: SequentialStrategy, history: Order) -> dict[str, object]:
    instrument = strategy.instrument(history)
    kraus = array_to_json(np.array(list(instrument.values())))
    return {"after": history, "guesses": list(instrument), "kraus": kraus}


def load_strategy(path: PathLike) -> Strategy:
    """Read a measured, ordered or sequential strategy from JSON.

    Rounded effects and Kraus operators are repaired, with a `Notice`.

    Args:
        path: A strategy's file, or a saved solution. `load_solution` gives the costs of one too.

    Returns:
        The strategy, of the kind that the file holds.

    Raises:
        InputError: If the file cannot be read, or holds no valid strategy.

    Examples:
        >>> import tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     save_strategy(OrderedStrategy([(0, 1)], [[[1, 0], [0, 1]]]), f"{folder}/bob.json")
        ...     load_strategy(f"{folder}/bob.json").orders
        ((0, 1),)
    """
    loaded = load_strategy_or_solution(path)
    _mention_lost_costs(loaded, "load_solution")
    return as_strategy(loaded)


def _mention_lost_costs(value: object, remedy: str) -> None:
    costs, ensemble = getattr(value, "costs", None), getattr(value, "ensemble", None)
    if costs is not None and ensemble is not None and costs != resolve_costs(None, len(ensemble)):
        notify(
            f"The solution is for {costs}, but a strategy holds no costs. "
            f"Give them again wherever you use it, or call {remedy}."
        )


def load_strategy_or_solution(path: PathLike) -> Strategy | Solution:
    """As `load_strategy`, but a solution stays whole, so that `costs_for` finds its costs."""
    document = read_json(path)
    if isinstance(document, dict) and "dual" in document:
        from qguess.files.solutions import solution_from_json  # This loads the solver.

        return solution_from_json(document, path)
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


def _checked_kind(document: object) -> str:
    if not isinstance(document, dict) or "kind" not in document:
        raise InputError(f'A strategy is a JSON object whose "kind" is {", ".join(REQUIRED_KEYS)}.')
    check_version(document.get("format_version", FORMAT_VERSION), FORMAT_VERSION)
    kind = str(document["kind"]).strip().lower()
    if kind not in REQUIRED_KEYS:
        raise unknown("kind of strategy", kind, REQUIRED_KEYS)
    optional = ("format_version", "kind", "description", *["choices"] * (kind == "measured"))
    _with_keys(document, f"The {kind} strategy", REQUIRED_KEYS[kind], optional)
    return kind


def _with_keys(
    entry: object, name: str, required: tuple[str, ...], optional: tuple[str, ...] = ()
) -> dict[str, object]:
    if not isinstance(entry, dict):
        raise InputError(f"{name} must be an object with the keys {', '.join(required)}.")
    for key in entry:
        if key not in required + optional:
            raise InputError(f"{name}: {unknown('key', key, required + optional)}")
    for key in required:
        if key not in entry:
            raise InputError(f"{name} lacks the key {key!r}.")
    return entry


def _instruments(entries: object) -> dict[Order, dict[int, Matrix]]:
    instruments: dict[Order, dict[int, Matrix]] = {}
    for index, item in enumerate(checked_list(entries, "instruments")):
        name = f"instruments[{index}]"
        entry = _with_keys(item, name, ("after", "guesses", "kraus"))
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

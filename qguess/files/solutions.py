"""Solutions as JSON, which reload bit for bit."""

from __future__ import annotations

import math
from typing import Any, get_args

import numpy as np

from qguess.errors import InputError, checked_tol, quoted
from qguess.files.ensemble_json import ensemble_from_json, ensemble_to_json
from qguess.files.reading import PathLike, naming, read_json
from qguess.files.stored import (
    array_to_json,
    check_version,
    matrices_from_json,
    matrix_from_json,
    object_text,
    write_readable,
)
from qguess.numerics.linalg import Array
from qguess.problem import Costs, resolve_costs
from qguess.solver.solution import Solution, StopReason, as_solution
from qguess.strategies import OrderedStrategy
from qguess.strategies.base import check_fits
from qguess.strategies.validation import checked_povm

FORMAT_VERSION = 1
REQUIRED_KEYS = ("ensemble", "costs", "orders", "effects", "dual", "lower", "upper")


class NotAMeasurement(InputError):
    """The file is well formed, but its effects are no POVM: a failed check, for `qguess verify`."""


def save_solution(solution: Solution, path: PathLike) -> None:
    """Write `solution` atomically, with all that `verify` needs to prove it again."""
    costs = as_solution(solution).costs
    document = {
        "format_version": FORMAT_VERSION,
        "lower": _number_to_json(solution.lower),
        "upper": _number_to_json(solution.upper),
        "tol": solution.tol,
        "method": solution.method,
        "status": solution.status,
        "stop_reason": solution.stop_reason,
        "costs": {"values": costs.values.tolist(), "fail": _number_to_json(costs.fail)},
        "orders": solution.strategy.orders,
        "effects": array_to_json(solution.strategy.effects),
        "dual": array_to_json(solution.dual),
        "ensemble": ensemble_to_json(solution.ensemble),
    }
    write_readable(path, object_text(document))


def load_solution(path: PathLike) -> Solution:
    """The solution in a file, with the bounds that it claims. `verify` checks those."""
    return solution_from_json(read_json(path), path)


def solution_from_json(document: Any, path: PathLike) -> Solution:
    with naming(path):
        _check_keys(document)
        ensemble = ensemble_from_json(document["ensemble"])
        square = (ensemble.dimension, ensemble.dimension)
        effects = _stack(matrices_from_json(document["effects"], "effects"), "effects", square)
        dual = _stack([matrix_from_json(document["dual"], "dual")], "dual", square)[0]
        costs = resolve_costs(_costs(document["costs"]), len(ensemble))
        lower, upper = (_number(document[key], key) for key in ("lower", "upper"))
        tol = checked_tol(document.get("tol", 1e-8))
    try:
        checked_povm(effects)
    except InputError as error:
        raise NotAMeasurement(f"{path}: {error}") from None
    with naming(path):
        strategy = OrderedStrategy(document["orders"], effects)
        check_fits(strategy, ensemble)
    return Solution(
        ensemble=ensemble,
        costs=costs,
        strategy=strategy,
        lower=lower,
        upper=upper,
        dual=dual,
        method=str(document.get("method", "auto")),
        tol=tol,
        status=str(document.get("status", "")),
        stop_reason=_stop_reason(document.get("stop_reason")),
    )


def _stop_reason(entry: object) -> StopReason:
    """Files of release 0.1 hold no reason, and a later release may know more of them."""
    known: tuple[StopReason, ...] = get_args(StopReason)
    return next((reason for reason in known if reason == entry), "unknown")


def _check_keys(document: Any) -> None:
    if not isinstance(document, dict) or not (
        _is_newer(document) or {"lower", "dual"} & {*document}
    ):
        raise InputError("This is not a solution. 'qguess solve ENSEMBLE -o FILE' writes one.")
    check_version(document.get("format_version"), FORMAT_VERSION)
    for key in REQUIRED_KEYS:
        if key not in document:
            raise InputError(f"The solution is damaged: it lacks the key {key!r}.")


def _is_newer(document: dict[str, Any]) -> bool:
    version = document.get("format_version")
    return isinstance(version, int) and version > FORMAT_VERSION


def _number_to_json(value: float) -> float | str:
    return "inf" if value == math.inf else value


def _number(value: Any, name: str) -> float:
    if value in ("inf", math.inf):
        return math.inf
    if type(value) not in (int, float) or not abs(value) < 1e300:
        raise InputError(f'{name} must be a number or "inf", but is {quoted(value)}.')
    return float(value)


def _costs(entry: Any) -> Costs:
    if not (isinstance(entry, dict) and isinstance(entry.get("values"), list) and "fail" in entry):
        raise InputError(f'costs must be {{"values": [...], "fail": ...}}, not {quoted(entry)}.')
    values = [_number(value, "A cost") for value in entry["values"]]
    return Costs(values, _number(entry["fail"], "The cost of failure"))


def _stack(matrices: list[Array], name: str, shape: tuple[int, int]) -> Array:
    if not matrices:
        raise InputError(f"{name} must hold at least one matrix, but is empty.")
    for matrix in matrices:
        if matrix.shape != shape:
            raise InputError(f"{name} must have the states' shape {shape}, not {matrix.shape}.")
        if not np.abs(matrix).max() < 1e140:
            raise InputError(f"{name} holds a number that is not finite, or far too large.")
    return np.array(matrices)

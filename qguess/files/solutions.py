"""Solutions as JSON, which reload bit for bit."""

from __future__ import annotations

import math
from typing import get_args

import numpy as np

from qguess.errors import InputError, checked_tol, quoted, whole_number
from qguess.files.ensemble_json import ensemble_from_json, ensemble_to_json
from qguess.files.reading import naming, read_json
from qguess.files.recipes import recipe_from_json, recipe_to_json
from qguess.files.stored import (
    array_to_json,
    check_version,
    checked_list,
    matrices_from_json,
    matrix_from_json,
    object_text,
    write_readable,
)
from qguess.numerics.arrays import Matrices, Matrix
from qguess.numerics.rounding import STORING_ERROR
from qguess.problem import Costs, Ensemble, resolve_costs
from qguess.problem.limits import MAX_COPIES, MAX_FILE_BYTES
from qguess.runtime.paths import PathLike
from qguess.solver.solution import Solution, StopReason, as_solution
from qguess.strategies import OrderedStrategy
from qguess.strategies.base import check_fits
from qguess.strategies.validation import checked_povm
from qguess.tables import JsonObject

# Version 2 added stop_reason, povm_upper, recipes, copies and one_copy, which are all optional.
FORMAT_VERSION = 2
REQUIRED_KEYS = ("ensemble", "costs", "orders", "effects", "dual", "lower", "upper")
# Beyond these, the squares that `verify` forms would overflow.
LARGEST_BOUND, LARGEST_ENTRY = 1e300, 1e140
# Characters that an entry of a matrix takes as text: at least, and more for each part not zero.
SHORTEST_ENTRY, USUAL_DIGITS = 5, 16


class NotAMeasurement(InputError):
    """The file is well formed, but its effects are no POVM: a failed check, for `qguess verify`."""


def save_solution(solution: Solution, path: PathLike) -> None:
    """Write `solution` atomically as JSON, with all that `verify` needs to prove it again.

    Args:
        solution: From `solve`.
        path: The file, which is replaced if it exists.

    Raises:
        InputError: If the file cannot be written, or would be too large to read back.

    Examples:
        >>> import pathlib, tempfile, qguess
        >>> solution = qguess.solve(qguess.load_ensemble("trine"))
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     save_solution(solution, path := pathlib.Path(folder, "trine.json"))
        ...     load_solution(path).lower == solution.lower
        True
    """
    costs, factors = as_solution(solution).costs, solution.ensemble.factors
    check_savable(path, solution.ensemble.states, solution.strategy.effects)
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
        "recipes": [recipe_to_json(recipe) for recipe in solution.recipes],
        "ensemble": ensemble_to_json(solution.ensemble),
    }
    if solution.povm_upper is not None:
        document["povm_upper"] = _number_to_json(solution.povm_upper)
    if factors:
        document |= {"copies": len(factors), "one_copy": ensemble_to_json(factors[0])}
    write_readable(path, object_text(document))


def check_savable(path: PathLike, *stacks: Matrices) -> None:
    """Refuse matrices that are far too large for a file, before their text fills the memory."""
    parts = sum(np.count_nonzero(part) for stack in stacks for part in (stack.real, stack.imag))
    size = SHORTEST_ENTRY * sum(stack.size for stack in stacks) + USUAL_DIGITS * parts
    if size > MAX_FILE_BYTES:
        raise InputError(
            f"{path} would take about {size / 2**20:,.0f} MiB, but qguess reads back at most "
            f"{MAX_FILE_BYTES // 2**20} MiB. So the solution cannot be saved."
        )


def load_solution(path: PathLike) -> Solution:
    """The solution in a file, with the bounds that it claims. `verify` checks those.

    Args:
        path: A file from `save_solution` or ``qguess solve -o``, of this or any earlier release.

    Returns:
        The solution, bit for bit as it was saved.

    Raises:
        InputError: If the file is missing, damaged, or from a later release.

    Examples:
        >>> import pathlib, tempfile, qguess
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = pathlib.Path(folder, "bb84.json")
        ...     save_solution(qguess.solve(qguess.load_ensemble("bb84")), path)
        ...     qguess.verify(load_solution(path)).valid
        True
    """
    return solution_from_json(read_json(path), path)


def solution_from_json(content: object, path: PathLike) -> Solution:
    with naming(path):
        document = _checked_document(content)
        ensemble = ensemble_from_json(document["ensemble"])
        if "one_copy" in document:
            _restore_factors(ensemble, ensemble_from_json(document["one_copy"]), document)
        entries = checked_list(document.get("recipes", []), "recipes")
        recipes = tuple(recipe_from_json(entry, ensemble.dimension) for entry in entries)
        povm_upper = document.get("povm_upper")
        povm_upper = None if povm_upper is None else _number(povm_upper, "povm_upper")
        square = (ensemble.dimension, ensemble.dimension)
        effects = _stack(matrices_from_json(document["effects"], "effects"), "effects", square)
        dual = _stack([matrix_from_json(document["dual"], "dual")], "dual", square)[0]
        costs = resolve_costs(_costs(document["costs"]), len(ensemble))
        lower, upper = (_number(document[key], key) for key in ("lower", "upper"))
        tol = checked_tol(document.get("tol", 1e-8))
    try:
        effects = checked_povm(effects)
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
        povm_upper=povm_upper,
        recipes=recipes,
    )


def _restore_factors(ensemble: Ensemble, one_copy: Ensemble, document: JsonObject) -> None:
    """Mark `ensemble` as copies of `one_copy`, but only if it is: `verify` relies on the mark."""
    count = whole_number("copies", document.get("copies"), 2, MAX_COPIES)
    if (len(one_copy) ** count, one_copy.dimension**count) != ensemble.states.shape[:2]:
        return
    built = one_copy.copies(count)
    pairs = ((built.states, ensemble.states), (built.priors, ensemble.priors))
    if all(np.allclose(own, stored, count * STORING_ERROR, 0) for own, stored in pairs):
        ensemble.__dict__["factors"] = built.factors


def _stop_reason(entry: object) -> StopReason:
    """Files of release 0.1 hold no reason, and a later release may know more of them."""
    known: tuple[StopReason, ...] = get_args(StopReason)
    return next((reason for reason in known if reason == entry), "unknown")


def _checked_document(document: object) -> JsonObject:
    if not isinstance(document, dict) or not (
        _is_newer(document) or {"lower", "dual"} & {*document}
    ):
        raise InputError("This is not a solution. 'qguess solve ENSEMBLE -o FILE' writes one.")
    check_version(document.get("format_version"), FORMAT_VERSION)
    for key in REQUIRED_KEYS:
        if key not in document:
            raise InputError(f"The solution is damaged: it lacks the key {key!r}.")
    return document


def _is_newer(document: JsonObject) -> bool:
    version = document.get("format_version")
    return isinstance(version, int) and version > FORMAT_VERSION


def _number_to_json(value: float) -> float | str:
    return "inf" if value == math.inf else value


def _number(value: object, name: str) -> float:
    if value in ("inf", math.inf):
        return math.inf
    if (
        isinstance(value, bool)
        or not isinstance(value, int | float)
        or not abs(value) < LARGEST_BOUND
    ):
        raise InputError(f'{name} must be a number or "inf", but is {quoted(value)}.')
    return float(value)


def _costs(entry: object) -> Costs:
    if not (isinstance(entry, dict) and isinstance(entry.get("values"), list) and "fail" in entry):
        raise InputError(f'costs must be {{"values": [...], "fail": ...}}, not {quoted(entry)}.')
    values = [_number(value, "A cost") for value in entry["values"]]
    return Costs(values, _number(entry["fail"], "The cost of failure"))


def _stack(matrices: list[Matrix], name: str, shape: tuple[int, int]) -> Matrices:
    if not matrices:
        raise InputError(f"{name} must hold at least one matrix, but is empty.")
    for matrix in matrices:
        if matrix.shape != shape:
            raise InputError(f"{name} must have the states' shape {shape}, not {matrix.shape}.")
        if not np.abs(matrix).max() < LARGEST_ENTRY:
            raise InputError(f"{name} holds a number that is not finite, or far too large.")
    return np.array(matrices)

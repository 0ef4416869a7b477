"""Counts that were measured elsewhere: reading them in their usual shapes, and scoring them."""

from __future__ import annotations

import numbers
import re
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from scipy.special import chdtrc, xlogy

from qguess.backends.base import Outcomes
from qguess.backends.conditions import unknown_noise
from qguess.compiler.compiled_strategy import CompiledStrategy, as_compiled
from qguess.errors import InputError, notify, quoted, whole_number
from qguess.game.bit_strings import read_bit_strings
from qguess.game.referee import played_strategy
from qguess.game.result import ELSEWHERE, GameResult
from qguess.game.scoreboard import Scoreboard
from qguess.numerics.linalg import Array
from qguess.problem import CostsLike, Ensemble, resolve_costs
from qguess.problem.limits import MAX_SHOTS

SHAPE = 'Counts go by secret and then by bit string, as in {"H": {"00": 850, "01": 150}, ...}'
IMPLAUSIBLE = 1e-9


def score_counts(
    ensemble: Ensemble,
    compiled: CompiledStrategy,
    counts: Any,
    costs: CostsLike = None,
    *,
    drawn: bool = False,
) -> GameResult:
    """Score what the circuit of `compiled` measured elsewhere.

    `counts` holds Qiskit's counts for each secret: in a dict by label or index, or in a list in
    the ensemble's order. A Result or a sampler's result with one circuit a secret will do too.

    Each secret's mean is weighted by its prior, so any number of shots for each is right. Say
    `drawn` if the secrets were drawn from the priors: then some of them may have no shots.

    >>> import qguess
    >>> ensemble = qguess.Ensemble([[1, 0], [0, 1]], priors=[0.9, 0.1])
    >>> strategy = qguess.best_strategy(ensemble, ensemble.states)
    >>> compiled = qguess.compile_strategy(strategy, "static")
    >>> score_counts(ensemble, compiled, [{"0": 100}, {"0": 50, "1": 50}]).mean
    1.05
    """
    compiled = as_compiled(compiled)
    played = played_strategy(compiled, ensemble)
    scoreboard = Scoreboard(ensemble, resolve_costs(costs, len(ensemble)), played, compiled)
    outcomes = read_outcomes(counts, ensemble, compiled.decoding.clbits)
    games = games_per_secret(outcomes, len(ensemble))
    if drawn:
        _check_drawn(games, ensemble.priors)
    elif len(missing := np.flatnonzero((games == 0) & (ensemble.priors > 0))):
        raise InputError(
            f"There are no counts for {len(missing)} of the secrets, such as "
            f"{quoted(ensemble.labels[missing[0]])}, so they cannot be weighted by the priors. "
            "If the secrets were drawn from the priors, say so: drawn=True, or --drawn."
        )
    scoreboard.add(outcomes)
    return scoreboard.result(unknown_noise(compiled.form, ELSEWHERE), seed=0, weighted=not drawn)


def games_per_secret(outcomes: Outcomes, size: int) -> Array:
    games = np.zeros(size, dtype=np.int64)
    for (secret, _), count in outcomes.items():
        games[secret] += count
    return games


def _check_drawn(games: Array, priors: Array) -> None:
    """Refuse numbers of games that the priors cannot have given."""
    shots = games.sum()
    surprise = 2 * (xlogy(games, games / shots) - xlogy(games, priors)).sum()
    # The chi-square law needs several games a secret; twice the degrees of freedom is safe without.
    if chdtrc(2 * len(games), surprise) < IMPLAUSIBLE:
        raise InputError(
            f"The numbers of shots, {quoted(games.tolist())}, were not drawn from the priors. "
            "Leave out drawn=True or --drawn, and each secret is weighted by its prior."
        )


def read_outcomes(counts: Any, ensemble: Ensemble, clbits: int) -> Outcomes:
    if not isinstance(counts, Mapping) and hasattr(counts, "get_counts"):
        counts = counts.get_counts()
        counts = counts if isinstance(counts, list) else [counts]
    if isinstance(counts, Mapping):
        secrets, tables = _secret_indices(list(counts), ensemble.labels), list(counts.values())
    elif isinstance(counts, Iterable) and not isinstance(counts, str | bytes):
        secrets, tables = list(range(len(ensemble))), list(counts)
        if len(tables) != len(ensemble):
            raise InputError(
                f"A list of counts needs one entry for each of the {len(ensemble)} secrets, "
                f"but has {len(tables)}. {SHAPE}."
            )
    else:
        raise InputError(f"{SHAPE}, but are {quoted(counts)}. qguess.load_counts reads a file.")

    tables = [_as_table(table) for table in tables]
    bits = read_bit_strings({key for table in tables for key in table}, clbits)
    outcomes: Counter[tuple[int, int]] = Counter()
    for secret, table in zip(secrets, tables, strict=True):
        for key, count in table.items():
            name = f"The count of {quoted(key)} for the secret {quoted(ensemble.labels[secret])}"
            outcomes[secret, bits[key]] += whole_number(name, count, 0, MAX_SHOTS)
    if not outcomes.total():
        raise InputError(f"There are no shots to score. {SHAPE}.")
    return +outcomes


def _as_table(entry: Any) -> Mapping[Any, Any]:
    """One secret's counts, from a dict, a sampler's result or a list of single shots."""
    if hasattr(entry, "join_data"):
        entry = entry.join_data()
    if hasattr(entry, "get_counts"):
        entry = entry.get_counts()
    if isinstance(entry, Mapping):
        return entry
    shots = list(entry) if isinstance(entry, list | tuple | np.ndarray) else [None]
    if not all(isinstance(shot, str) for shot in shots):
        raise InputError(f"{SHAPE}, but one secret has {quoted(entry)}.")
    return Counter(shots)


def _secret_indices(keys: list[Any], labels: tuple[str, ...]) -> list[int]:
    """Text is read as labels if all of it is labels, and otherwise as indices."""
    index = {label: number for number, label in enumerate(labels)}
    if all(isinstance(key, str) and key in index for key in keys):
        if any(key.isdecimal() and key != str(index[key]) for key in keys):
            notify("The secrets of the counts were read as the ensemble's labels, not as indices.")
        return [index[key] for key in keys]
    indices = [_index(key) for key in keys]
    if all(0 <= number < len(labels) for number in indices):
        return indices
    strange = [k for k, i in zip(keys, indices, strict=True) if not 0 <= i < len(labels)]
    found = next((key for key in strange if key not in index), strange[0])
    raise InputError(
        f"The counts have the secret {quoted(found)}. Name all secrets by their labels, "
        f"{quoted(labels)}, or all by their indices, 0 to {len(labels) - 1}. {SHAPE}."
    )


def _index(key: Any) -> int:
    if isinstance(key, numbers.Integral):
        return int(key)
    match = re.fullmatch(r"(?:secret[-_ ])?(0|[1-9][0-9]{0,8})", str(key).strip())
    return int(match[1]) if match else -1

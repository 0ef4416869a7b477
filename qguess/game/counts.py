"""Counts that were measured elsewhere: reading them in their usual shapes, and scoring them."""

from __future__ import annotations

import numbers
import re
from collections import Counter
from collections.abc import Hashable, Iterable, Mapping

import numpy as np
from scipy.special import chdtrc, xlogy

from qguess.backends.base import Outcomes
from qguess.backends.conditions import unknown_noise
from qguess.compiler.compiled_strategy import CompiledStrategy, as_compiled
from qguess.errors import InputError, notify, quoted, whole_number
from qguess.game.bit_strings import (
    BitOrder,
    checked_bit_order,
    read_bit_strings,
    reversed_bits,
    usual_order,
)
from qguess.game.referee import played_strategy
from qguess.game.result import ELSEWHERE, GameResult
from qguess.game.scoreboard import Scoreboard
from qguess.numerics.arrays import Integers, Reals
from qguess.problem import CostsLike, Ensemble, resolve_costs
from qguess.problem.limits import MAX_SHOTS

SHAPE = 'Counts go by secret and then by bit string, as in {"H": {"00": 850, "01": 150}, ...}'
IMPLAUSIBLE = 1e-9
# A fit to the circuit allows for one of these shares of shots that are mere noise.
NOISE_SHARES = (0.01, 0.1, 0.3, 0.6, 0.9)
# The other bit order fits far better if it gains this much log-likelihood, in all and for each
# shot. The first rules out chance, and the second a device's bias over very many shots.
LEAST_GAIN, LEAST_GAIN_A_SHOT = 15.0, 0.02


def score_counts(
    ensemble: Ensemble,
    compiled: CompiledStrategy,
    counts: object,
    costs: CostsLike = None,
    *,
    drawn: bool = False,
    bit_order: BitOrder | None = None,
) -> GameResult:
    """Score what the circuit of `compiled` measured elsewhere.

    Each secret's mean is weighted by its prior, so any number of shots for each is right.

    Args:
        ensemble: The secrets, their priors and their states.
        compiled: The circuit that was run, from `compile_strategy` or `load_circuit`.
        counts: For each secret, how often each outcome came, or the list of its shots: in a dict
            by label or index, or in a list in the ensemble's order. A Qiskit Result or a
            sampler's result with one circuit a secret will do too.
        costs: The cost of each guess and of failure; by default 1, 2, ..., n.
        drawn: The secrets were drawn from the priors. The games are then pooled, and some
            secrets may have no shots.
        bit_order: "right" or "left": the end at which bit 0 is written. By default it is on the
            right of a string or an integer, as in Qiskit, and first in a tuple or a list. A
            `Notice` says if the other order fits the circuit far better.

    Returns:
        The mean cost with its 95% interval, as `play` gives it.

    Raises:
        InputError: If the counts do not fit the circuit or the ensemble.

    Examples:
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
    outcomes = read_outcomes(counts, ensemble, compiled, checked_bit_order(bit_order))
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


def games_per_secret(outcomes: Outcomes, size: int) -> Integers:
    games = np.zeros(size, dtype=np.int64)
    for (secret, _), count in outcomes.items():
        games[secret] += count
    return games


def _check_drawn(games: Integers, priors: Reals) -> None:
    """Refuse numbers of games that the priors cannot have given."""
    shots = games.sum()
    surprise = 2 * (xlogy(games, games / shots) - xlogy(games, priors)).sum()
    # The chi-square law needs several games a secret; twice the degrees of freedom is safe without.
    if chdtrc(2 * len(games), surprise) < IMPLAUSIBLE:
        raise InputError(
            f"The numbers of shots, {quoted(games.tolist())}, were not drawn from the priors. "
            "Leave out drawn=True or --drawn, and each secret is weighted by its prior."
        )


def read_outcomes(
    counts: object,
    ensemble: Ensemble,
    compiled: CompiledStrategy,
    bit_order: BitOrder | None = None,
) -> Outcomes:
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
    keys = {key for table in tables for key in table}
    bits = read_bit_strings(keys, compiled.decoding.clbits, bit_order)
    outcomes: Counter[tuple[int, int]] = Counter()
    for secret, table in zip(secrets, tables, strict=True):
        for key, count in table.items():
            name = f"The count of {quoted(key)} for the secret {quoted(ensemble.labels[secret])}"
            outcomes[secret, bits[key]] += whole_number(name, count, 0, MAX_SHOTS)
    if not outcomes.total():
        raise InputError(f"There are no shots to score. {SHAPE}.")
    if _fits_far_better_reversed(outcomes, ensemble, compiled):
        other = "left" if (bit_order or usual_order(keys.pop())) == "right" else "right"
        notify(
            f"The counts fit the circuit far better with bit 0 on the {other}, but were not read "
            f"that way. If they are written so, give --bit-order {other}, or bit_order={other!r}."
        )
    return +outcomes


def _fits_far_better_reversed(
    outcomes: Outcomes, ensemble: Ensemble, compiled: CompiledStrategy
) -> bool:
    clbits, effects = compiled.decoding.clbits, compiled._behaviour.effects
    counts, shares = np.array(list(outcomes.values()), dtype=float), np.array(NOISE_SHARES)[:, None]

    def log_likelihood(seen: Iterable[tuple[int, int]]) -> float:
        ideal = np.array(
            [np.vdot(effects[b], ensemble.states[x]).real if b in effects else 0 for x, b in seen]
        )
        uniform = max(0.5**clbits, np.finfo(float).tiny)
        return float((np.log((1 - shares) * ideal.clip(min=0) + shares * uniform) @ counts).max())

    mirrored = [(secret, reversed_bits(bits, clbits)) for secret, bits in outcomes]
    gain = log_likelihood(mirrored) - log_likelihood(outcomes)
    return bool(gain > max(LEAST_GAIN, LEAST_GAIN_A_SHOT * counts.sum()))


def _as_table(entry: object) -> Mapping[Hashable, object]:
    """One secret's counts, from a dict, a sampler's result or a list of single shots."""
    if hasattr(entry, "join_data"):
        entry = entry.join_data()
    if hasattr(entry, "get_counts"):
        entry = entry.get_counts()
    if isinstance(entry, Mapping):
        return entry
    shots = entry.tolist() if isinstance(entry, np.ndarray) else entry
    if not (isinstance(shots, list | tuple) and all(map(_is_a_shot, shots))):
        raise InputError(f"{SHAPE}, but one secret has {quoted(entry)}.")
    return Counter(shot if isinstance(shot, str) else tuple(shot) for shot in shots)


def _is_a_shot(shot: object) -> bool:
    """A bare integer is not one, since a list of them may as well be counts."""
    if isinstance(shot, list | tuple | np.ndarray):
        return all(np.isscalar(bit) for bit in shot)
    return isinstance(shot, str)


def _secret_indices(keys: list[object], labels: tuple[str, ...]) -> list[int]:
    """Text is read as labels if all of it is labels, and otherwise as indices."""
    index = {label: number for number, label in enumerate(labels)}
    names = [key for key in keys if isinstance(key, str) and key in index]
    if len(names) == len(keys):
        if any(name.isdecimal() and name != str(index[name]) for name in names):
            notify("The secrets of the counts were read as the ensemble's labels, not as indices.")
        return [index[name] for name in names]
    indices = [_index(key) for key in keys]
    if all(0 <= number < len(labels) for number in indices):
        return indices
    strange = [k for k, i in zip(keys, indices, strict=True) if not 0 <= i < len(labels)]
    found = next((key for key in strange if key not in index), strange[0])
    raise InputError(
        f"The counts have the secret {quoted(found)}. Name all secrets by their labels, "
        f"{quoted(labels)}, or all by their indices, 0 to {len(labels) - 1}. {SHAPE}."
    )


def _index(key: object) -> int:
    if isinstance(key, numbers.Integral):
        return int(key)
    match = re.fullmatch(r"(?:secret[-_ ])?(0|[1-9][0-9]{0,8})", str(key).strip())
    return int(match[1]) if match else -1

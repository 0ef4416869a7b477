"""The work at one point of a sweep, which may run in another process or on another machine."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

import qguess
from qguess.errors import InputError, real_number, whole_number
from qguess.problem import Costs, Ensemble
from qguess.tables import printable

STATE_NOISE = ("state_depolarising", "state_damping", "state_dephasing")
GATE_NOISE = {
    "gate_depolarising": "depolarising",
    "gate_damping": "damping",
    "gate_dephasing": "dephasing",
    "readout": "readout",
}
VARIABLE = ("copies", "guesses", "fail_cost", "seed", "shots", *STATE_NOISE, *GATE_NOISE)
"""The settings that a sweep of any ensemble may vary."""

LONGEST_ERROR = 1000


@dataclass(frozen=True, kw_only=True)
class Settings:
    """All that decides a row, beside the ensemble. Without `shots`, nothing is played."""

    costs: tuple[float, ...] | None = None
    copies: int = 1
    guesses: int | None = None
    fail_cost: float = math.inf
    method: str = "auto"
    tol: float = 1e-8
    time_limit: float = 60.0
    seed: int = 0
    shots: int | None = None
    form: str = "sequential"
    backend: str | None = None
    state_depolarising: float = 0.0
    state_damping: float = 0.0
    state_dephasing: float = 0.0
    gate_depolarising: float = 0.0
    gate_damping: float = 0.0
    gate_dephasing: float = 0.0
    readout: float = 0.0


@dataclass(frozen=True)
class Task:
    ensemble: Ensemble
    settings: Settings
    game_seed: int


def run_task(task: Task) -> dict[str, Any]:
    """The results at one point, or its error."""
    results: dict[str, Any] = {}
    try:
        settings = task.settings
        ensemble = _with_state_noise(task.ensemble, settings).copies(settings.copies)
        costs = _costs(settings, len(ensemble))
        solution = qguess.solve(
            ensemble, costs, settings.method, settings.tol, settings.time_limit, settings.seed
        )
        for name in ("value", "lower", "upper", "certified"):
            results[name] = getattr(solution, name)
        if settings.shots is not None:
            results |= _play(solution, settings, settings.shots, task.game_seed)
    except Exception as error:
        results |= failure(error)
    return results


def failure(error: BaseException) -> dict[str, Any]:
    """The results of a point that raised `error`."""
    text = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
    return {"error": printable(" ".join(text.split()))[:LONGEST_ERROR]}


def _play(solution: qguess.Solution, settings: Settings, shots: int, seed: int) -> dict[str, Any]:
    strengths = {kind: getattr(settings, name) for name, kind in GATE_NOISE.items()}
    game = qguess.play(
        solution.ensemble,
        solution.strategy,
        solution.costs,
        shots,
        settings.form,
        settings.backend,
        seed,
        noise=qguess.Noise(**strengths),
    )
    low, high = game.interval
    results = {name: getattr(game, name) for name in ("exact", "mean", "stderr", "shots")}
    return results | {"interval_low": low, "interval_high": high, "game_seed": seed}


def _costs(settings: Settings, size: int) -> Costs:
    values = settings.costs or range(1, size + 1)
    if settings.guesses is not None:
        guesses = whole_number("guesses", settings.guesses, 1)
        if len(values) < min(guesses, size):
            raise InputError(f"{guesses} guesses are allowed, but the costs price {len(values)}.")
        values = values[:guesses]
    return Costs(values[:size], settings.fail_cost)


def _with_state_noise(ensemble: Ensemble, settings: Settings) -> Ensemble:
    """The ensemble after depolarising, damping and dephasing, in that order."""
    strengths = [real_number(name, getattr(settings, name), 0, 1) for name in STATE_NOISE]
    if not any(strengths):
        return ensemble
    depolarising, damping, dephasing = strengths
    identity = np.eye(ensemble.dimension)
    states = (1 - depolarising) * ensemble.states + depolarising * identity / len(identity)
    decayed = damping * np.einsum("xii->x", states[:, 1:, 1:])
    survival = np.where(identity[0], 1, math.sqrt(1 - damping))
    states *= np.outer(survival, survival)
    states[:, 0, 0] += decayed
    states *= np.where(identity, 1, 1 - dephasing)
    return Ensemble(states, ensemble.priors, ensemble.labels)

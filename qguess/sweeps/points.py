"""The work at one point of a sweep, which may run in another process or on another machine."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeAlias, cast

import qguess
from qguess.copies import can_build
from qguess.errors import InputError, real_number, whole_number
from qguess.problem import Costs, Ensemble
from qguess.problem.ensemble import computed_ensemble
from qguess.problem.named_channels import apply_named_channels
from qguess.sweeps.rows import CIRCUIT, IN_BITS, SOLVED
from qguess.sweeps.settings import GATE_NOISE, STATE_NOISE, Settings
from qguess.tables import printable

if TYPE_CHECKING:
    from qguess.compiler.forms import Form
    from qguess.solver.solve import Method

LONGEST_ERROR = 1000

Results: TypeAlias = dict[str, object]
"""What was found at a point, by column."""


@dataclass(frozen=True)
class PointProblem:
    """All that a worker needs. `settings` hold the point's own values."""

    ensemble: Ensemble
    settings: Settings
    game_seed: int
    has_circuit: bool


def run_point(problem: PointProblem) -> Results:
    """The results at one point, or its error. Ctrl-C shows in their "stop_reason"."""
    results: Results = {}
    try:
        settings = problem.settings
        single = _received(problem.ensemble, settings)
        if not can_build(single, whole_number("copies", settings.copies, 1)):
            return _solved(_unbuilt(single, problem))
        ensemble = single.copies(settings.copies)
        costs = _costs(settings, len(ensemble))
        solution = qguess.solve(
            ensemble,
            costs,
            cast("Method", settings.method),
            settings.tol,
            settings.time_limit,
            settings.seed,
        )
        results |= _solved(solution)
        if problem.has_circuit and solution.stop_reason != "interrupted":
            results |= _played(solution, settings, problem.game_seed)
    except Exception as error:
        results |= failure(error)
    return results


def failure(error: BaseException) -> Results:
    """The results of a point that raised `error`."""
    text = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
    return {"error": printable(" ".join(text.split()))[:LONGEST_ERROR]}


def _solved(solution: qguess.Solution | qguess.ManyCopies) -> Results:
    return {name: getattr(solution, name) for name in (*SOLVED, *IN_BITS, "stop_reason")}


def _unbuilt(single: Ensemble, problem: PointProblem) -> qguess.ManyCopies:
    settings = problem.settings
    if problem.has_circuit or settings.method != "auto" or settings.guesses is not None:
        raise InputError(
            f"{settings.copies} copies are too many to build, so they can be neither played, nor "
            "solved by another method or with fewer guesses."
        )
    return qguess.solve_copies(
        single,
        settings.copies,
        settings.costs,
        tol=settings.tol,
        time_limit=settings.time_limit,
        seed=settings.seed,
    )


def _played(solution: qguess.Solution, settings: Settings, seed: int) -> Results:
    strengths = {kind: getattr(settings, name) for name, kind in GATE_NOISE.items()}
    noise, form = qguess.Noise(**strengths), cast("Form", settings.form)
    if settings.shots is None:
        return _exact_costs(solution, form, settings.backend, noise)
    game = qguess.play(
        solution.ensemble, solution, None, settings.shots, form, settings.backend, seed, noise=noise
    )
    if game.interrupted:
        return {"stop_reason": "interrupted"}
    low, high = game.interval
    results = {name: getattr(game, name) for name in (*CIRCUIT, "mean", "stderr", "shots")}
    return results | {"interval_low": low, "interval_high": high, "game_seed": seed}


def _exact_costs(
    solution: qguess.Solution, form: Form, backend: str | None, noise: qguess.Noise
) -> Results:
    from qguess.backends.exact_noise import noisy_cost
    from qguess.backends.noisy_game import noisy_game

    ensemble, costs = solution.ensemble, solution.costs
    game = noisy_game(qguess.compile_strategy(solution.strategy, form), ensemble, backend, noise)
    if (noisy_exact := noisy_cost(game, ensemble, costs)) is None:
        raise InputError("The exact cost under this noise is out of reach. Give shots to play.")
    return {"exact": solution.strategy.expected_cost(ensemble, costs), "noisy_exact": noisy_exact}


def allowed_guesses(settings: Settings, size: int) -> int:
    if settings.guesses is None:
        return size
    return min(whole_number("guesses", settings.guesses, 1), size)


def _costs(settings: Settings, size: int) -> Costs:
    guesses = allowed_guesses(settings, size)
    if isinstance(settings.costs, str):
        return Costs.from_formula(settings.costs, guesses, settings.fail_cost)
    values = settings.costs or range(1, size + 1)
    if settings.guesses is not None and len(values) < guesses:
        raise InputError(f"{guesses} guesses are allowed, but the costs price {len(values)}.")
    return Costs(values[:guesses], settings.fail_cost)


def _received(ensemble: Ensemble, settings: Settings) -> Ensemble:
    """What Bob holds for one secret: its state after the noise, and then repeated."""
    varied = [(kind, real_number(n, getattr(settings, n), 0, 1)) for n, kind in STATE_NOISE.items()]
    if channels := [
        (kind, strength) for kind, strength in (*settings.channel, *varied) if strength
    ]:
        states = apply_named_channels(channels, ensemble.states)
        ensemble = computed_ensemble(states, ensemble.priors, ensemble.labels)
    return ensemble.repeated(settings.repeat)

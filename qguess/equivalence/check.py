"""The `check_equivalence` function."""

from __future__ import annotations

from collections.abc import Iterator
from concurrent.futures import Executor

import numpy as np

import qguess
from qguess.equivalence import statistics
from qguess.equivalence.experiment import Experiment
from qguess.equivalence.report import EquivalenceReport, Pair, Version
from qguess.equivalence.versions import completed, three_versions
from qguess.errors import checked_progress, notify, real_number
from qguess.game.jobs import Progress
from qguess.game.options import checked_seed, checked_shots
from qguess.numerics.arrays import Integers, Reals
from qguess.numerics.linalg import frozen
from qguess.problem import Costs, CostsLike, Ensemble, resolve_costs
from qguess.problem.ensemble import as_ensemble
from qguess.strategies import (
    MeasuredStrategy,
    OrderedStrategy,
    SequentialStrategy,
    Strategy,
    as_strategy,
)
from qguess.strategies.base import costs_for

# The p-values come from 10 / level simulated experiments, so a smaller level takes too long.
LEAST_LEVEL = 1e-5


def check_equivalence(
    ensemble: Ensemble,
    strategy: Strategy | None = None,
    costs: CostsLike = None,
    *,
    shots: int = 100_000,
    seed: int | None = None,
    level: float = 0.001,
    margin: float = 0.05,
    backend: object = None,
    measured: MeasuredStrategy | None = None,
    ordered: OrderedStrategy | None = None,
    sequential: SequentialStrategy | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> EquivalenceReport:
    """Check that the measured, ordered and sequential versions of a strategy play alike.

    That is Theorem 1 of arXiv:2001.03598. The versions' joint distributions of the secret and the
    number of guesses are compared exactly, and each version plays as a circuit of its own.

    Args:
        ensemble: The secrets, their priors and their states.
        strategy: Of any kind, or a solution. By default the first version that you give, or else
            the optimum.
        costs: By default those of the solution, or else 1, 2, ..., n.
        shots: The number of games for each version.
        seed: Repeats the run. Without it one is drawn, and the report has it.
        level: The chance of a false alarm, and also that a bound on a distance is wrong.
        margin: The experiment is conclusive once every distance is bounded by this.
        backend: As in `play`. A noisy one is likely to fail the check.
        measured: Your own measured version, in place of that of Theorem 1.
        ordered: Your own ordered version.
        sequential: Your own sequential version.
        executor: Runs the jobs, as in `play`.
        progress: Called with the games played, and those of all three versions.

    Returns:
        The verdict, with the exact and the observed distances.

    Raises:
        InputError: If a strategy does not fit the ensemble, or an option is out of range.

    Examples:
        >>> trine = qguess.load_ensemble("trine")
        >>> strategy = qguess.random_strategy(trine, kind="sequential", seed=1)
        >>> check_equivalence(trine, strategy, shots=1000, seed=1).equivalent
        True
    """
    costs = resolve_costs(costs_for(strategy, costs), len(as_ensemble(ensemble)))
    shots, seed = checked_shots(shots), checked_seed(seed)
    level = real_number("level", level, LEAST_LEVEL, 0.5)
    margin = real_number("margin", margin, 1e-6, 0.5)
    progress = checked_progress(progress)
    given = {"measured": measured, "ordered": ordered, "sequential": sequential}
    claimed = {kind: version for kind, version in given.items() if version is not None}
    if strategy is None:
        strategy = next(iter(claimed.values()), None) or _optimum(ensemble, costs)
    strategy = completed(as_strategy(strategy))
    reference = strategy.joint_distribution(ensemble, costs)
    strategies = three_versions(strategy, claimed)
    exact = {kind: each.joint_distribution(ensemble, costs) for kind, each in strategies.items()}

    experiments = {kind: Experiment(kind, each, backend) for kind, each in strategies.items()}
    conditions = experiments["sequential"].conditions
    if conditions.noise != "none":
        notify(f"Noise ({conditions.noise}) differs between circuits, and may fail the check.")
    rng = np.random.default_rng(seed)
    versions: dict[str, Version] = {}

    def report_games(played: int, _: int) -> None:
        if progress:
            progress(len(versions) * shots + played, len(experiments) * shots)

    for kind, experiment in experiments.items():
        counts = experiment.counts(ensemble, costs.guesses, shots, rng, executor, report_games)
        versions[kind] = Version(
            strategy=strategies[kind],
            circuit=experiment.circuit,
            exact=frozen(exact[kind]),
            counts=frozen(counts),
            expected_cost=strategies[kind].expected_cost(ensemble, costs),
            mean_cost=_mean_cost(counts.sum(axis=0), costs),
            impossible_games=statistics.impossible_games(counts, reference),
        )
    return EquivalenceReport(
        versions=versions,
        pairs=tuple(_pairs(versions, reference, level, rng)),
        reference=frozen(reference),
        labels=ensemble.labels,
        costs=costs,
        shots=shots,
        shots_needed=statistics.shots_needed(reference, level, margin),
        seed=seed,
        level=level,
        margin=margin,
        backend=conditions.backend,
    )


def _optimum(ensemble: Ensemble, costs: Costs) -> Strategy:
    solution = qguess.solve(ensemble, costs)
    if solution.stop_reason == "interrupted":
        raise KeyboardInterrupt
    return solution.strategy


def _mean_cost(histogram: Integers, costs: Costs) -> float:
    seen = histogram > 0
    return float(np.average(np.append(costs.values, costs.fail)[seen], weights=histogram[seen]))


def _pairs(
    versions: dict[str, Version], reference: Reals, level: float, rng: np.random.Generator
) -> Iterator[Pair]:
    names = [*versions, "reference"]
    exact = [*(version.exact for version in versions.values()), reference]
    counts = np.array([version.counts for version in versions.values()])
    p_values = statistics.adjusted_p_values(counts, reference, level, rng)
    observed, bounds = statistics.distance_bounds(counts, reference, level)
    for index, (first, second) in enumerate(statistics.PAIRS):
        yield Pair(
            first=names[first],
            second=names[second],
            exact_distance=statistics.distance(exact[first], exact[second]),
            observed_distance=float(observed[index]),
            distance_bound=float(bounds[index]),
            p_value=float(p_values[index]),
        )

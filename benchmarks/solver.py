"""The default solver against B, the time of the paper's dual SDP on 6 random qutrit states.

Each row runs in a fresh process, after its kernels are loaded, and reports that process's peak
memory. Run as: python benchmarks/solver.py [targets] [variants] [growth] [values]
"""

from __future__ import annotations

import itertools
import sys
from collections.abc import Callable, Iterator

import numpy as np
from paper_problems import paper_problems
from timing import (
    baseline_seconds,
    best_time,
    in_fresh_process,
    peak_megabytes,
    print_markdown,
    ratio,
)

from qguess import Costs, Ensemble, InputError, Solution, load_ensemble, solve, verify
from qguess.numerics.linalg import random_isometry
from qguess.numerics.rounding import bracket_text
from qguess.runtime.budget import Budget
from qguess.solver.proof.search.base import load_kernel

Problem = tuple[Ensemble, Costs | None]


def random_states(size: int, dimension: int) -> Ensemble:
    return load_ensemble(f"random:{size},{dimension},0")


def unequal(ensemble: Ensemble) -> Ensemble:
    return Ensemble(ensemble.states, np.random.default_rng(0).dirichlet(np.ones(len(ensemble))))


def pure(ensemble: Ensemble) -> Ensemble:
    return Ensemble(np.linalg.eigh(ensemble.states)[1][:, :, -1], ensemble.priors)


def noisy_and_rotated(ensemble: Ensemble) -> Ensemble:
    dimension = ensemble.dimension
    unitary = random_isometry(dimension, dimension, np.random.default_rng(0))
    noisy = 0.9 * ensemble.states + 0.1 * np.eye(dimension) / dimension
    return Ensemble(unitary @ noisy @ unitary.conj().T, ensemble.priors)


TARGETS: dict[str, tuple[float, list[Ensemble]]] = {
    "6 random qutrit states": (1 / 300, [random_states(6, 3)]),
    "the paper's 12 problems": (2, list(paper_problems().values())),
    "two BB84 copies": (1 / 4, [load_ensemble("bb84").copies(2)]),
    "1000 random qubit states, unequal priors": (1, [unequal(random_states(1000, 2))]),
    "100 random qutrit states": (1, [random_states(100, 3)]),
    "64 random states, d=4": (2, [random_states(64, 4)]),
    "16 random states, d=5": (10, [random_states(16, 5)]),
    "two six-state copies": (10, [load_ensemble("six-state").copies(2)]),
    "11 random states, d=8": (10, [random_states(11, 8)]),
}
VARIANTS: dict[str, Callable[[Ensemble], Problem]] = {
    "log k": lambda states: (states, Costs(np.log(np.arange(len(states)) + 1))),
    "k²": lambda states: (states, Costs((np.arange(len(states)) + 1) ** 2)),
    "3 guesses": lambda states: (states, Costs([1, 2, 3], fail=10)),
    "noisy, rotated": lambda states: (noisy_and_rotated(states), None),
    "pure states": lambda states: (pure(states), None),
    "unequal priors": lambda states: (unequal(states), None),
}
GROWTH = {2: (100, 1000, 5000), 3: (10, 100, 1000), 4: (16, 64, 256), 5: (16, 32), 8: (9, 11, 12)}
EXACT_CHECK_SECONDS = 60
VALUES = [
    *((name, 1) for name in ("bb84", "trine", "tetrahedron", "six-state", "cube", "icosahedron")),
    *((name, 1) for name in ("cuboctahedron", "dodecahedron", "icosidodecahedron", "mub:3")),
    *((f"fourier:{dimension}", 1) for dimension in (3, 4, 5, 6)),
    *((name, 2) for name in ("trine", "bb84", "tetrahedron", "six-state", "cube")),
    *((name, 3) for name in ("trine", "bb84")),
]


def _solve_all(problems: list[Problem], time_limit: float) -> tuple[float, float, list[Solution]]:
    for kernel in ("order_kernel", "cell_kernel", "control_kernel", "pair_kernel"):
        load_kernel(kernel, Budget())
    solve(load_ensemble("trine"))

    def work() -> list[Solution]:
        return [solve(*problem, time_limit=time_limit) for problem in problems]

    seconds, solutions = best_time(work)
    if seconds < 0.5:
        seconds, solutions = best_time(work, repeats=5)
    return seconds, peak_megabytes(), solutions


def measure(
    problems: list[Problem], time_limit: float = 300
) -> tuple[float, float, list[Solution]]:
    """(seconds, peak megabytes, solutions)."""
    return in_fresh_process(_solve_all, problems, time_limit)


def plain_dual_seconds(ensemble: Ensemble) -> float:
    """The dual SDP with SCS's default tolerance and no proof, to show that B is not inflated."""
    import cvxpy as cp

    def work() -> None:
        dual = cp.Variable(ensemble.states.shape[1:], hermitian=True)
        costs = np.arange(len(ensemble)) + 1
        orders = itertools.permutations(ensemble.weighted_states)
        constraints = [dual << np.tensordot(costs, order, axes=1) for order in orders]
        cp.Problem(cp.Maximize(cp.real(cp.trace(dual))), constraints).solve(cp.SCS)

    return best_time(work)[0]


def outcome(seconds: float, solutions: list[Solution]) -> str:
    return ratio(seconds) + ("" if all(s.certified for s in solutions) else ", open")


def targets() -> None:
    def rows() -> Iterator[tuple[str, ...]]:
        for name, (share, ensembles) in TARGETS.items():
            seconds, memory, solutions = measure([(ensemble, None) for ensemble in ensembles])
            time = outcome(seconds, solutions)
            yield name, time, ratio(share * baseline_seconds()), f"{seconds:.3g}", f"{memory:.0f}"

    print_markdown(("Problem", "Time", "Target", "Seconds", "Peak MB"), rows())


def variants() -> None:
    def row(name: str) -> Iterator[str]:
        yield name
        for vary in VARIANTS.values():
            seconds, _, solutions = measure([vary(TARGETS[name][1][0])])
            yield outcome(seconds, solutions)

    print_markdown(("Problem", *VARIANTS), (list(row(name)) for name in list(TARGETS)[2:]))


def growth() -> None:
    def rows() -> Iterator[tuple[object, ...]]:
        for dimension, sizes in GROWTH.items():
            for size in sizes:
                seconds, memory, solutions = measure([(random_states(size, dimension), None)])
                yield dimension, size, outcome(seconds, solutions), f"{memory:.0f}"

    print_markdown(("d", "n", "Time", "Peak MB"), rows())


def checked(solution: Solution) -> str:
    try:
        return "yes" if verify(solution, exact=True, time_limit=EXACT_CHECK_SECONDS).exact else "no"
    except InputError:
        return "out of reach"


def values() -> None:
    def rows() -> Iterator[tuple[object, ...]]:
        for name, copies in VALUES:
            seconds, _, (solution,) = measure([(load_ensemble(name).copies(copies), None)])
            bracket = bracket_text(solution.lower, solution.upper)
            yield f"`{name}`", copies, bracket, outcome(seconds, [solution]), checked(solution)

    print_markdown(("Ensemble", "Copies", "Proven bracket", "Time", "Checked exactly"), rows())


def main() -> None:
    print(f"B = {baseline_seconds():.2f} s")
    for table in (targets, variants, growth, values):
        if table.__name__ in sys.argv or len(sys.argv) == 1:
            table()
    print(f"\nThe plain dual SDP takes {ratio(plain_dual_seconds(random_states(6, 3)))}")


if __name__ == "__main__":
    main()

"""How wide the bracket is where the exact searches are slow or out of reach.

Run as: python benchmarks/brackets.py [targets] [variants] [growth] [proofs]
"""

from __future__ import annotations

import sys

import numpy as np
from scipy.linalg import expm
from solver import Problem, measure, random_states, unequal
from timing import baseline_seconds, print_markdown, ratio

from qguess import Costs, Ensemble, load_ensemble

DEFAULT_TIME_LIMIT = 60
# Long enough for a slow machine to show what a proof takes.
PROOF_TIME_LIMIT = 300


def random_kets(size: int, dimension: int) -> Ensemble:
    rng = np.random.default_rng(0)
    kets = rng.normal(size=(size, dimension)) + 1j * rng.normal(size=(size, dimension))
    return Ensemble(kets / np.linalg.norm(kets, axis=1, keepdims=True))


def displaced_thermal_states(size: int, dimension: int, thermal_photons: float = 0.1) -> Ensemble:
    """One photon of displacement, evenly spaced in phase, in a truncated Fock space."""
    levels = np.arange(3 * dimension)
    lowering = np.diag(np.sqrt(levels[1:]), 1)
    weights = (thermal_photons / (1 + thermal_photons)) ** levels
    phases = np.exp(2j * np.pi * np.arange(size) / size)
    shifts = np.array([expm(z * lowering.T - z.conjugate() * lowering) for z in phases])
    states = ((shifts * weights) @ shifts.conj().swapaxes(1, 2))[:, :dimension, :dimension]
    return Ensemble(states / np.einsum("xii->x", states)[:, None, None])


TARGETS = {
    "`random:16,8,0`": (random_states(16, 8), "2.7%, 2%"),
    "`random:32,8,0`": (random_states(32, 8), "2.2%, 2%"),
    "`random:64,8,0`": (random_states(64, 8), "2%, 1.8%"),
    "`random:16,16,0`": (random_states(16, 16), "4%, 3%"),
    "16 random kets, d = 8": (random_kets(16, 8), "5%, proven"),
    "32 random kets, d = 8": (random_kets(32, 8), "20%, 12%"),
    "`fourier:8`": (load_ensemble("fourier:8"), "8%, 4%"),
    "`psk:16,1`": (load_ensemble("psk:16,1"), "10%, 4%"),
}
PROOFS = {
    "`random:16,6,0`": (random_states(16, 6), None),
    "`mub:5`": (load_ensemble("mub:5"), None),
    "12 displaced thermal states, d = 24, one guess": (
        displaced_thermal_states(12, 24),
        Costs([1], fail=2),
    ),
    "`random:16,32,0`, one guess": (random_states(16, 32), Costs([1], fail=2)),
    "`random:16,32,0`, two guesses": (random_states(16, 32), Costs([1, 2], fail=3)),
}
GROWTH = ((200, 8), (1000, 8), (64, 32), (1000, 32))


def width(problem: Problem, seconds: float) -> tuple[str, str, str]:
    """The width, the time and the peak memory."""
    taken, memory, (solution,) = measure([problem], seconds)
    text = "proven" if solution.certified else f"{solution.upper / solution.lower - 1:.2%}"
    return text, ratio(taken), f"{memory:.0f}"


def targets() -> None:
    def row(name: str) -> tuple[str, ...]:
        problem = TARGETS[name][0], None
        early, late = width(problem, 2 * baseline_seconds()), width(problem, DEFAULT_TIME_LIMIT)
        return name, early[0], late[0], TARGETS[name][1], late[2]

    print_markdown(("Problem", "After 2 B", "After 60 s", "Targets", "Peak MB"), map(row, TARGETS))


def variants() -> None:
    def row(size: int) -> list[str]:
        states = random_states(size, 8)
        costs = [Costs.from_formula(formula, size) for formula in ("log(k)", "k^2")]
        others = [load_ensemble(f"random:{size},8,1"), unequal(states)]
        problems = [*((other, None) for other in others), *((states, each) for each in costs)]
        return [str(size), *(width(each, 2 * baseline_seconds())[0] for each in problems)]

    header = ("States, d = 8", "Another seed", "Unequal priors", "log k", "k²")
    print_markdown(header, map(row, (16, 64)))


def growth() -> None:
    seconds = 2 * baseline_seconds()
    rows = ((*size, *width((random_states(*size), None), seconds)) for size in GROWTH)
    print_markdown(("n", "d", "Width after 2 B", "Time", "Peak MB"), rows)


def proofs() -> None:
    rows = ((name, *width(problem, PROOF_TIME_LIMIT)) for name, problem in PROOFS.items())
    print_markdown(("Problem", "Width", "Time", "Peak MB"), rows)


def main() -> None:
    print(f"B = {baseline_seconds():.1f} s")
    for table in (targets, variants, growth, proofs):
        if table.__name__ in sys.argv or len(sys.argv) == 1:
            table()


if __name__ == "__main__":
    main()

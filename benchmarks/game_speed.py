"""The speed and memory of games: python benchmarks/game_speed.py [--quick]

Targets: noisy dynamic games at least 3 times as fast as the same circuits on Aer's defaults,
qguess's own overhead under 20% of the time in Aer, and memory flat from 1 to 10 million shots.
"""

from __future__ import annotations

import argparse
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from typing import Any

import numpy as np
from qiskit import QuantumCircuit
from qiskit_aer import AerSimulator
from timing import best_time, peak_megabytes, print_markdown

import qguess
from qguess.backends.noise_models import simple_model
from qguess.numerics.linalg import projectors, random_isometry

NOISES = ("depolarising:0.01", "depolarising:0.01,damping:0.005,readout:0.02")
# Each POVM has more outcomes than dimensions, so that its circuits need feed-forward.
SIZES = ((2, 4), (3, 9), (4, 16))

Game = tuple[qguess.Ensemble, qguess.OrderedStrategy]


class RecordingSimulator(AerSimulator):
    """Keeps each job's circuit and shots, and the seconds that Aer took for all of them."""

    def __init__(self) -> None:
        super().__init__()
        self.jobs: list[tuple[QuantumCircuit, int]] = []
        self.seconds = 0.0

    def run(self, circuit: QuantumCircuit, **options: Any) -> Any:
        start = time.perf_counter()
        job = super().run(circuit, **options)
        job.result()
        self.seconds += time.perf_counter() - start
        self.jobs.append((circuit, options["shots"]))
        return job


def random_game(dimension: int, outcomes: int) -> Game:
    """Six random states and a random rank-one POVM."""
    rng = np.random.default_rng(0)
    ensemble = qguess.load_ensemble(f"random:6,{dimension},0")
    effects = projectors(random_isometry(outcomes, dimension, rng))
    return ensemble, qguess.OrderedStrategy([rng.permutation(6) for _ in effects], effects)


def on_defaults(jobs: list[tuple[QuantumCircuit, int]], noise: str) -> None:
    simulator = AerSimulator(noise_model=simple_model(qguess.Noise.parse(noise), jobs[0][0]))
    for circuit, shots in jobs:
        simulator.run(circuit, shots=shots).result()


def against_defaults(cases: dict[str, Game], shots: int) -> Iterator[tuple[object, ...]]:
    """The time of qguess includes compiling and scoring; that of the defaults does not."""
    for name, game in cases.items():
        for noise in NOISES:
            simulator = RecordingSimulator()
            run = partial(qguess.play, *game, shots=shots, noise=noise, seed=0)
            run(backend=simulator)
            ours, _ = best_time(run, repeats=2)
            theirs, _ = best_time(partial(on_defaults, simulator.jobs, noise), repeats=2)
            yield name, noise, f"{theirs:.2f}", f"{ours:.2f}", f"{theirs / ours:.1f}"


def overhead(cases: dict[str, Game], shots: int) -> Iterator[tuple[object, ...]]:
    for name, game in cases.items():
        for form, noise in (("sequential", None), ("tree", NOISES[1]), ("static", None)):
            simulator = RecordingSimulator()
            run = partial(qguess.play, *game, None, shots, form, simulator, 0, noise=noise)
            own = best_time(run)[0] - simulator.seconds
            share = f"{own / simulator.seconds:.1%}"
            yield name, form, noise or "none", f"{simulator.seconds:.2f}", f"{own:.3f}", share


def peak_of_game(game: Game, form: str, noise: str | None, shots: int) -> float:
    qguess.play(*game, shots=shots, form=form, noise=noise, seed=0)
    return peak_megabytes()


def memory(game: Game, shots: int) -> Iterator[tuple[object, ...]]:
    """Each figure comes from a fresh process."""
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        for form, noise in (("sequential", NOISES[1]), ("static", None)):
            few, many = pool.map(partial(peak_of_game, game, form, noise), (shots, 10 * shots))
            yield form, noise or "none", f"{few:.0f}", f"{many:.0f}", f"{many / few:.2f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a hundredth of the shots")
    shots = 10**4 if parser.parse_args().quick else 10**6
    cases = {f"d={d}, {count} outcomes": random_game(d, count) for d, count in SIZES}
    smallest = random_game(*SIZES[0])
    qguess.play(*smallest, shots=10, noise=NOISES[1])  # Imports are not part of a game.
    header = [f"{shots // 10:,} sequential games", "noise", "Aer's defaults (s)", "qguess (s)"]
    bb84 = qguess.load_ensemble("bb84")
    one_measurement = {"BB84, 2 outcomes": (bb84, qguess.solve(bb84).strategy)}
    print_markdown([*header, "speed-up"], against_defaults(one_measurement | cases, shots // 10))
    header = [f"{shots:,} games", "form", "noise", "in Aer (s)", "in qguess (s)", "overhead"]
    print_markdown(header, overhead(cases, shots))
    header = [
        f"{next(iter(cases))}, form",
        "noise",
        f"peak MB at {shots:,}",
        f"at {10 * shots:,}",
        "ratio",
    ]
    print_markdown(header, memory(smallest, shots))


if __name__ == "__main__":
    main()

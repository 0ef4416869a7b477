"""Brackets on many copies, and their times against the baseline B. Each row has a fresh process."""

from __future__ import annotations

import numpy as np
from timing import (
    baseline_seconds,
    best_time,
    in_fresh_process,
    peak_megabytes,
    print_markdown,
    ratio,
)

import qguess
from qguess.numerics.linalg import random_isometry

NOISY = "bb84, noisy and rotated"
# Each problem with its copies, and the targets for the width and the time.
ROWS = [
    ("bb84", 4, "0.8%, B/4"),
    ("bb84", 8, "0.8%, B/4"),
    ("bb84", 128, "1%, B"),
    (NOISY, 128, "1%, B"),
    ("six-state", 128, "3%, 3 B"),
    ("trine", 128, "40%, B"),
    ("bb84", 1024, "0.5 bits, 5 B"),
    *((name, 128, "5 bits, 3 B") for name in ("bb84-eve:0.05", "fourier:3", "mub:3")),
    *((f"random:{size},2,0", 128, "5 bits, 3 B") for size in (3, 8)),
]


def ensemble_of(name: str) -> qguess.Ensemble:
    if name != NOISY:
        return qguess.load_ensemble(name)
    unitary = random_isometry(2, 2, np.random.default_rng(0))
    noisy = qguess.load_ensemble("bb84").through("depolarising:0.01")
    return qguess.Ensemble(unitary @ noisy.states @ unitary.conj().T)


def measure(name: str, copies: int) -> tuple[float, float, float, float]:
    qguess.solve_copies(qguess.load_ensemble("bb84"), 1)  # Loading the kernel is not timed.
    seconds, many = best_time(lambda: qguess.solve_copies(ensemble_of(name), copies))
    return many.log2_lower, many.log2_upper, seconds, peak_megabytes()


def row(name: str, copies: int, target: str) -> tuple[object, ...]:
    low, high, seconds, memory = in_fresh_process(measure, name, copies)
    width = f"{2 ** (high - low) - 1:.2%}" if high - low < 0.2 else f"{high - low:.2f} bits"
    bracket = f"[{np.floor(1e3 * low) / 1e3}, {np.ceil(1e3 * high) / 1e3}]"
    return name, copies, bracket, width, ratio(seconds), target, f"{memory:.0f}"


def main() -> None:
    print(f"B = {baseline_seconds():.1f} s")
    header = ("Ensemble", "Copies", "Guesswork, in bits", "Width", "Time", "Target", "Peak MB")
    print_markdown(header, (row(*each) for each in ROWS))
    many = qguess.solve_copies(qguess.load_ensemble("bb84"), 64)
    widest = max(np.ptp(many.log2_success(2**bits)) for bits in range(128))
    print(
        f"\nFor 64 BB84 copies, the chance within a budget is known to {widest:.2f} bits or better."
    )


if __name__ == "__main__":
    main()

"""A long sweep of single-threaded points on one worker and on more, start-up included."""

from __future__ import annotations

import argparse
import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

from timing import best_time, print_markdown

from qguess.runtime.executors import THREAD_VARIABLES

ENSEMBLE = "random:30,3"


def run_sweep(points: int, workers: int) -> bytes:
    """The results file that the command writes."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "rows.csv")
        grid = ["--vary", f"seed=1:{points}:{points}", "--workers", str(workers), "-o", str(path)]
        subprocess.run(
            [sys.executable, "-m", "qguess", "sweep", ENSEMBLE, *grid],
            env=os.environ | dict.fromkeys(THREAD_VARIABLES, "1"),
            check=True,
            capture_output=True,
        )
        return path.read_bytes()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="only check that the benchmark runs")
    parser.add_argument("--points", type=int, default=1000)
    parser.add_argument("--workers", type=int, nargs="+", default=[2])
    arguments = parser.parse_args()
    points = 6 if arguments.quick else arguments.points

    run_sweep(2, 1)  # Compiles the solver's kernels, which later runs load from the cache.
    runs = {n: best_time(partial(run_sweep, points, n)) for n in (1, *arguments.workers)}
    baseline, rows = runs[1]
    print(f"{points} seeds of {ENSEMBLE}")
    print_markdown(
        ("workers", "seconds", "speed-up", "same file"),
        (
            (workers, f"{seconds:.1f}", f"{baseline / seconds:.2f}", "yes" if r == rows else "no")
            for workers, (seconds, r) in runs.items()
        ),
    )


if __name__ == "__main__":
    main()

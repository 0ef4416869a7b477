"""What the benchmarks share. Each reports ratios to a baseline measured in the same run."""

from __future__ import annotations

import functools
import multiprocessing
import re
import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import TypeVar

Result = TypeVar("Result")

BASELINE = "random:6,3,0"
BASELINE_TIME_LIMIT = 300


def best_time(work: Callable[[], Result], repeats: int = 1) -> tuple[float, Result]:
    """The least wall-clock seconds over `repeats` runs, and the last result."""
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        seconds.append(time.perf_counter() - start)
    return min(seconds), result


@functools.cache
def baseline_seconds() -> float:
    """B: the time that the paper's dual SDP takes, with CVXPY and SCS, on six qutrit states.

    A baseline that did not converge would flatter every ratio, so it ends the benchmark.
    """
    import qguess

    # Imports and compilation are no part of B.
    qguess.solve(qguess.load_ensemble("random:3,3,0"), method="sdp-dual")
    ensemble = qguess.load_ensemble(BASELINE)
    seconds, solution = best_time(
        lambda: qguess.solve(ensemble, method="sdp-dual", time_limit=BASELINE_TIME_LIMIT)
    )
    if solution.stop_reason != "certified":
        raise SystemExit(
            f"The baseline, sdp-dual on {BASELINE}, did not converge in {seconds:.0f} s "
            f"({solution.status}). No ratio to it would mean anything."
        )
    return seconds


def ratio(seconds: float) -> str:
    """`seconds` as a multiple or a part of B."""
    share = seconds / baseline_seconds()
    return f"B/{float(f'{1 / share:.3g}'):g}" if share < 1 else f"{share:.2g} B"


def in_fresh_process(work: Callable[..., Result], *arguments: object) -> Result:
    """So that the peak memory is that of this work alone."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(work, *arguments).result()


def peak_megabytes() -> float:
    """This process's peak memory, on Linux. `getrusage` would include that of its parent."""
    status = Path("/proc/self/status")
    peak = re.search(r"VmHWM:\s*(\d+) kB", status.read_text()) if status.exists() else None
    return int(peak[1]) / 1024 if peak else float("nan")


def print_markdown(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a table as its rows arrive."""
    print("\n| " + " | ".join(header) + " |\n" + "|---" * len(header) + "|")
    for row in rows:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)

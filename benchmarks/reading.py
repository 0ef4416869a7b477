"""Time and peak memory of reading an ensemble, at a usual size and at ten times that size.

Ratios near 10 show that both grow in step with the input.
"""

from __future__ import annotations

import argparse
import tempfile
import tracemalloc
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from timing import best_time, print_markdown

import qguess


def write(path: Path, size: int, dimension: int) -> None:
    ensemble = qguess.load_ensemble(f"random:{size},{dimension},1")
    if path.suffix == ".txt":
        np.savetxt(path, np.linalg.eigh(ensemble.states)[1][:, :, 0])
    else:
        qguess.save_ensemble(ensemble, path)


def measure(path: Path) -> tuple[int, float, int]:
    """The bytes in the file, the seconds to read it, and the peak bytes allocated."""
    seconds, _ = best_time(lambda: qguess.load_ensemble(path), repeats=3)
    tracemalloc.start()
    qguess.load_ensemble(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return path.stat().st_size, seconds, peak


def rows(folder: Path, cases: list[tuple[int, int]]) -> Iterator[list[str]]:
    for size, dimension in cases:
        for suffix in ".json", ".csv", ".txt", ".npy", ".npz":
            path, figures = folder / f"states{suffix}", []
            for count in size, 10 * size:
                write(path, count, dimension)
                figures.append(measure(path))
            usual, large = figures
            ratios = [f"{after / before:.1f}" for before, after in zip(usual, large, strict=True)]
            shape = f"{size:,} to {10 * size:,} states, d = {dimension}"
            yield [suffix, shape, *ratios, f"{large[1]:.3f}", f"{large[2] / 2**20:.1f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="small sizes, as a smoke test")
    cases = [(30, 2)] if parser.parse_args().quick else [(2000, 2), (100, 16)]
    header = ["format", "ensemble", "size ratio", "time ratio", "memory ratio", "seconds", "MiB"]
    with tempfile.TemporaryDirectory() as folder:
        print_markdown(header, rows(Path(folder), cases))


if __name__ == "__main__":
    main()

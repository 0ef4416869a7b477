"""The --plot flag."""

from __future__ import annotations

import os
from pathlib import Path
from typing import TYPE_CHECKING

import qguess
from qguess.errors import InputError

if TYPE_CHECKING:
    from qguess import Solution


def check_plot(path: Path | None, output: Path | None = None) -> None:
    """Refuse a bad --plot before the long work, and one that would replace the `output`."""
    if path is None:
        return
    from qguess.plots.saving import checked_format

    checked_format(path)
    if output is not None and same_file(path, output):
        raise InputError(f"--plot and -o both name {path}. Give each its own file.")


def same_file(first: Path, second: Path) -> bool:
    return len({os.path.realpath(os.path.expanduser(path)) for path in (first, second)}) == 1


def save_plot(path: Path | None, result: object, solution: Solution | None = None) -> None:
    """Call it after printing, so that a full disk does not cost the numbers."""
    if path is None:
        return
    from matplotlib.figure import Figure

    # A figure that pyplot does not know needs no screen, whatever backend the user has set.
    qguess.plots.save(qguess.plots.overview(result, solution, figure=Figure()), path)

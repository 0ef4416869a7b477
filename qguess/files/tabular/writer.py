"""An ensemble as CSV, in the plainest columns that hold its states."""

from __future__ import annotations

import csv
import io
from typing import cast

import numpy as np

from qguess.errors import InputError
from qguess.files.cells import text_cell
from qguess.files.fields import FORMAT_VERSION
from qguess.files.stored import array_to_json
from qguess.numerics.arrays import Matrices, Numbers
from qguess.numerics.linalg import projectors
from qguess.problem import Ensemble

_PURE = 1e-15


def ensemble_to_csv(ensemble: Ensemble) -> str:
    """Kets if all states are pure, or else Bloch vectors for qubits, or else matrix elements."""
    if max(map(len, ensemble.labels)) >= csv.field_size_limit():
        raise InputError("A label is too long for a CSV cell. Save the ensemble as .json.")
    names, values = _state_columns(ensemble.states)
    text = io.StringIO()
    writer = csv.writer(text)
    # The version comes first, so that no label can make its row look like a comment.
    writer.writerow(["format_version", "label", "prior", *names])
    cells = cast("list[list[float | str]]", array_to_json(values))
    rows = zip(ensemble.labels, ensemble.priors.tolist(), cells, strict=True)
    writer.writerows(
        [FORMAT_VERSION, text_cell(label), prior, *map(_cell, row)] for label, prior, row in rows
    )
    return text.getvalue()


def _cell(number: float | str) -> float | str:
    # A spreadsheet would take -1+2j for a formula.
    return f"({number})" if isinstance(number, str) else number


def _state_columns(states: Matrices) -> tuple[list[str], Numbers]:
    size, dimension, _ = states.shape
    diagonals = np.einsum("xii->xi", states).real
    kets = (
        states[np.arange(size), :, diagonals.argmax(axis=1)]
        / np.sqrt(diagonals.max(axis=1))[:, None]
    )
    if np.abs(projectors(kets) - states).max() <= _PURE:
        return [f"a{k}" for k in range(dimension)], kets + 0
    if dimension == 2:
        corner = 2 * states[:, 1, 0]
        return list("xyz"), np.stack([corner.real, corner.imag, diagonals @ [1, -1]], axis=1)
    levels = range(dimension)
    return [f"rho_{j}_{k}" for j in levels for k in levels], states.reshape(size, -1)

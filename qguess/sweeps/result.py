"""The rows of a sweep, as arrays."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from qguess.errors import InputError, unknown
from qguess.files.cells import cell_text
from qguess.numerics.arrays import Mask
from qguess.numerics.linalg import frozen
from qguess.numerics.rounding import bracket_text
from qguess.runtime.paths import PathLike, as_path
from qguess.sweeps.rows import BOOKKEEPING, Row, read_sheet
from qguess.tables import JsonObject, Table, Tabular, json_fields

SHOWN_ROWS = 20
SHOWN_ERRORS = 5

Column: TypeAlias = NDArray[Any]
"""One entry a row: numbers, truth values or text, as the column's name decides."""


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SweepResult(Tabular):
    """One row for each finished point, in the grid's order: the last parameter runs fastest.

    ``result["value"]`` is a column. When the sweep is `complete`, a column can be reshaped to
    `shape`. Where a point failed, "error" says why, and its missing numbers are NaN.

    Attributes:
        parameters: The varied names.
        shape: How many values each of them takes.
        columns: The read-only columns by name, as ``pandas.DataFrame`` takes them.
        description: The sweep in words.

    Examples:
        >>> import qguess
        >>> result = qguess.sweep("b92", {"theta": "0,pi/2", "repeat": [1, 2]})
        >>> result["value"].reshape(result.shape).round(6)
        array([[1.5, 1.5],
               [1. , 1. ]])
    """

    parameters: tuple[str, ...]
    shape: tuple[int, ...]
    columns: dict[str, Column]
    description: str

    def __getitem__(self, name: str) -> Column:
        if name not in self.columns:
            raise unknown("column", name, self.columns)
        return self.columns[name]

    def __contains__(self, name: object) -> bool:
        return name in self.columns

    def __len__(self) -> int:
        return len(self["point"])

    @property
    def complete(self) -> bool:
        """Whether every point of the grid has a row."""
        return len(self) == math.prod(self.shape)

    @property
    def failed(self) -> Mask:
        """For each row, whether its point failed."""
        return self["error"] != ""

    def __repr__(self) -> str:
        return f"SweepResult({self._counts()}; varying {', '.join(self.parameters)})"

    def _counts(self) -> str:
        return (
            f"{len(self)} of {math.prod(self.shape)} points, "
            f"{self['certified'].sum()} certified, {self.failed.sum()} failed"
        )

    def to_dict(self) -> JsonObject:
        """The sweep as `qguess sweep --json` prints it.

        Returns:
            The parameters, the shape, the numbers of points and of failed ones, and the columns.

        Examples:
            >>> import qguess
            >>> qguess.sweep("b92", {"theta": [0, 1]}).to_dict()["columns"]["theta"]
            [0, 1]
        """
        counts = {"points": len(self), "failed": self.failed.sum()}
        return json_fields(self, "parameters shape complete columns", **counts)

    def _tables(self) -> list[Table]:
        header = [*self.parameters, "guesswork", "proven bracket", "certified"]
        header += ["bits"] * ("log2_lower" in self)
        header += ["exact, with noise"] * self._has_noisy_exact
        header += ["mean of the games", "interval"] * ("mean" in self)
        shown = self._shown_rows()
        title = "Points" if len(shown) == len(self) else f"{len(shown)} of the {len(self)} points"
        tables = [
            Table("Sweep", [("of", self.description), ("rows", self._counts())]),
            Table(title, [self._cells(row) for row in shown], header),
        ]
        if failed := np.flatnonzero(self.failed)[:SHOWN_ERRORS].tolist():
            errors = [[*self._place(row), str(self["error"][row])] for row in failed]
            tables.append(Table("First failures", errors, [*self.parameters, "error"]))
        return tables

    def _place(self, row: int) -> list[str]:
        values = (self[name].item(row) for name in self.parameters)
        return [f"{value:.6g}" if isinstance(value, float) else str(value) for value in values]

    @property
    def _has_noisy_exact(self) -> bool:
        return "noisy_exact" in self and not np.isnan(self["noisy_exact"]).all()

    def _shown_rows(self) -> list[int]:
        """All rows, or a coarser grid that follows the longest axis for one setting at a time."""
        if len(self) <= SHOWN_ROWS:
            return list(range(len(self)))
        places = np.unravel_index(self["point"], self.shape)
        present = [np.unique(place) for place in places]
        counts = np.minimum([len(values) for values in present], SHOWN_ROWS)
        while math.prod(counts.tolist()) > SHOWN_ROWS:
            counts[counts.argmax()] -= 1
        shown = np.ones(len(self), dtype=bool)
        for place, values, count in zip(places, present, counts, strict=True):
            shown &= np.isin(
                place, values[np.linspace(0, len(values) - 1, count).round().astype(int)]
            )
        longest_first = sorted(range(len(places)), key=lambda axis: (-self.shape[axis], -axis))
        order = np.lexsort([places[axis] for axis in longest_first])
        return [int(row) for row in order[shown[order]]]

    def _cells(self, row: int) -> list[str]:
        at = {name: column.item(row) for name, column in self.columns.items()}
        cells = ["failed", "", ""]
        if not math.isnan(at["value"]):
            bracket = bracket_text(at["lower"], at["upper"])
            cells = [f"{at['value']:.7g}", bracket, "yes" if at["certified"] else "no"]
        if "log2_lower" in at:
            bits = at["log2_lower"], at["log2_upper"]
            cells.append("" if math.isnan(bits[0]) else bracket_text(*bits, 7))
        if self._has_noisy_exact:
            cells.append("" if math.isnan(at["noisy_exact"]) else f"{at['noisy_exact']:.7g}")
        if "mean" in at and at["error"]:
            cells += ["failed", ""]
        elif "mean" in at:
            cells += [f"{at['mean']:.5g}", bracket_text(at["interval_low"], at["interval_high"], 5)]
        return [*self._place(row), *cells]


def load_sweep(path: PathLike) -> SweepResult:
    """Read a results file, even one that a sweep is still writing.

    Args:
        path: A CSV file that `sweep` wrote.

    Returns:
        Its finished points.

    Raises:
        InputError: If the file holds no finished point, or has been changed since.

    Examples:
        >>> import qguess, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     _ = qguess.sweep("b92", {"theta": [0, 1]}, f"{folder}/b92.csv")
        ...     load_sweep(f"{folder}/b92.csv")
        SweepResult(2 of 2 points, 2 certified, 0 failed; varying theta)
    """
    sheet = read_sheet(as_path(path))
    if not sheet.rows:
        raise InputError(f"{path} holds no finished point yet.")
    return result_of(sheet.columns, sheet.rows)


def result_of(names: Sequence[str], rows_by_point: Mapping[int, Row]) -> SweepResult:
    rows = [rows_by_point[point] for point in sorted(rows_by_point)]
    parameters = tuple(names[: names.index("value")])
    columns = {}
    for name in names:
        if name == "point" or name not in BOOKKEEPING:
            cells = [row[name] for row in rows]
            columns[name] = frozen(
                _parameter(cells) if name in parameters else _column(name, cells)
            )
    return SweepResult(
        parameters=parameters,
        shape=tuple(int(float(length)) for length in rows[0]["grid"].split("x")),
        columns=columns,
        description=cell_text(rows[0]["description"]),
    )


def _column(name: str, cells: list[str]) -> Column:
    if name in ("error", "stop_reason"):
        return _texts(cells)
    if name == "certified":
        return np.array([cell.lower() == "true" for cell in cells])
    numbers = np.array([float(cell or "nan") for cell in cells])
    is_whole = name in ("point", "shots", "game_seed")
    return np.nan_to_num(numbers).astype(np.int64) if is_whole else numbers


def _parameter(cells: list[str]) -> Column:
    if {cell.lower() for cell in cells} <= {"true", "false"}:
        return _column("certified", cells)
    for kind in (int, float):
        try:
            return np.array([kind(cell) for cell in cells])
        except ValueError:
            continue
    return _texts(cells)


def _texts(cells: list[str]) -> Column:
    return np.array([cell_text(cell) for cell in cells], dtype=object)

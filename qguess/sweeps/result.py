"""The rows of a sweep, as arrays."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from qguess.errors import InputError, unknown
from qguess.files.cells import cell_text
from qguess.files.reading import PathLike, as_path
from qguess.numerics.linalg import Array, frozen
from qguess.numerics.rounding import bracket_text
from qguess.sweeps.rows import BOOKKEEPING, Row, read_sheet
from qguess.tables import Table, Tabular

SHOWN_ROWS = 20
SHOWN_ERRORS = 5


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SweepResult(Tabular):
    """One row for each finished point, in the grid's order: the last parameter runs fastest.

    ``result["value"]`` is a column. `columns` holds them all, and ``pandas.DataFrame`` takes it.
    When the sweep is `complete`, a column can be reshaped to `shape`. Where a point failed,
    "error" says why, and its missing numbers are NaN.
    """

    parameters: tuple[str, ...]
    shape: tuple[int, ...]
    columns: dict[str, Array]
    description: str

    def __getitem__(self, name: str) -> Array:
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
    def failed(self) -> Array:
        """For each row, whether its point failed."""
        return self["error"] != ""

    def __repr__(self) -> str:
        return f"SweepResult({self._counts()}; varying {', '.join(self.parameters)})"

    def _counts(self) -> str:
        return (
            f"{len(self)} of {math.prod(self.shape)} points, "
            f"{self['certified'].sum()} certified, {self.failed.sum()} failed"
        )

    def _tables(self) -> list[Table]:
        header = [*self.parameters, "guesswork", "proven bracket", "certified"]
        header += ["mean of the games", "interval"] * ("mean" in self)
        shown = np.unique(np.linspace(0, len(self) - 1, min(len(self), SHOWN_ROWS)).round())
        title = "Points" if len(shown) == len(self) else f"{len(shown)} of the {len(self)} points"
        tables = [
            Table("Sweep", [("of", self.description), ("rows", self._counts())]),
            Table(title, [self._cells(int(row)) for row in shown], header),
        ]
        if failed := np.flatnonzero(self.failed)[:SHOWN_ERRORS].tolist():
            errors = [[*self._place(row), str(self["error"][row])] for row in failed]
            tables.append(Table("First failures", errors, [*self.parameters, "error"]))
        return tables

    def _place(self, row: int) -> list[str]:
        values = (self[name].item(row) for name in self.parameters)
        return [f"{value:.6g}" if isinstance(value, float) else str(value) for value in values]

    def _cells(self, row: int) -> list[str]:
        at = {name: column.item(row) for name, column in self.columns.items()}
        solved, played = ["failed", "", ""], ["failed", ""] * ("mean" in at)
        if not math.isnan(at["value"]):
            bracket = bracket_text(at["lower"], at["upper"])
            solved = [f"{at['value']:.7g}", bracket, "yes" if at["certified"] else "no"]
        if played and not at["error"]:
            played = [f"{at['mean']:.5g}", bracket_text(at["interval_low"], at["interval_high"], 5)]
        return [*self._place(row), *solved, *played]


def load_sweep(path: PathLike) -> SweepResult:
    """Read a results file, even one that a sweep is still writing."""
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


def _column(name: str, cells: list[str]) -> Array:
    if name == "error":
        return _texts(cells)
    if name == "certified":
        return np.array([cell.lower() == "true" for cell in cells])
    numbers = np.array([float(cell or "nan") for cell in cells])
    is_whole = name in ("point", "shots", "game_seed")
    return np.nan_to_num(numbers).astype(np.int64) if is_whole else numbers


def _parameter(cells: list[str]) -> Array:
    if {cell.lower() for cell in cells} <= {"true", "false"}:
        return _column("certified", cells)
    for kind in (int, float):
        try:
            return np.array([kind(cell) for cell in cells])
        except ValueError:
            continue
    return _texts(cells)


def _texts(cells: list[str]) -> Array:
    return np.array([cell_text(cell) for cell in cells], dtype=object)

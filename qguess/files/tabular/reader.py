"""From the columns of a table to an ensemble."""

from __future__ import annotations

import difflib
import math
import re
from collections import defaultdict
from typing import Any

import numpy as np

from qguess.errors import InputError, notify, quoted
from qguess.files.cells import cell_text
from qguess.files.fields import FORMAT_VERSION, build_ensemble
from qguess.files.stored import check_version
from qguess.files.tabular.columns import Column, bare_number, column, is_number, joint_kind
from qguess.files.tabular.doubts import are_unit, check_not_joint, check_unnamed_kets
from qguess.files.tabular.grid import Grid, read_grid
from qguess.numerics.linalg import Array
from qguess.problem import Ensemble
from qguess.problem.entries import plain_key
from qguess.problem.expressions import parse_complex
from qguess.problem.limits import check_size

_ACCEPTED = (
    "Accepted: label; prior or weight; and then x, y, z, or amplitudes a0, a1, ... (or re0, im0, "
    "...), or matrix elements rho00, rho01, ... A joint table has 'joint' as its first cell."
)
_DECIMAL_COMMA = re.compile(r"(?<![0-9])0,[0-9]|[0-9],(?![0-9]{3}(?![0-9]))[0-9]")
_SPACED_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}(?:[\s'][0-9]{3})+")
_MAYBE_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}\.[0-9]{3}")


def ensemble_from_table(text: str) -> Ensemble:
    grid = read_grid(text)
    with np.errstate(over="ignore", invalid="ignore"):
        return build_ensemble(_Reader(grid).fields())


class _Reader:
    def __init__(self, grid: Grid) -> None:
        self.grid = grid
        self.joint = joint_kind(grid.names or [])
        self.columns = self._columns()
        self.places: dict[str, list[int]] = defaultdict(list)
        for place, found in enumerate(self.columns):
            self.places[found.role].append(place)
        numeric = [
            cell
            for found, cells in zip(self.columns, grid.columns, strict=True)
            if found.role not in ("labels", "remark", "serial", "ignored")
            for cell in cells
        ]
        self.decimal_commas = any("," in cell and _DECIMAL_COMMA.search(cell) for cell in numeric)
        self.decimal_points = any("." in c and not _MAYBE_THOUSANDS.fullmatch(c) for c in numeric)

    def _columns(self) -> list[Column]:
        names, columns = self.grid.names, self.grid.columns
        if self.joint:
            seen = [column(name).role not in ("remark", "total") for name in (names or [])[1:]]
            return [Column("labels"), *(Column("observation" if s else "ignored") for s in seen)]
        found = list(map(column, names)) if names else [Column("unknown")] * len(columns)
        labelled = Column("labels") in found
        for place, cells in enumerate(columns):
            # A column of words that no header explains holds the labels.
            if found[place].role == "unknown" and _holds_words(cells, place == 0):
                found[place] = Column("ignored" if labelled else "labels")
                if labelled and not names:
                    raise InputError(f"Column {place + 1} holds {quoted(cells[0])}, not a number.")
                labelled = True
        if not labelled and Column("serial") in found:
            found[found.index(Column("serial"))] = Column("labels")
        return found

    def _name(self, place: int) -> str:
        return quoted(self.grid.names[place]) if self.grid.names else str(place + 1)

    def _only(self, role: str) -> int | None:
        if len(places := self.places[role]) > 1:
            raise InputError(
                f"The columns {self._name(places[0])} and {self._name(places[1])} both hold "
                f"the {role}. Keep one, or call the other 'note'."
            )
        return places[0] if places else None

    def _numbers(self, place: int) -> list[str]:
        """The cells of a column, checked, and still as text so that they stay exact."""
        counted = self.columns[place].role in ("weights", "observation")
        european = self.grid.separator == ";" and not self.decimal_points
        grouping = self.decimal_commas or (counted and european)
        cells = []
        for line, cell in zip(self.grid.lines, self.grid.columns[place], strict=True):
            text = bare_number(cell)
            if counted and _SPACED_THOUSANDS.fullmatch(text):
                text = re.sub(r"[\s']", "", text)
            try:
                if not text:
                    raise InputError("The cell is empty. Write 0 for zero.")
                if grouping and _MAYBE_THOUSANDS.fullmatch(text):
                    raise InputError(
                        f"The point in {text!r} may separate thousands. Remove it or use a comma."
                    )
                if self.decimal_commas and not self.decimal_points and not text.startswith("("):
                    text = text.replace(",", ".")
                parse_complex(text)
            except InputError as error:
                raise InputError(f"Line {line}, column {self._name(place)}: {error}") from None
            cells.append(text)
        return cells

    def _block(self, places: list[int]) -> Array:
        return np.array([self._numbers(place) for place in places], dtype=object).T

    def fields(self) -> dict[str, Any]:
        fields: dict[str, Any] = {}
        if (place := self._only("format_version")) is not None:
            fields["format_version"] = self.grid.columns[place][0].strip()
            check_version(fields["format_version"], FORMAT_VERSION)
        if (place := self._only("labels")) is not None:
            # In a file that qguess wrote, spaces belong to the label.
            cells = self.grid.columns[place]
            fields["labels"] = [
                cell_text(cell if "format_version" in fields else cell.strip()) for cell in cells
            ]
            if not any(fields["labels"]) and "format_version" not in fields:
                del fields["labels"]
        for role in ("priors", "weights"):
            if (place := self._only(role)) is not None:
                fields[role] = self._numbers(place)
        if self.joint:
            self._pass_over([], harmless=True)
            return fields | {self.joint: self._block(self.places["observation"])}
        return fields | self._states(has_priors="priors" in fields or "weights" in fields)

    def _states(self, has_priors: bool) -> dict[str, Any]:
        axes = [self._only(axis) for axis in "xyz"]
        kinds = [kind for kind in ("amplitude", "element") if self.places[kind]]
        kinds += ["bloch"] * (axes != [None] * 3)
        unknown = sorted(k for role in ("unknown", "joint", "total") for k in self.places[role])
        if not kinds and unknown:
            self._pass_over([], harmless=True)
            return {"states": self._unnamed_kets(unknown, has_priors)}
        if len(kinds) != 1 or (kinds == ["bloch"] and None in axes):
            names = quoted(self.grid.names or self.grid.columns[0])
            raise InputError(f"The columns {names} do not give the states in one way. {_ACCEPTED}")
        if kinds == ["bloch"]:
            self._pass_over(unknown, has_priors)
            return {"bloch": self._block([place for place in axes if place is not None])}
        entries = self._entries(self.places[kinds[0]])
        if kinds == ["element"]:
            side = math.isqrt(entries.shape[1])
            entries = entries.reshape(-1, side, side)
        elif not has_priors:
            check_not_joint(_values(entries))
        self._pass_over(unknown, has_priors and (entries.ndim == 3 or are_unit(_values(entries))))
        return {"states": entries}

    def _pass_over(self, unknown: list[int], harmless: bool) -> None:
        """Ignore columns with a notice, unless they might hold priors or amplitudes."""
        if unknown and not harmless:
            raise self._unknown_column(unknown[0])
        if ignored := unknown + self.places["ignored"]:
            notify(f"Ignored the columns {', '.join(map(self._name, ignored[:8]))}.")

    def _unknown_column(self, place: int) -> InputError:
        close = _misspelt((self.grid.names or [])[place])
        hint = f"Did you mean {close!r}?" if close else "Call it 'note' to have it ignored."
        return InputError(f"Unknown column {self._name(place)}. {hint} {_ACCEPTED}")

    def _entries(self, places: list[int]) -> Array:
        """The amplitudes or matrix elements in order, each with its imaginary part."""
        parts = {(self.columns[k].place, self.columns[k].imaginary): k for k in places}
        indices = sorted({index for index, _ in parts})
        if (
            len(parts) < len(places)
            or not _is_complete(indices)
            or any((index, False) not in parts for index in indices)
        ):
            names = quoted([(self.grid.names or [])[place] for place in places])
            raise InputError(f"Among the columns {names}, one is missing or repeated. {_ACCEPTED}")
        check_size(
            len(self.grid.lines), math.isqrt(len(indices)) if len(indices[0]) > 1 else len(indices)
        )
        entries = self._block([parts[index, False] for index in indices])
        for position, index in enumerate(indices):
            if (index, True) in parts:
                pairs = zip(entries[:, position], self._numbers(parts[index, True]), strict=True)
                entries[:, position] = [f"(+{real})+(+{imaginary})*i" for real, imaginary in pairs]
        return entries

    def _unnamed_kets(self, places: list[int], has_priors: bool) -> Array:
        check_size(len(self.grid.lines), len(places))
        entries = self._block(places)
        values = _values(entries)
        if names := self.grid.names:
            for place in places:
                stokes = plain_key(names[place]) in ("s3", "stokes3", "theta", "θ")
                if stokes or self.columns[place].imaginary or _misspelt(names[place]):
                    raise self._unknown_column(place)
            if not are_unit(values):
                raise self._unknown_column(places[0])
            notify(f"Read the columns {quoted([names[k] for k in places])} as amplitudes.")
        elif _has_numbered_columns(entries):
            raise InputError(
                "The first row, 0 and 1, may be a ket or may number the columns. "
                "Settle it with a header line a0, a1, above that row or in its place."
            )
        if not has_priors:
            check_not_joint(values)
        check_unnamed_kets(values)
        return entries


def _holds_words(cells: list[str], first: bool) -> bool:
    """Labels such as 0, 1, +, - are partly numbers, but one typing error makes no labels."""
    words = {cell.strip() for cell in cells[:200] if not is_number(cell)}
    if first and ("+" in words or sum(not re.search("[0-9]|^$", word) for word in words) > 1):
        return True
    return not any(map(is_number, cells[:200]))


def _misspelt(name: str) -> str | None:
    known = ("prior", "probability", "weight", "label")
    return next(iter(difflib.get_close_matches(plain_key(name[:200]), known, cutoff=0.7)), None)


def _is_complete(indices: list[tuple[int, ...]]) -> bool:
    """Whether the indices run from 0 or 1 without a gap, in decimal or as bit strings."""
    start = min(indices[0][0], 1)
    if len(indices[0]) == 2:
        run = range(start, start + math.isqrt(len(indices)))
        return indices == [(row, col) for row in run for col in run]
    places = range(len(indices))
    return indices in ([(start + k,) for k in places], [(int(f"{k:b}"),) for k in places])


def _has_numbered_columns(entries: Array) -> bool:
    """As pandas writes a table of floats without an index."""
    rest = entries[1:]
    return (
        list(entries[0]) == ["0", "1"]
        and rest.size > 2
        and all("." in c or "j" in c for c in rest.flat)
    )


def _values(entries: Array) -> Array:
    return np.fromiter(map(parse_complex, entries.flat), complex).reshape(entries.shape)

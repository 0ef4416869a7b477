"""From the columns of a table to an ensemble."""

from __future__ import annotations

import difflib
import math
import re
from collections import defaultdict

import numpy as np

from qguess.errors import InputError, notify, quoted
from qguess.files.cells import cell_text
from qguess.files.fields import FORMAT_VERSION, Fields, build_ensemble
from qguess.files.layouts import StateArray
from qguess.files.layouts.evidence import are_unit
from qguess.files.layouts.formulas import joined
from qguess.files.stored import check_version
from qguess.files.tabular.columns import Column, bare_number, column, is_number, joint_kind
from qguess.files.tabular.grid import Grid, read_grid
from qguess.problem import Ensemble
from qguess.problem.entries import Entries, plain_key
from qguess.problem.expressions import parse_complex
from qguess.problem.limits import check_size

_ACCEPTED = (
    "Accepted: label; prior or weight; and then x, y, z, or amplitudes a0, a1, ... (or re0, im0, "
    "...), or matrix elements rho00, rho01, ..., or S0, S1, S2, S3, or theta, phi. "
    "A joint table has 'joint' as its first cell."
)
_KINDS = {
    "amplitude": ("amplitude",),
    "element": ("element",),
    "bloch": ("x", "y", "z"),
    "stokes": ("s0", "s1", "s2", "s3"),
    "angles": ("theta", "phi"),
}
_DECIMAL_COMMA = re.compile(r"(?<![0-9])0,[0-9]|[0-9],(?![0-9]{3}(?![0-9]))[0-9]")
_SPACED_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}(?:[\s'][0-9]{3})+")
_MAYBE_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}\.[0-9]{3}")


def ensemble_from_table(text: str, layout: str | None = None) -> Ensemble:
    grid = read_grid(text)
    with np.errstate(over="ignore", invalid="ignore"):
        return build_ensemble(_Reader(grid, layout).fields(), layout)


class _Reader:
    def __init__(self, grid: Grid, layout: str | None) -> None:
        self.grid, self.layout = grid, layout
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
                f"the {role}. Keep one."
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

    def _block(self, places: list[int]) -> Entries:
        return np.array([self._numbers(place) for place in places], dtype=object).T

    def fields(self) -> Fields:
        fields: Fields = {}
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

    def _states(self, has_priors: bool) -> Fields:
        kinds = [kind for kind, roles in _KINDS.items() if any(map(self.places.get, roles))]
        if {"amplitude", "element", "bloch"} & {*kinds}:
            # Beside the states themselves, an angle or an intensity is only a setting.
            for role in (*_KINDS["stokes"], *_KINDS["angles"]):
                self.places["unknown"] += self.places.pop(role, [])
            kinds = [kind for kind in kinds if kind not in ("stokes", "angles")]
        spare = ("unknown", "joint", "total")
        unknown = sorted(place for role in spare for place in self.places[role])
        if not kinds and unknown:
            self._pass_over([], harmless=True)
            return {"states": self._unnamed(unknown, has_priors), "titles": self.grid.titles}
        if len(kinds) != 1:
            raise self._no_states()
        if kinds[0] in ("bloch", "stokes", "angles"):
            self._pass_over(unknown, has_priors)
            return self._coordinates(kinds[0])
        entries = self._entries(self.places[kinds[0]])
        if kinds == ["element"]:
            side = math.isqrt(entries.shape[1])
            entries = entries.reshape(-1, side, side)
        array = StateArray(entries, "header", one_a_row=has_priors)
        self._pass_over(unknown, has_priors and (entries.ndim == 3 or all(are_unit(array.values))))
        return {"states": array}

    def _no_states(self) -> InputError:
        names = quoted(self.grid.names or self.grid.columns[0])
        return InputError(f"The columns {names} do not give the states in one way. {_ACCEPTED}")

    def _coordinates(self, kind: str) -> Fields:
        places = [place for role in _KINDS[kind] if (place := self._only(role)) is not None]
        normalised = kind == "stokes" and not self.places["s0"]
        if len(places) + normalised != len(_KINDS[kind]):
            raise self._no_states()
        entries = self._block(places)
        if kind == "bloch":
            return {"bloch": entries}
        if normalised:
            entries = np.insert(entries, 0, "1", axis=1)
        array = StateArray(entries, "header")
        layout = "stokes" if kind == "stokes" else self.layout or self._angle_layout(array, places)
        return {"states": array, "layout": layout}

    def _angle_layout(self, angles: StateArray, places: list[int]) -> str:
        names = " ".join(self._name(place) for place in places).lower()
        if "rad" in names or "deg" in names or "°" in names:
            return "angles-radians" if "rad" in names else "angles-degrees"
        in_radians = next(angles.readings("angles-radians"), None)
        unit = "radians" if in_radians is None or in_radians.fits else "degrees"
        notify(
            f"Read theta and phi as angles on the Bloch sphere, in {unit}. To choose the unit, "
            "put (deg) or (rad) after their names."
        )
        return f"angles-{unit}"

    def _pass_over(self, unknown: list[int], harmless: bool) -> None:
        """Ignore columns with a notice, unless they might hold priors or amplitudes."""
        if unknown and not harmless:
            raise self._unknown_column(unknown[0])
        if ignored := unknown + self.places["ignored"]:
            notify(f"Ignored the columns {', '.join(map(self._name, ignored[:8]))}.")

    def _unknown_column(self, place: int) -> InputError:
        close = _misspelt((self.grid.names or [])[place])
        hint = (
            f"Did you mean {close!r}?" if close else "Name it for what it holds, or give --layout."
        )
        return InputError(f"Unknown column {self._name(place)}. {hint} {_ACCEPTED}")

    def _entries(self, places: list[int]) -> Entries:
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
                imaginary = self._block([parts[index, True]])[:, 0]
                entries[:, position] = joined(entries[:, position], imaginary)
        return entries

    def _unnamed(self, places: list[int], has_priors: bool) -> StateArray:
        """Numbers under no header, or under one that does not say what they are."""
        one_a_row = has_priors or bool(self.places["labels"])
        entries = self._block(places)
        array = StateArray(entries, one_a_row=one_a_row, block_height=self.grid.block_height)
        if self.layout is not None:
            return array
        if names := self.grid.names:
            for place in places:
                if self.columns[place].imaginary or _misspelt(names[place]):
                    raise self._unknown_column(place)
            if not are_unit(array.values).all():
                raise self._unknown_column(places[0])
            notify(f"Read the columns {quoted([names[k] for k in places])} as amplitudes.")
        elif _has_numbered_columns(entries):
            raise InputError(
                "The first row, 0 and 1, may be a ket or may number the columns. "
                "Settle it with a header line a0, a1, above that row or in its place."
            )
        return array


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


def _has_numbered_columns(entries: Entries) -> bool:
    """As pandas writes a table of floats without an index."""
    rest = entries[1:]
    return (
        list(entries[0]) == ["0", "1"]
        and rest.size > 2
        and all("." in c or "j" in c for c in rest.flat)
    )

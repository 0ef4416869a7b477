"""A whole sweep, described: the task at each point, and the hashes that tell sweeps apart."""

from __future__ import annotations

from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any

from qguess.errors import InputError, unknown
from qguess.files.cells import cell_text
from qguess.sweeps.grid import Grid, Point
from qguess.sweeps.points import GATE_NOISE, STATE_NOISE, VARIABLE, Settings, Task, failure
from qguess.sweeps.rows import (
    BOOKKEEPING,
    PLAYED,
    SOLVED,
    Row,
    Sheet,
    columns_for,
    digest,
    make_row,
)
from qguess.sweeps.sources import Source, fingerprint
from qguess.tables import printable

NOISE_WORDS = ("noise", "depolarising", "depolarizing", "damping", "dephasing")


@dataclass(frozen=True)
class Job:
    """A point by its number, and its task. A point without an ensemble has `failed` instead."""

    index: int
    point: Point
    key: str
    task: Task | None = None
    failed: dict[str, Any] | None = None


@dataclass(frozen=True)
class Plan:
    source: Source
    grid: Grid
    settings: Settings

    def __post_init__(self) -> None:
        for name in self.grid.axes:
            self._check_name(name)

    def _check_name(self, name: str) -> None:
        if name in self.source.parameters:
            if name in (*SOLVED, *PLAYED, "error", *BOOKKEEPING):
                raise InputError(f"{name!r} is a column of the results. Rename that parameter.")
        elif name in NOISE_WORDS:
            raise InputError(
                f"Say where the {name} acts. On the states, known to the solver: "
                f"{', '.join(STATE_NOISE)}. In the circuit, when playing: {', '.join(GATE_NOISE)}."
            )
        elif name not in VARIABLE:
            raise unknown("name to vary", name, (*self.source.parameters, *VARIABLE))
        elif name in GATE_NOISE and not self.plays:
            raise InputError(
                f"{name} acts only on a game. Give a number of shots, "
                f"or vary noise on the states: {', '.join(STATE_NOISE)}."
            )

    @property
    def plays(self) -> bool:
        return self.settings.shots is not None or "shots" in self.grid.axes

    @cached_property
    def columns(self) -> tuple[str, ...]:
        return columns_for(list(self.grid.axes), self.plays)

    @cached_property
    def _fixed_settings(self) -> dict[str, Any]:
        # Only departures from the defaults, so that a new setting leaves old hashes as they are.
        defaults = asdict(Settings())
        return {name: v for name, v in asdict(self.settings).items() if v != defaults[name]}

    @cached_property
    def identity(self) -> str:
        return digest([self.source.identity, list(self.grid.axes.items()), self._fixed_settings])

    @cached_property
    def description(self) -> str:
        axes = [
            f"{name}={values[0]}"
            + (f" to {values[-1]} ({len(values)} values)" if values[1:] else "")
            for name, values in self.grid.axes.items()
        ]
        settings = [f"{name}={value}" for name, value in self._fixed_settings.items()]
        return printable(" | ".join([self.source.name, *axes, *settings]))[:1000]

    def job(self, index: int, point: Point) -> Job:
        """Ensembles are built here, so that the user's function never has to reach a worker."""
        try:
            ensemble = self.source.at(point)
        except Exception as error:
            return Job(index, point, digest([self.identity, point]), failed=failure(error))
        # A function that takes `copies`, say, applies it itself. A seed serves both.
        own = {n: v for n, v in point.items() if n == "seed" or n not in self.source.parameters}
        settings = replace(self.settings, **own)
        game_seed = int(digest([settings.seed, point])[-8:], 16)
        key = digest([self.identity, point, fingerprint(ensemble)])
        return Job(index, point, key, Task(ensemble, settings, game_seed))

    def row(self, job: Job, results: dict[str, Any]) -> Row:
        bookkeeping = {
            "point": job.index,
            "grid": "x".join(map(str, self.grid.shape)),
            "description": self.description,
            "sweep": self.identity,
            "key": job.key,
        }
        return make_row(self.columns, results | job.point | bookkeeping)

    def check_owns(self, sheet: Sheet, file: object) -> None:
        """Refuse rows that this sweep would not have written."""
        advice = "The file is left as it is. Use another, or delete it to start afresh."
        first = next(iter(sheet.rows.values()), None)
        if sheet.columns != self.columns or (first and first["sweep"] != self.identity):
            theirs = cell_text(first["description"]) if first else ", ".join(sheet.columns)
            ours = "other states or values" if theirs == self.description else self.description
            raise InputError(
                f"{file} holds a different sweep: {theirs}. This one has {ours}. {advice}"
            )
        for index, point in enumerate(self.grid):
            row = sheet.rows.get(index)
            if row and not row["error"] and (job := self.job(index, point)).key != row["key"]:
                now = f"fails ({job.failed['error']})" if job.failed else "gives other states"
                raise InputError(
                    f"{file} holds a different sweep: at {point}, {self.source.name} now {now}. "
                    f"If it draws random numbers, seed them. {advice}"
                )

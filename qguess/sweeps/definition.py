"""A whole sweep, defined: the problem at each point, and the hashes that tell sweeps apart."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from functools import cached_property

from qguess.errors import InputError, unknown, whole_number
from qguess.problem import Costs, Ensemble
from qguess.problem.costs import WrittenCost, values_text
from qguess.problem.limits import MAX_COPIES
from qguess.sweeps.grid import Grid, Point
from qguess.sweeps.points import PointProblem, Results, allowed_guesses, failure
from qguess.sweeps.rows import FIRST_FORMAT, FORMAT, RESERVED, Row, columns_for, digest, make_row
from qguess.sweeps.settings import GATE_NOISE, STATE_NOISE, VARIABLE, Settings
from qguess.sweeps.sources import EnsembleSource, fingerprint
from qguess.tables import printable

NOISE_WORDS = ("noise", "channel", "depolarising", "depolarizing", "damping", "dephasing")
LONGEST_DESCRIPTION = 1000


@dataclass(frozen=True)
class PendingPoint:
    """A point by its number, and its problem. One whose problem cannot be made has `failed`."""

    index: int
    point: Point
    key: str
    problem: PointProblem | None = None
    failed: Results | None = None


@dataclass(frozen=True)
class SweepDefinition:
    source: EnsembleSource
    grid: Grid
    settings: Settings
    cost_function: Callable[[int], WrittenCost] | None = None
    file_format: str = FORMAT

    def __post_init__(self) -> None:
        for name in self.grid.axes:
            self._check_name(name)

    def _check_name(self, name: str) -> None:
        if name in self.source.parameters:
            if name in RESERVED:
                raise InputError(f"{name!r} is a column of the results. Rename that parameter.")
        elif name in NOISE_WORDS:
            raise InputError(
                f"Say where the {name} acts. On the states, known to the solver: "
                f"{', '.join(STATE_NOISE)}. In Bob's circuit: {', '.join(GATE_NOISE)}."
            )
        elif name not in VARIABLE:
            raise unknown("name to vary", name, (*self.source.parameters, *VARIABLE))

    def _varies(self, setting: str) -> bool:
        """A function that takes `copies`, say, applies it itself. A seed serves both."""
        taken = setting in self.source.parameters and setting != "seed"
        return setting in self.grid.axes and not taken

    @property
    def plays(self) -> bool:
        return self.settings.shots is not None or self._varies("shots")

    @property
    def has_circuit(self) -> bool:
        return self.plays or self.settings.has_circuit_noise or any(map(self._varies, GATE_NOISE))

    @cached_property
    def columns(self) -> tuple[str, ...]:
        return columns_for(
            list(self.grid.axes),
            self.file_format,
            copies=self.settings.copies > 1 or self._varies("copies"),
            circuit=self.has_circuit,
            games=self.plays,
        )

    @cached_property
    def _fixed_settings(self) -> dict[str, object]:
        # Only departures from the defaults, so that a new setting leaves old hashes as they are.
        defaults = asdict(Settings())
        fixed = {name: v for name, v in asdict(self.settings).items() if v != defaults[name]}
        if self.file_format != FIRST_FORMAT:
            fixed.pop("time_limit", None)  # Each row has its own.
        return fixed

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
        shown = {name: v for name, v in self._fixed_settings.items() if not self._varies(name)}
        if isinstance(self.settings.costs, tuple):
            shown["costs"] = values_text(Costs(self.settings.costs))
        if self.settings.channel:
            shown["channel"] = ",".join(f"{kind}:{p}" for kind, p in self.settings.channel)
        if self.file_format == FIRST_FORMAT:
            shown = self._fixed_settings
        settings = [f"{name}={value}" for name, value in shown.items()]
        return printable(" | ".join([self.source.name, *axes, *settings]))[:LONGEST_DESCRIPTION]

    def pending(self, index: int, point: Point) -> PendingPoint:
        """The user's functions are called here, so that they never have to reach a worker."""
        settings = replace(self.settings, **{n: v for n, v in point.items() if self._varies(n)})
        try:
            ensemble = self.source.at(point)
            given: list[object] = [fingerprint(ensemble)]
            if self.cost_function is not None:
                settings = replace(settings, costs=self._function_costs(ensemble, settings))
                given.append([f"{cost:.11g}" for cost in settings.costs or ()])
        except Exception as error:
            return PendingPoint(index, point, digest([self.identity, point]), failed=failure(error))
        game_seed = int(digest([settings.seed, point])[-8:], 16)
        problem = PointProblem(ensemble, settings, game_seed, self.has_circuit)
        return PendingPoint(index, point, digest([self.identity, point, *given]), problem)

    def _function_costs(self, ensemble: Ensemble, settings: Settings) -> tuple[float, ...]:
        assert self.cost_function is not None
        name = "With a function for the costs, copies"
        size = len(ensemble) ** whole_number(name, settings.copies, 1, MAX_COPIES)
        costs = Costs.from_formula(self.cost_function, allowed_guesses(settings, size))
        return tuple(costs.values.tolist())

    def row(self, pending: PendingPoint, results: Results) -> Row:
        bookkeeping = {
            "point": pending.index,
            "grid": "x".join(map(str, self.grid.shape)),
            "description": self.description,
            "sweep": self.identity,
            "key": pending.key,
            "format_version": self.file_format,
        }
        limit = {"time_limit": self.settings.time_limit}
        return make_row(self.columns, limit | results | pending.point | bookkeeping)

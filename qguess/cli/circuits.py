"""From the flags that `play` and `compile` share to the strategy that Bob will use."""

from __future__ import annotations

import re
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, cast

import qguess
from qguess.cli.flags import CircuitFlags
from qguess.cli.problem import Problem
from qguess.cli.progress import progress_line
from qguess.errors import InputError, quoted, unknown

if TYPE_CHECKING:
    from qguess import CompiledStrategy, Solution, Strategy
    from qguess.backends.selection import BackendLike
    from qguess.compiler.forms import Form
    from qguess.strategies.builders import StrategyKind

STRATEGY_NAMES = ("optimal", "random", "random-measured", "random-ordered", "random-sequential")
# Of --time-limit, with --tune. The solver finds its strategy early, and then only seeks a proof.
SOLVING_SHARE = 0.25


@dataclass(frozen=True)
class CircuitRequest:
    """The flags, checked before any time is spent on solving."""

    flags: CircuitFlags
    backend: BackendLike
    qubits: list[int] | None

    @classmethod
    def of(cls, flags: CircuitFlags, solution: Path | None) -> CircuitRequest:
        from qguess.backends.selection import checked_backend

        given = {"--strategy": flags.strategy, "--solution": solution}
        used = [
            flag for flag, value in (given | {"--projective": flags.projective}).items() if value
        ]
        if len(used) > 1:
            raise InputError(f"Give {used[0]} or {used[1]}, not both.")
        if flags.tune and flags.backend is None and flags.noise is None:
            raise InputError("--tune needs noise: give a device as --backend, or --noise.")
        qubits = None if flags.qubits is None else _parse_qubits(flags.qubits)
        return cls(flags, checked_backend(flags.backend, flags.form, flags.noise, qubits), qubits)

    @property
    def form(self) -> Form:
        return cast("Form", self.flags.form)

    def strategy(
        self, problem: Problem, time_limit: float, seed: int | None
    ) -> tuple[Solution, bool, Strategy | CompiledStrategy]:
        """The optimum, whether a saved one's claims held, and what Bob will use."""
        from qguess.backends.selection import is_numpy
        from qguess.strategies.base import check_fits

        flags, ensemble = self.flags, problem.ensemble
        own = named_strategy(flags.strategy or "optimal", problem, seed)
        if own is not None:
            check_fits(own, ensemble)
        if not is_numpy(flags.backend) and not flags.tune:
            from qguess.compiler.compilation import check_size

            check_size(flags.form, ensemble.dimension, ensemble.dimension)
        solving = time_limit * SOLVING_SHARE if flags.tune else time_limit
        solved, valid = problem.proven_solution(solving, flags.projective)
        chosen: Strategy | CompiledStrategy = own or solved.strategy
        if flags.tune:
            chosen = self._tuned(problem, chosen, time_limit * (1 - SOLVING_SHARE))
        return solved, valid, chosen

    def _tuned(
        self, problem: Problem, untuned: Strategy | CompiledStrategy, seconds: float
    ) -> CompiledStrategy:
        with progress_line("Tuning") as report:
            return qguess.tune(
                problem.ensemble,
                problem.costs,
                backend=self.backend,
                noise=self.flags.noise,
                qubits=self.qubits,
                strategy=untuned,
                form=self.form,
                time_limit=seconds,
                progress=lambda tried, cost: report(f"{tried} circuits, the best costs {cost:.5g}"),
            )


def named_strategy(name: str, problem: Problem, seed: int | None) -> Strategy | None:
    """The strategy of --strategy, or None for the optimal one."""
    word = name.strip().lower()
    if word == "optimal":
        return None
    if word in STRATEGY_NAMES:
        kind = cast("StrategyKind", word.partition("-")[2] or "sequential")
        return qguess.random_strategy(problem.ensemble, problem.costs, kind=kind, seed=seed)
    if not (Path(name).suffix or Path(name).exists()):
        raise unknown("strategy", name, (*STRATEGY_NAMES, "a JSON file"))
    return qguess.load_strategy(name)


def circuit_beside(record: Path) -> Path:
    """Where `play --record` keeps the circuit, for resuming and for `score`."""
    return record.with_name(f"{record.name}.qasm")


def _parse_qubits(text: str) -> list[int]:
    if not re.fullmatch(r"\[?\s*[0-9]{1,9}(?:[\s,;]+[0-9]{1,9})*[\s,]*\]?", text.strip()):
        raise InputError(f"--qubits takes numbers such as 3,4, but has {quoted(text)}.")
    return list(map(int, re.findall("[0-9]+", text)))

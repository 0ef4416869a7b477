"""qguess play"""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Exit, Option

import qguess
from qguess.cli import options
from qguess.cli.circuits import CircuitRequest, circuit_beside
from qguess.cli.flags import CircuitFlags, ProblemFlags
from qguess.cli.output import print_json, print_tables
from qguess.cli.plotting import check_plot, save_plot
from qguess.cli.problem import load_problem
from qguess.cli.progress import games_reporter, progress_line
from qguess.errors import InputError, notify
from qguess.tables import Table, Tabular, json_fields

if TYPE_CHECKING:
    from qguess import CompiledStrategy, Ensemble, GameResult, Solution, Strategy, TuningReport


def command(
    ensemble: options.OptionalEnsembleName = None,
    shots: options.Shots = 100_000,
    *,
    circuit: CircuitFlags,
    recalibrate: Annotated[
        bool,
        Option("--recalibrate", help="Learn the best orders under the noise, then play afresh."),
    ] = False,
    record: Annotated[
        Path | None,
        Option(metavar="FILE", help="Keep each job's id and counts. The same command resumes."),
    ] = None,
    solution: options.SolutionFile = None,
    transcripts: Annotated[
        int, Option(metavar="N", parser=options.parse_whole, help="Show N single games.")
    ] = 0,
    flags: ProblemFlags,
    time_limit: options.TimeLimit = 60,
    workers: options.Workers = 1,
    scheduler: options.Scheduler = None,
    seed: options.GameSeed = None,
    plot: options.Plot = None,
    as_json: options.Json = False,
) -> None:
    """Solve, compile to a circuit, and play the game.

    Example: qguess play bb84 --shots 10000 --transcripts 3
    """
    from qguess.game import options as checks
    from qguess.runtime.executors import open_executor

    # A slip in a flag should not cost the time of solving.
    check_plot(plot)
    games = checks.checked_shots(shots)
    request = CircuitRequest.of(circuit, solution)
    checks.checked_transcripts(transcripts)
    is_numpy = checks.is_numpy(circuit.backend)
    if recalibrate and circuit.noise is None and (circuit.backend is None or is_numpy):
        raise InputError("--recalibrate learns from noise: give --noise, or a device as --backend.")
    if record is not None and (recalibrate or is_numpy):
        raise InputError("--record keeps the jobs of one circuit: no --recalibrate, and no numpy.")
    earlier = None if record is None else _recorded_seed(record)
    seed = checks.checked_seed(earlier if seed is None else seed)
    problem = load_problem(ensemble, flags, solution)
    states = problem.ensemble

    with open_executor(workers, scheduler) as executor:
        solved, valid, strategy = request.strategy(problem, time_limit, seed)
        tuning = getattr(strategy, "tuning", None)
        if tuning is not None and tuning.stop_reason == "interrupted":
            print_tables(tuning)
            raise KeyboardInterrupt
        if record is not None:
            strategy = _recorded_circuit(record, earlier is not None, strategy, request, states)
        # A circuit that is already placed may use fewer qubits than were offered.
        qubits = None if tuning or record else request.qubits
        where: dict[str, Any] = {
            "backend": request.backend,
            "noise": circuit.noise,
            "qubits": qubits,
        }
        settings: dict[str, Any] = where | {
            "shots": games,
            "seed": seed,
            "form": request.form,
            "executor": executor,
        }
        play = partial(qguess.play, states, costs=solved.costs, transcripts=transcripts, **settings)
        with progress_line("Playing") as report:
            before, result = (
                None,
                play(strategy=strategy, record=record, progress=games_reporter(report)),
            )
        if recalibrate and not result.interrupted:
            with progress_line("Calibrating") as report:
                progress = games_reporter(report)
                learnt = qguess.recalibrate(states, strategy, progress=progress, **settings)
            with progress_line("Playing afresh") as report:
                before, result = result, play(strategy=learnt, progress=games_reporter(report))
    _report(solved, tuning, result, before, as_json)
    save_plot(plot, result, solved)
    if not valid:
        raise Exit(1)


def _recorded_seed(record: Path) -> int | None:
    """None if no job has been recorded yet."""
    from qguess.game.record import Record

    kept = Record.at(record)
    return kept.run.get("seed") if kept.jobs else None


def _recorded_circuit(
    record: Path,
    resuming: bool,
    strategy: Strategy | CompiledStrategy,
    request: CircuitRequest,
    ensemble: Ensemble,
) -> CompiledStrategy:
    """A run goes on with the circuit that it began with, although a search might now differ."""
    path = circuit_beside(record)
    if resuming and path.exists():
        notify(f"Resuming {record}, with the circuit in {path}.")
        return qguess.load_circuit(path)
    if not isinstance(strategy, qguess.CompiledStrategy):
        backend, qubits = request.backend, request.qubits
        strategy = qguess.compile_strategy(strategy, request.form, backend=backend, qubits=qubits)
    qguess.save_circuit(strategy, path, ensemble=ensemble)
    return strategy


def _report(
    solved: Solution,
    tuning: TuningReport | None,
    result: GameResult,
    before: GameResult | None,
    as_json: bool,
) -> None:
    if as_json:
        fields = json_fields(solved, "lower upper certified", optimum=solved.value)
        fields |= result.to_dict() | ({"tuning": tuning.to_dict()} if tuning else {})
        print_json(fields | ({"before_recalibration": before.to_dict()} if before else {}))
        return
    shown: list[Table | Tabular] = [solved._tables()[0], tuning] if tuning else [solved]
    shown.append(result)
    if before is not None:
        rows = [
            (name, game._text(game.mean), game._interval_text())
            for name, game in (("the strategy's", before), ("recalibrated, as above", result))
        ]
        shown.append(Table("Recalibration", rows, ("orders", "estimate", "95% interval")))
    print_tables(*shown)

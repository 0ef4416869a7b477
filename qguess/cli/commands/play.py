"""qguess play"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Annotated, Any

from typer import Exit, Option

import qguess
from qguess.cli import options
from qguess.cli.flags import ProblemFlags
from qguess.cli.games import game_fields
from qguess.cli.output import print_json, print_tables
from qguess.cli.plotting import check_plot, save_plot
from qguess.cli.problem import load_problem
from qguess.cli.progress import games_reporter, progress_line
from qguess.errors import InputError
from qguess.tables import Table

if TYPE_CHECKING:
    from qguess import GameResult, Solution


def command(
    ensemble: options.OptionalEnsembleName = None,
    shots: options.Shots = 100_000,
    form: options.Form = "sequential",
    backend: options.Backend = None,
    noise: options.Noise = None,
    recalibrate: Annotated[
        bool,
        Option("--recalibrate", help="Learn the best orders under the noise, then play afresh."),
    ] = False,
    solution: options.SolutionFile = None,
    transcripts: Annotated[int, Option(metavar="N", help="Show N single games.")] = 0,
    *,
    flags: ProblemFlags,
    time_limit: options.TimeLimit = 60,
    workers: options.Workers = 1,
    scheduler: options.Scheduler = None,
    seed: options.Seed = None,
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
    game: dict[str, Any] = {
        "shots": checks.checked_shots(shots),
        "seed": checks.checked_seed(seed),
        "form": form,
        "backend": checks.checked_backend(backend, form, noise),
        "noise": noise,
    }
    checks.checked_transcripts(transcripts)
    if recalibrate and noise is None and (backend is None or checks.is_numpy(backend)):
        raise InputError("--recalibrate learns from noise: give --noise, or a device as --backend.")

    problem = load_problem(ensemble, flags, solution)
    if not checks.is_numpy(backend):
        from qguess.compiler.compilation import check_size

        check_size(form, problem.ensemble.dimension, problem.ensemble.dimension)

    with open_executor(workers, scheduler) as game["executor"]:
        # The solver keeps its own seed, so that the reported one repeats the whole run.
        solved, valid = problem.proven_solution(time_limit)
        play = partial(qguess.play, costs=solved.costs, transcripts=transcripts)
        before, result = None, _run("Playing", play, solved, solved.strategy, game)
        if recalibrate:
            learnt = _run("Calibrating", qguess.recalibrate, solved, solved.strategy, game)
            before, result = result, _run("Playing afresh", play, solved, learnt, game)
    _report(solved, result, before, as_json)
    save_plot(plot, result, solved)
    if not valid:
        raise Exit(1)


def _run(
    doing: str, function: Callable[..., Any], solved: Solution, strategy: Any, game: dict[str, Any]
) -> Any:
    with progress_line(doing) as report:
        return function(solved.ensemble, strategy, progress=games_reporter(report), **game)


def _report(solved: Solution, result: GameResult, before: GameResult | None, as_json: bool) -> None:
    if as_json:
        proof = {
            "optimum": solved.value,
            "lower": solved.lower,
            "upper": solved.upper,
            "certified": solved.certified,
        }
        earlier = {} if before is None else {"before_recalibration": game_fields(before)}
        print_json(proof | game_fields(result) | earlier)
    elif before is None:
        print_tables(solved, result)
    else:
        rows = [
            (name, game._text(game.mean), game._interval_text())
            for name, game in (("the strategy's", before), ("recalibrated, as above", result))
        ]
        comparison = Table("Recalibration", rows, ("orders", "estimate", "95% interval"))
        print_tables(solved, result, comparison)

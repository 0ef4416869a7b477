"""qguess sweep: a resumable grid."""

from __future__ import annotations

import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Option

import qguess
from qguess.cli import options
from qguess.cli.costs import parse_cost_list, parse_fail_cost
from qguess.cli.flags import ProblemFlags
from qguess.cli.output import print_json, print_notice, print_tables
from qguess.cli.plotting import check_plot, save_plot
from qguess.cli.progress import progress_line
from qguess.errors import InputError

if TYPE_CHECKING:
    from qguess import Costs, SweepResult

DEFAULT_SHOTS = 100_000
INTERRUPTED = 130  # the exit status that shells give after Ctrl-C
VARY_HELP = (
    "N values from A to B, or NAME=1,2,4. Repeat it for a grid. NAME is a parameter of the family; "
    "copies, repeat, guesses, fail_cost, seed or shots; noise on the states (state_depolarising, "
    "state_damping, state_dephasing); or noise in the circuit (gate_depolarising, gate_damping, "
    "gate_dephasing, readout)."
)


def command(
    ensemble: options.EnsembleName,
    vary: Annotated[list[str], Option("--vary", metavar="NAME=A:B:N", help=VARY_HELP)],
    output: Annotated[
        Path | None,
        Option("--output", "-o", metavar="FILE", help="The CSV file to fill, or to resume from."),
    ] = None,
    *,
    flags: ProblemFlags,
    method: options.Method = "auto",
    tol: options.Tol = 1e-8,
    time_limit: options.TimeLimit = 60,
    play: Annotated[bool, Option("--play", help="Also play the game at each point.")] = False,
    shots: Annotated[
        float | None,
        Option(
            metavar="N",
            parser=options.parse_count,
            help="Play N games at each point. Default: 100,000.",
        ),
    ] = None,
    form: options.Form = "sequential",
    backend: options.Backend = None,
    noise: options.Noise = None,
    seed: options.Seed = 0,
    workers: options.Workers = 1,
    scheduler: options.Scheduler = None,
    plot: options.Plot = None,
    as_json: options.Json = False,
) -> None:
    """Solve or play at each point of a grid. The same command resumes after a crash.

    Example: qguess sweep bb84-family --vary phi=0:pi/2:5 -o family.csv
    """
    from qguess.sweeps.run import SweepInterrupted

    check_plot(plot, output)
    axes = _parse_axes(vary)
    try:
        with progress_line("Sweeping") as report:
            result = qguess.sweep(
                ensemble,
                axes,
                output,
                costs=_costs(flags.costs),
                layout=flags.layout,
                channel=flags.channel,
                repeat=flags.repeat,
                copies=flags.copies,
                guesses=flags.max_guesses,
                fail_cost=parse_fail_cost(flags.fail_cost),
                method=method,
                tol=tol,
                time_limit=time_limit,
                seed=seed,
                shots=DEFAULT_SHOTS if play and shots is None else shots,
                form=form,
                backend=backend,
                noise=noise,
                workers=workers,
                scheduler=scheduler,
                progress=lambda done, total, left: report(
                    f"{done} of {total} points, {datetime.timedelta(0, round(left))} left"
                ),
            )
    except SweepInterrupted as interrupt:
        if interrupt.result is not None:
            _show(interrupt.result, as_json=as_json)
        print_notice(str(interrupt))
        raise typer.Exit(INTERRUPTED) from None
    _show(result, as_json=as_json)
    save_plot(plot, result)
    if result.failed.all():
        raise typer.Exit(1)


def _costs(text: str | None) -> Costs | str | None:
    from qguess.problem.costs import is_formula

    return text if text is None or is_formula(text) else parse_cost_list(text)


def _show(result: SweepResult, *, as_json: bool) -> None:
    if as_json:
        print_json(result.to_dict())
    else:
        print_tables(result)
    if bracketed := int((~result["certified"] & ~result.failed).sum()):
        print_notice(f"Notice: At {bracketed} points the optimum is only bracketed, not certified.")
    if "stop_reason" in result and (late := int((result["stop_reason"] == "time-limit").sum())):
        print_notice(
            f"Notice: {late} points ran out of time. Run the sweep again on its file with a "
            "larger --time-limit, and it retries only those."
        )
    if failed := int(result.failed.sum()):
        print_notice(f"Notice: {failed} of {len(result)} points failed; see the 'error' column.")


def _parse_axes(entries: list[str]) -> dict[str, str]:
    axes = {}
    for entry in entries:
        name, _, values = entry.partition("=")
        name = name.strip().lower().replace("-", "_").replace("izing", "ising")
        name = name.removeprefix("max_")
        if not values.strip():
            raise InputError(f"--vary takes NAME=A:B:N or NAME=1,2,4, but has {entry!r}.")
        if name in axes:
            raise InputError(f"--vary gives {name} twice. Put all its values in one list.")
        axes[name] = values
    return axes

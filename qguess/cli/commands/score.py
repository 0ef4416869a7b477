"""qguess score"""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import qguess
from qguess.cli import options
from qguess.cli.circuits import circuit_beside
from qguess.cli.flags import ProblemFlags
from qguess.cli.output import print_json, print_tables
from qguess.cli.plotting import check_plot, save_plot
from qguess.cli.problem import load_problem
from qguess.errors import InputError, notify


def command(
    ensemble: options.EnsembleName,
    counts: Annotated[
        Path,
        Argument(
            metavar="COUNTS", help="JSON or CSV: each secret's measured bit strings, or a record."
        ),
    ],
    circuit: Annotated[
        Path | None,
        Option(
            metavar="FILE", help="The circuit that 'qguess compile -o' wrote. A record has one."
        ),
    ] = None,
    drawn: Annotated[
        bool, Option("--drawn", help="The secrets were drawn from the priors: do not weight them.")
    ] = False,
    bit_order: Annotated[
        str | None,
        Option(
            metavar="END",
            help="Where bit 0 is written: right (Qiskit) or left (Braket, Cirq, pytket).",
        ),
    ] = None,
    *,
    flags: ProblemFlags,
    plot: options.Plot = None,
    as_json: options.Json = False,
) -> None:
    """Score counts that an exported circuit gave elsewhere.

    Example: qguess score trine counts.json --circuit trine.qasm
    """
    from qguess.files.counts import load_counts
    from qguess.files.decodings import read_table
    from qguess.game.bit_strings import checked_bit_order

    check_plot(plot)
    if circuit is None and not circuit_beside(counts).exists():
        raise InputError("Give the --circuit FILE that was run, as 'qguess compile -o' wrote it.")
    circuit = circuit or circuit_beside(counts)
    end = checked_bit_order(bit_order and bit_order.strip().lower())
    problem = load_problem(ensemble, flags)
    states, prices = problem.ensemble, problem.costs
    compiled = qguess.load_circuit(circuit)
    result = qguess.score_counts(
        states, compiled, load_counts(counts), prices, drawn=drawn, bit_order=end
    )
    if read_table(circuit)[1].get("labels") not in (None, [], list(states.labels)):
        notify(f"{circuit} was compiled for secrets with other labels than those of {ensemble}.")
    if as_json:
        print_json(result.to_dict())
    else:
        print_tables(result)
    save_plot(plot, result)

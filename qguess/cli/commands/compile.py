"""qguess compile"""

from __future__ import annotations

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Exit, Option

import qguess
from qguess.cli import options
from qguess.cli.circuits import CircuitRequest
from qguess.cli.flags import CircuitFlags, ProblemFlags
from qguess.cli.output import print_json, print_result, print_tables
from qguess.cli.plotting import check_plot, save_plot
from qguess.cli.problem import load_problem
from qguess.cli.progress import progress_line
from qguess.errors import InputError
from qguess.tables import Table, json_fields

if TYPE_CHECKING:
    from qiskit import QuantumCircuit

    from qguess import CompiledStrategy, Solution

MAX_DRAWN_GATES = 60


def command(
    ensemble: options.OptionalEnsembleName = None,
    solution: options.SolutionFile = None,
    *,
    circuit: CircuitFlags,
    output: Annotated[
        Path | None,
        Option("--output", "-o", metavar="FILE", help="Write .qasm or .qpy, and FILE.json."),
    ] = None,
    secrets: Annotated[
        bool, Option("--secrets", help="With -o, also write a whole game for each secret.")
    ] = False,
    flags: ProblemFlags,
    time_limit: options.TimeLimit = 60,
    seed: options.GameSeed = None,
    plot: options.Plot = None,
    as_json: options.Json = False,
) -> None:
    """Turn the optimal strategy into a circuit. Its decoding table comes with it.

    Example: qguess compile trine -o trine.qasm --secrets
    """
    from qguess.backends.devices import resolve_backend
    from qguess.files.circuits import check_circuit_path

    check_plot(plot)
    request = CircuitRequest.of(circuit, solution)
    if circuit.noise is not None and not circuit.tune:
        raise InputError("--noise changes no circuit by itself. Add --tune, or leave it out.")
    if output is not None:
        check_circuit_path(output)
    elif secrets:
        raise InputError("--secrets writes files, so it needs -o FILE.")
    device = None if request.backend is None else resolve_backend(request.backend)
    problem = load_problem(ensemble, flags, solution)
    solved, valid, compiled = request.strategy(problem, time_limit, seed)

    with progress_line("Compiling"):
        if not isinstance(compiled, qguess.CompiledStrategy):
            qubits = request.qubits
            compiled = qguess.compile_strategy(
                compiled, request.form, backend=device, qubits=qubits
            )
        realised = compiled.realised_strategy().expected_cost(solved.ensemble, solved.costs)
    files = []
    if output is not None:
        saved = qguess.save_circuit(compiled, output, ensemble=solved.ensemble, secrets=secrets)
        files = [str(path) for path in saved]
    report = _report_json if as_json else _report_tables
    report(solved, compiled, realised, files)
    save_plot(plot, compiled, solved)
    if not valid:
        raise Exit(1)


def _report_json(
    solved: Solution, compiled: CompiledStrategy, realised: float, files: list[str]
) -> None:
    more = {"realised_value": realised, "labels": solved.ensemble.labels, "files": files}
    tuning = {"tuning": compiled.tuning.to_dict()} if compiled.tuning else {}
    print_json(compiled.to_dict() | json_fields(solved, "value lower certified", **more) | tuning)


def _report_tables(
    solved: Solution, compiled: CompiledStrategy, realised: float, files: list[str]
) -> None:
    summary = solved._tables()[0]
    values = [*summary.rows, ("this circuit, without noise", f"{realised:.7g}")]
    tables = [Table(summary.title, values), *compiled._tables()[:-1]]
    tables.append(compiled._decoding_table(solved.ensemble.labels))
    if files:
        games = [("games", f"{files[1]} to {files[-2]}")] if files[2:] else []
        tables.append(Table("Files", [("circuit", files[0]), ("decoding", files[-1]), *games]))
    print_tables(*tables)
    if not files:
        print_result(f"\n{_drawing(compiled.circuit)}")


def _drawing(circuit: QuantumCircuit) -> str:
    blocks = [block for item in circuit.data for block in getattr(item.operation, "blocks", ())]
    if sum(map(len, [circuit, *blocks])) > MAX_DRAWN_GATES:
        return "The circuit is too long to draw. Write it to a file with -o NAME.qasm."
    if not (sys.stdout.encoding or "utf").lower().startswith("utf"):
        return "Drawing the circuit needs UTF-8 output. Write it to a file with -o NAME.qasm."
    return circuit.draw("text", fold=100, idle_wires=False).single_string()

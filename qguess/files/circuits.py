"""Circuits as OpenQASM or QPY, each with its decoding table beside it."""

from __future__ import annotations

import hashlib
import io
import json
import re
from collections.abc import Sequence
from pathlib import Path

from qiskit import QuantumCircuit, qasm3, qpy
from qiskit.circuit import Qubit

from qguess.compiler.compiled_strategy import CompiledStrategy, as_compiled
from qguess.compiler.forms import check_form
from qguess.compiler.wiring import with_plain_measurements
from qguess.errors import InputError, quoted, whole_number
from qguess.files.decodings import read_table, table_path, table_text
from qguess.files.qasm import from_qasm2, preamble, qasm2_text, qasm3_text
from qguess.files.reading import decode, naming, read_bytes
from qguess.numerics.linalg import qubits_for
from qguess.problem import Ensemble
from qguess.problem.limits import MAX_DIMENSION
from qguess.runtime.atomic import atomic_write, check_writable
from qguess.runtime.paths import PathLike, as_path
from qguess.strategies.base import check_fits

LANGUAGES = {".qasm": "qasm3", ".qasm3": "qasm3", ".qasm2": "qasm2", ".qpy": "qpy"}
MOST_DEVICE_QUBITS = 100_000


def save_circuit(
    compiled: CompiledStrategy,
    path: PathLike,
    *,
    ensemble: Ensemble | None = None,
    secrets: bool = False,
) -> list[Path]:
    """Write Bob's circuit, and beside it the table that says what its bits mean.

    Args:
        compiled: The circuit, from `compile_strategy` or `tune`.
        path: Ends in ``.qasm`` for OpenQASM 3, ``.qasm2`` for OpenQASM 2 (static circuits only),
            or ``.qpy``. The table goes to that name plus ``.json``.
        ensemble: Adds its labels to the table.
        secrets: Also write ``NAME.secret-0.qasm`` and so on: whole games that are ready to run.
            It needs `ensemble`.

    Returns:
        The paths of the circuit, of any games, and of the table.

    Raises:
        InputError: If a file cannot be written, or its language cannot hold the circuit.

    Examples:
        >>> import pathlib, tempfile, qguess
        >>> compiled = qguess.compile_strategy(qguess.solve(qguess.load_ensemble("bb84")), "static")
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     [path.name for path in save_circuit(compiled, pathlib.Path(folder, "bob.qasm"))]
        ['bob.qasm', 'bob.qasm.json']
    """
    compiled = as_compiled(compiled)
    path = check_circuit_path(path)
    if ensemble is not None:
        check_fits(compiled.realised_strategy(), ensemble)
    labels = () if ensemble is None else ensemble.labels
    legend = _legend(compiled, labels, table_path(path))
    system = compiled.physical_qubits[: compiled.system_qubits]
    bob = (
        f"Bob's side. Put his state of dimension {compiled.dimension} on the qubit(s) "
        f"{list(system)}, lowest bit first."
    )
    start = _preamble(compiled.circuit, system, path)
    contents = {path: _serialised(start, compiled.circuit, path, [bob, *legend])}
    if secrets:
        if ensemble is None:
            raise InputError("A circuit for each secret needs the states: give ensemble= as well.")
        for secret, game in enumerate(compiled.game_circuits(ensemble)):
            about = f"A whole game, for secret {secret}: {json.dumps(labels[secret])}."
            target = path.with_suffix(f".secret-{secret}{path.suffix}")
            contents[target] = _serialised(_preamble(game, (), path), game, path, [about, *legend])
    contents[table_path(path)] = table_text(
        compiled.decoding,
        form=compiled.form,
        dimension=compiled.dimension,
        backend=compiled.backend,
        circuit_sha256=_fingerprint(contents[path], path),
        labels=labels,
        placement=compiled.placement,
        preamble=len(start),
    ).encode()
    for target in contents:
        check_writable(target)
    for target, content in contents.items():
        atomic_write(target, content)
    return list(contents)


def load_circuit(path: PathLike) -> CompiledStrategy:
    """What `save_circuit` wrote.

    Args:
        path: The file of Bob's circuit, or of its table.

    Returns:
        The compiled strategy, to play or to score counts with.

    Raises:
        InputError: If a file is missing or damaged, or the table belongs to another circuit.

    Examples:
        >>> import pathlib, tempfile, qguess
        >>> compiled = qguess.compile_strategy(qguess.solve(qguess.load_ensemble("bb84")), "static")
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     load_circuit(save_circuit(compiled, pathlib.Path(folder, "bob.qasm"))[0]).form
        'static'
    """
    path = _circuit_path(table_path(path).with_suffix(""), path)
    content = read_bytes(path)
    if not table_path(path).exists():
        raise InputError(
            f"There is no decoding table {str(table_path(path))!r}. Give the file of Bob's side "
            "that 'qguess compile -o' wrote, and keep its table beside it."
        )
    decoding, fields = read_table(path)
    with naming(path):
        if fields.get("circuit_sha256") != _fingerprint(content, path):
            raise InputError(
                "This is not the circuit for which the table beside it was written. Export both "
                "again, or read the table alone with qguess.load_decoding."
            )
        circuit = _parsed(content, path)
        del circuit.data[: whole_number("preamble", fields.get("preamble", 0), 0, len(circuit))]
        placement = _placement(fields.get("placement", []))
        circuit = _widened(circuit, max(placement, default=0) + 1)
        check_form(fields.get("form"))
        dimension = whole_number("dimension", fields.get("dimension"), 1, MAX_DIMENSION)
        if circuit.num_clbits != decoding.clbits or circuit.num_qubits < qubits_for(dimension):
            raise InputError(
                f"The circuit has {circuit.num_qubits} qubits and {circuit.num_clbits} bits, "
                f"but its table is for dimension {dimension} and {decoding.clbits} bits."
            )
    return CompiledStrategy(
        circuit=circuit,
        decoding=decoding,
        form=fields["form"],
        dimension=dimension,
        backend=str(fields.get("backend") or ""),
        placement=placement,
    )


def _placement(entry: object) -> tuple[int, ...]:
    if not isinstance(entry, list):
        raise InputError(f"The placement must be a list of qubits, but is {quoted(entry)}.")
    qubits = tuple(whole_number("A qubit", qubit, 0, MOST_DEVICE_QUBITS) for qubit in entry)
    if len(set(qubits)) < len(qubits):
        raise InputError(f"The placement {quoted(entry)} has a qubit twice.")
    return qubits


def _widened(circuit: QuantumCircuit, width: int) -> QuantumCircuit:
    """OpenQASM 3 names a device's qubits only where something acts on them."""
    circuit.add_bits([Qubit() for _ in range(width - circuit.num_qubits)])
    return circuit


def check_circuit_path(path: PathLike) -> Path:
    """Refuse a path to which `save_circuit` could not write. Call it before long work."""
    path = _circuit_path(as_path(path), path)
    check_writable(path)
    check_writable(table_path(path))
    return path


def _circuit_path(path: Path, given: PathLike) -> Path:
    if path.suffix.lower() not in LANGUAGES:
        raise InputError(
            "A circuit's file must end in .qasm (OpenQASM 3), .qasm2 (OpenQASM 2) or .qpy, "
            f"but is {str(given)!r}."
        )
    return path


def _language(path: Path) -> str:
    return LANGUAGES[path.suffix.lower()]


def _legend(compiled: CompiledStrategy, labels: Sequence[str], table: Path) -> list[str]:
    """Comment lines. JSON's escapes keep a label or a file name from ending its line."""
    rows = compiled._decoding_table([json.dumps(label) for label in labels]).rows
    return [
        f"The {compiled.form} form. Bits, with clbit 0 last, and their order of guesses:",
        *(f"  {bits}  {order}".rstrip() for bits, order in rows),
        f"The whole table is in {json.dumps(table.name)}.",
    ]


def _preamble(circuit: QuantumCircuit, inputs: Sequence[int], path: Path) -> QuantumCircuit:
    """In Qiskit and in OpenQASM 2, qubits and bits start in 0 by themselves."""
    return preamble(circuit, inputs) if _language(path) == "qasm3" else circuit.copy_empty_like()


def _serialised(
    start: QuantumCircuit, circuit: QuantumCircuit, path: Path, comments: Sequence[str]
) -> bytes:
    if _language(path) == "qpy":
        stream = io.BytesIO()
        # The oldest version that this Qiskit writes is the one that most others read.
        qpy.dump(circuit, stream, version=qpy.QPY_COMPATIBILITY_VERSION)
        return stream.getvalue()
    whole = start.compose(with_plain_measurements(circuit))
    text = qasm3_text(whole) if _language(path) == "qasm3" else qasm2_text(whole)
    version, program = text.split("\n", 1)
    return "\n".join([version, *(f"// {line}" for line in comments), program]).encode()


def _parsed(content: bytes, path: Path) -> QuantumCircuit:
    try:
        if _language(path) == "qpy":
            return qpy.load(io.BytesIO(content))[0]
        return (qasm3.loads if _language(path) == "qasm3" else from_qasm2)(decode(content))
    except Exception as error:  # The parsers share no narrower class.
        raise InputError(f"Qiskit cannot read this circuit: {error!r}") from None


def _fingerprint(content: bytes, path: Path) -> str:
    """A hash that comments, white space and line endings do not change."""
    if _language(path) != "qpy":
        content = re.sub(r"//[^\r\n]*|\s", "", decode(content)).encode()
    return hashlib.sha256(content).hexdigest()

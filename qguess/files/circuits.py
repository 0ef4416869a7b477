"""Circuits as OpenQASM 3 or QPY, each with its decoding table beside it."""

from __future__ import annotations

import hashlib
import io
import json
import re
from collections.abc import Sequence
from pathlib import Path

from qiskit import QuantumCircuit, qasm3, qpy

from qguess.compiler.compiled_strategy import CompiledStrategy, as_compiled
from qguess.compiler.forms import check_form
from qguess.errors import InputError, whole_number
from qguess.files.atomic import atomic_write, check_writable
from qguess.files.decodings import read_table, table_path, table_text
from qguess.files.reading import PathLike, as_path, decode, naming, read_bytes
from qguess.numerics.linalg import qubits_for
from qguess.problem import Ensemble
from qguess.problem.limits import MAX_DIMENSION
from qguess.strategies.base import check_fits

QASM_SUFFIXES = (".qasm", ".qasm3")
SUFFIXES = (*QASM_SUFFIXES, ".qpy")


def save_circuit(
    compiled: CompiledStrategy,
    path: PathLike,
    *,
    ensemble: Ensemble | None = None,
    secrets: bool = False,
) -> list[Path]:
    """Write Bob's circuit to ``NAME.qasm`` or ``NAME.qpy``, and its table to that plus ``.json``.

    `ensemble` adds its labels. With `secrets`, ``NAME.secret-0.qasm`` and so on are written too:
    whole games that are ready to run. Returns the paths of all the files.
    """
    compiled = as_compiled(compiled)
    path = check_circuit_path(path)
    if ensemble is not None:
        check_fits(compiled.realised_strategy(), ensemble)
    labels = () if ensemble is None else ensemble.labels
    legend = _legend(compiled, labels, table_path(path))
    bob = (
        f"Bob's side. Put his state of dimension {compiled.dimension} on the first "
        f"{compiled.system_qubits} qubit(s), lowest bit first, and leave the others in 0."
    )
    contents = {path: _serialised(compiled.circuit, path, [bob, *legend])}
    if secrets:
        if ensemble is None:
            raise InputError("A circuit for each secret needs the states: give ensemble= as well.")
        for secret, game in enumerate(compiled.game_circuits(ensemble)):
            about = f"A whole game, for secret {secret}: {json.dumps(labels[secret])}."
            target = path.with_suffix(f".secret-{secret}{path.suffix}")
            contents[target] = _serialised(game, path, [about, *legend])
    contents[table_path(path)] = table_text(
        compiled.decoding,
        form=compiled.form,
        dimension=compiled.dimension,
        backend=compiled.backend,
        circuit_sha256=_fingerprint(contents[path], path),
        labels=labels,
    ).encode()
    for target in contents:
        check_writable(target)
    for target, content in contents.items():
        atomic_write(target, content)
    return list(contents)


def load_circuit(path: PathLike) -> CompiledStrategy:
    """What `save_circuit` wrote, given the path of the circuit or of its table."""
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
    )


def check_circuit_path(path: PathLike) -> Path:
    """Refuse a path to which `save_circuit` could not write. Call it before long work."""
    path = _circuit_path(as_path(path), path)
    check_writable(path)
    check_writable(table_path(path))
    return path


def _circuit_path(path: Path, given: PathLike) -> Path:
    if path.suffix.lower() not in SUFFIXES:
        raise InputError(
            f"A circuit's file must end in .qasm (OpenQASM 3) or .qpy, but is {str(given)!r}."
        )
    return path


def _is_qasm(path: Path) -> bool:
    return path.suffix.lower() in QASM_SUFFIXES


def _legend(compiled: CompiledStrategy, labels: Sequence[str], table: Path) -> list[str]:
    """Comment lines. JSON's escapes keep a label or a file name from ending its line."""
    rows = compiled._decoding_table([json.dumps(label) for label in labels]).rows
    return [
        f"The {compiled.form} form. Bits, with clbit 0 last, and their order of guesses:",
        *(f"  {bits}  {order}".rstrip() for bits, order in rows),
        f"The whole table is in {json.dumps(table.name)}.",
    ]


def _serialised(circuit: QuantumCircuit, path: Path, comments: Sequence[str]) -> bytes:
    if not _is_qasm(path):
        stream = io.BytesIO()
        # The oldest version that this Qiskit writes is the one that most others read.
        qpy.dump(circuit, stream, version=qpy.QPY_COMPATIBILITY_VERSION)
        return stream.getvalue()
    # With constants, an angle within 1e-9 of a fraction of pi would be rounded to it.
    version, program = qasm3.dumps(circuit, disable_constants=True).split("\n", 1)
    return "\n".join([version, *(f"// {line}" for line in comments), program]).encode()


def _parsed(content: bytes, path: Path) -> QuantumCircuit:
    try:
        return qasm3.loads(decode(content)) if _is_qasm(path) else qpy.load(io.BytesIO(content))[0]
    except Exception as error:  # The parsers share no narrower class.
        raise InputError(f"Qiskit cannot read this circuit: {error!r}") from None


def _fingerprint(content: bytes, path: Path) -> str:
    """A hash that comments, white space and line endings do not change."""
    if _is_qasm(path):
        content = re.sub(r"//[^\r\n]*|\s", "", decode(content)).encode()
    return hashlib.sha256(content).hexdigest()

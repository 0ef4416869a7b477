"""Circuits as OpenQASM text that relies on nothing undefined."""

from __future__ import annotations

from collections.abc import Collection

from qiskit import QuantumCircuit, qasm2, qasm3
from qiskit.circuit import Clbit
from qiskit.circuit.library import U3Gate

from qguess.compiler.branches import used_qubits
from qguess.errors import InputError


def preamble(circuit: QuantumCircuit, inputs: Collection[int]) -> QuantumCircuit:
    """Operations that put in 0 what `circuit` takes to be 0: all but the qubits `inputs`.

    OpenQASM 3 leaves fresh qubits and bits undefined. Qiskit's importer refuses a bit's initial
    value, so a bit that a condition reads too early is written by measuring a qubit that is in 0.
    """
    start = circuit.copy_empty_like()
    start.global_phase = 0
    fresh = [qubit for qubit in used_qubits(circuit, 1) if qubit not in inputs]
    for qubit in fresh:
        start.reset(qubit)
    measured = [circuit.find_bit(i.qubits[0]).index for i in circuit.data if i.name == "measure"]
    for clbit in _read_before_written(circuit):
        # A qubit that is measured anyway was chosen for its good readout.
        start.measure(next(qubit for qubit in (*measured, *fresh) if qubit in fresh), clbit)
    return start


def _read_before_written(circuit: QuantumCircuit) -> list[Clbit]:
    written: set[Clbit] = set()
    early: set[Clbit] = set()
    for instruction in circuit.data:
        if instruction.name == "measure":
            written.update(instruction.clbits)
        else:
            early.update(set(instruction.clbits) - written)
    return [clbit for clbit in circuit.clbits if clbit in early]


def qasm3_text(circuit: QuantumCircuit) -> str:
    # With constants, an angle within 1e-9 of a fraction of pi would be rounded to it.
    return qasm3.dumps(circuit, disable_constants=True)


def qasm2_text(circuit: QuantumCircuit) -> str:
    """In the gates of the first ``qelib1.inc`` where it can, and without barriers, for Cirq."""
    if not {"if_else", "reset"}.isdisjoint(circuit.count_ops()):
        raise InputError(
            "OpenQASM 2 takes only static circuits. Compile with form='static' or --form static, "
            "or write OpenQASM 3 to a file that ends in .qasm."
        )
    plain = circuit.copy_empty_like()
    for item in circuit.data:
        if item.name != "barrier":
            operation = U3Gate(*item.params) if item.name == "u" else item.operation
            plain.append(operation, item.qubits, item.clbits)
    return qasm2.dumps(plain) + "\n"


def from_qasm2(text: str) -> QuantumCircuit:
    return qasm2.loads(text, include_path=(), custom_instructions=qasm2.LEGACY_CUSTOM_INSTRUCTIONS)

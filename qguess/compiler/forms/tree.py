"""A binary tree of measurements on one ancilla, and then a measurement of the system."""

from __future__ import annotations

from qiskit import QuantumCircuit

from qguess.compiler.forms.nodes import Rows
from qguess.compiler.forms.povm import best_cut, leaf_measurement
from qguess.compiler.forms.program import Program
from qguess.compiler.synthesis.gates import Gates
from qguess.compiler.synthesis.unitaries import apply_up_to_diagonal
from qguess.numerics.linalg import qubits_for


def tree_circuit(povm: Rows) -> tuple[QuantumCircuit, dict[int, int]]:
    """The circuit, and the outcome of each bit string."""
    system = range(qubits_for(povm.dimension))
    program = Program(len(system))
    leaves = {bits: rows for bits, (_, rows) in program.split({0: ((), povm)}, best_cut).items()}
    if program.clbits and all(rows.is_decided for rows in leaves.values()):
        return program.circuit(), {bits: int(rows.outcomes[0]) for bits, rows in leaves.items()}
    blocks: dict[int, Gates] = {}
    table: dict[int, int] = {}
    for bits, rows in leaves.items():
        unitary, outcomes = leaf_measurement(rows)
        blocks[bits] = Gates()
        apply_up_to_diagonal(blocks[bits], unitary[None], system)
        table |= {bits | reading << program.clbits: o for reading, o in outcomes.items()}
    program.apply(blocks)
    program.measure(system)
    return program.circuit(), table

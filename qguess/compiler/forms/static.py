"""One Naimark dilation of the whole POVM: the tree, with its measurements put off to the end."""

from __future__ import annotations

import numpy as np
from qiskit import QuantumCircuit

from qguess.compiler.forms.nodes import Rows, apply_nodes
from qguess.compiler.forms.one_cx import with_one_cx
from qguess.compiler.forms.povm import best_cut, leaf_measurement
from qguess.compiler.forms.program import Program
from qguess.compiler.synthesis.gates import Gates
from qguess.compiler.synthesis.unitaries import apply_up_to_diagonal
from qguess.numerics.linalg import qubits_for


def static_circuit(povm: Rows) -> tuple[QuantumCircuit, dict[int, int]]:
    """The circuit, and the outcome of each bit string."""
    system = range(qubits_for(povm.dimension))
    gates, table, ancillas = _dilation(povm, system)
    if gates.cx_count > 1 and (shorter := with_one_cx(povm)):
        gates, table = shorter
    program = Program(len(system))
    program.apply({0: gates})
    program.measure([*ancillas, *system])
    return program.circuit(), table


def _dilation(povm: Rows, system: range) -> tuple[Gates, dict[int, int], list[int]]:
    """The gates, the outcome of each bit string, and the ancillas, which give its first bits."""
    gates = Gates()
    ancillas: list[int] = []
    leaves = {0: povm}
    while any(map(best_cut, leaves.values())):
        # A finished leaf still gets a node, one that sends all its rows the same way.
        cuts = {x: (rows, best_cut(rows) or len(rows.outcomes)) for x, rows in leaves.items()}
        ancilla = len(system) + len(ancillas)
        for x, (zero, one) in apply_nodes(gates, cuts, ancillas, ancilla).items():
            if best_cut(leaves[x]):
                leaves[x | 1 << len(ancillas)] = one
            leaves[x] = zero
        ancillas.append(ancilla)

    unitaries = np.tile(np.eye(2 ** len(system), dtype=complex), (2 ** len(ancillas), 1, 1))
    table: dict[int, int] = {}
    for x, rows in leaves.items():
        unitaries[x], outcomes = leaf_measurement(rows)
        table |= {x | reading << len(ancillas): outcome for reading, outcome in outcomes.items()}
    apply_up_to_diagonal(gates, unitaries, system, ancillas)
    return gates, table, ancillas

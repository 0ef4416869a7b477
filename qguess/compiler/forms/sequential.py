"""One instrument for each guess, each leaving the true post-measurement state."""

from __future__ import annotations

import numpy as np
from qiskit import QuantumCircuit

from qguess.compiler.forms.nodes import Rows, qubits_for
from qguess.compiler.forms.program import Program
from qguess.compiler.synthesis.gates import Gates, is_negligible
from qguess.compiler.synthesis.unitaries import apply_exactly
from qguess.linalg import Array, polar
from qguess.strategies import SequentialStrategy
from qguess.strategies.base import Order


def sequential_circuit(strategy: SequentialStrategy) -> tuple[QuantumCircuit, dict[int, Order]]:
    """The circuit, and the order of each bit string.

    A round stacks its Kraus operators into an isometry, and nodes halve the stack until one
    operator is left. What is left of that one is a unitary, which ends the round.
    """
    system = range(qubits_for(strategy.dimension))
    program = Program(len(system))
    histories: dict[int, Order] = {0: ()}
    for _ in strategy.orders[0]:
        paths = {bits: (h, _stacked(strategy.instrument(h))) for bits, h in histories.items()}
        blocks, histories = {}, {}
        for bits, (history, rows) in program.split(paths, _middle_border).items():
            blocks[bits] = Gates()
            apply_exactly(blocks[bits], rows.isometry, system)
            histories[bits] = (*history, int(rows.outcomes[0]))
        program.apply(blocks)
        program.end_round()
    return program.circuit(), histories


def _stacked(instrument: dict[int, Array]) -> Rows:
    possible = {guess: kraus for guess, kraus in instrument.items() if not is_negligible(kraus)}
    stack = np.concatenate(list(possible.values()))
    return Rows(polar(stack)[0], np.repeat(list(possible), stack.shape[1]))


def _middle_border(rows: Rows) -> int:
    return len(rows.outcomes) // rows.dimension // 2 * rows.dimension

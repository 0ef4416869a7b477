"""One instrument for each guess, each leaving the true post-measurement state."""

from __future__ import annotations

import numpy as np
from qiskit import QuantumCircuit

from qguess.compiler.forms.nodes import Rows
from qguess.compiler.forms.program import Program
from qguess.compiler.synthesis.factors import completed
from qguess.compiler.synthesis.gates import NEGLIGIBLE, Gates, is_negligible
from qguess.compiler.synthesis.unitaries import apply_exactly
from qguess.numerics.arrays import Matrix
from qguess.numerics.linalg import dagger, polar, qubits_for
from qguess.strategies import SequentialStrategy
from qguess.strategies.base import Order

# A guess whose amplitudes are all below this gets no path. It lies above NEGLIGIBLE, so that no
# node drops a guess that was kept.
LEAST_AMPLITUDE = 10 * NEGLIGIBLE


def sequential_circuit(strategy: SequentialStrategy) -> tuple[QuantumCircuit, dict[int, Order]]:
    """The circuit, and the order of each bit string.

    A round stacks its Kraus operators into an isometry, and nodes halve the stack until one
    operator is left. What is left of that one is a unitary, which ends the round.
    """
    system = range(qubits_for(strategy.dimension))
    program = Program(len(system))
    # Each path has its guesses, and the product of their Kraus operators up to a factor.
    ends: dict[int, tuple[Order, Matrix]] = {0: ((), np.eye(strategy.dimension, dtype=complex))}
    for _ in strategy.orders[0]:
        paths = {
            bits: ((history, product), _stacked(strategy.instrument(history), product))
            for bits, (history, product) in ends.items()
        }
        blocks, ends = {}, {}
        for bits, ((history, product), rows) in program.split(paths, _middle_border).items():
            blocks[bits] = Gates()
            apply_exactly(blocks[bits], rows.isometry, system)
            guess = int(rows.outcomes[0])
            after = strategy.instrument(history)[guess] @ product
            ends[bits] = (*history, guess), after / np.linalg.norm(after)
        program.apply(blocks)
        program.end_round()
    return program.circuit(), {bits: history for bits, (history, _) in ends.items()}


def _stacked(instrument: dict[int, Matrix], product: Matrix) -> Rows:
    """The instrument as an isometry, on the states that `product` can leave."""
    dimension = len(product)
    vectors, weights, _ = np.linalg.svd(product)
    support = vectors[:, weights > NEGLIGIBLE * weights[0]]
    possible = {
        x: kraus
        for x, kraus in instrument.items()
        if np.abs(kraus @ support).max() > LEAST_AMPLITUDE
    }
    stack = np.concatenate(list(possible.values()))
    outcomes = np.repeat(list(possible), dimension)
    if len(instrument) == 1:
        return Rows(polar(stack)[0], outcomes)
    projector = support @ dagger(support)
    live = projector.diagonal().real > 0.5
    isometry = polar(stack @ support)[0]
    if is_negligible(projector - np.diag(live)):
        return Rows(isometry @ dagger(support) * live, outcomes)
    frame = dagger(completed(support, dimension))
    if len(possible) == 1:
        return Rows(completed(isometry, dimension) @ frame, outcomes)
    return Rows(np.pad(isometry, ((0, 0), (0, dimension - support.shape[1]))), outcomes, frame)


def _middle_border(rows: Rows) -> int:
    return len(rows.outcomes) // rows.dimension // 2 * rows.dimension

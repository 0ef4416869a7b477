"""The angles of a fitted circuit, and the order for each bit string, under the exact noise.

The gates stay where they are, so their errors and the idle times do not change.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import reduce

import numpy as np
from qiskit import QuantumCircuit
from scipy.optimize import minimize

from qguess.backends.exact_noise.evolution import Channel, chances_of
from qguess.backends.exact_noise.outcomes import ExactGame
from qguess.backends.exact_noise.pauli import rotation
from qguess.compiler.decoding import Decoding
from qguess.compiler.wiring import steps
from qguess.numerics.arrays import Reals
from qguess.runtime.budget import Budget

X, Y, Z = 1, 2, 3
# Each gate with angles as a product of rotations, the last in time first: (axis, which angle).
EULER_ANGLES = ((Z, 1), (Y, 0), (Z, 2))
FACTORS = {
    "rx": ((X, 0),),
    "ry": ((Y, 0),),
    "rz": ((Z, 0),),
    "p": ((Z, 0),),
    "u1": ((Z, 0),),
    "u": EULER_ANGLES,
    "u3": EULER_ANGLES,
}
# The derivative of a rotation is its axis's generator times the rotation.
GENERATORS = {a: (rotation(a, np.pi / 2) - rotation(a, -np.pi / 2)) / 2 for a in (X, Y, Z)}
# The descent on one circuit may follow it this often, and for this much work (about 3 seconds).
MOST_EVALUATIONS, MOST_WORK = 150, 200_000_000
LEAST_EVALUATIONS = 4
# A string this unlikely for every secret gives no evidence, and is left out of the table.
LEAST_CHANCE = 1e-14
# Posteriors that agree to these digits are a tie, which the first secret wins.
COMPARED_DIGITS = 13
# The descent ends when a step gains less than this, or no angle has a steeper slope than that.
LEAST_GAIN, LEAST_SLOPE = 1e-12, 1e-8


def best_decoding(game: ExactGame, clbits: int, priors: Reals, guesses: int) -> Decoding:
    """Each bit string means the secrets from the likeliest to the least likely."""
    seen = game.chances.max(axis=1) > LEAST_CHANCE
    joint = game.chances[seen] * priors
    posteriors = joint / joint.sum(axis=1, keepdims=True).clip(min=np.finfo(float).tiny)
    ranked = np.argsort(-posteriors.round(COMPARED_DIGITS), axis=1, kind="stable")[:, :guesses]
    orders, outcomes = np.unique(ranked, axis=0, return_inverse=True)
    table = zip(game.evolution.bits[seen].tolist(), outcomes.ravel().tolist(), strict=True)
    return Decoding(clbits, tuple(map(tuple, orders.tolist())), dict(sorted(table)))


def with_better_angles(
    circuit: QuantumCircuit, game: ExactGame, priors: Reals, costs: Reals, budget: Budget
) -> QuantumCircuit:
    """`circuit`, of which `game` follows the noisy version, after a descent on its angles.

    `costs` has an entry from 0 to 1 for each place in an order. If the descent cannot be afforded,
    `circuit` itself is returned.
    """
    landscape = Landscape(game, priors, costs)
    evaluations = min(MOST_EVALUATIONS, MOST_WORK // game.evolution.work)
    # The counts differ if the circuit has a block that no string runs.
    turns = sum(name in FACTORS for name, _ in steps(circuit))
    if evaluations < LEAST_EVALUATIONS or not turns or turns != landscape.turn_count:
        return circuit

    def stop_in_time(_: Reals) -> None:
        if budget.expired:
            raise StopIteration

    options = {"maxfun": evaluations, "ftol": LEAST_GAIN, "gtol": LEAST_SLOPE}
    found = minimize(
        landscape.cost_and_gradient,
        landscape.angles,
        jac=True,
        method="L-BFGS-B",
        callback=stop_in_time,
        options=options,
    )
    return _with_angles(circuit, iter(found.x.tolist()))


class Landscape:
    """The cost as a function of all the angles, with the best order for each bit string."""

    def __init__(self, game: ExactGame, priors: Reals, costs: Reals) -> None:
        self._start, self._weights, self._costs = game.start, game.mixing * priors, costs
        self._steps = list(game.evolution.steps)
        self._turns: dict[int, tuple[Channel, int]] = {}
        """For each step with angles, the step and the index of its first angle."""
        angles: list[float] = []
        for index, step in enumerate(self._steps):
            if isinstance(step, Channel) and step.operation.name in FACTORS:
                self._turns[index] = step, len(angles)
                angles += step.operation.params
        self.angles = np.array(angles, dtype=float)
        self.turn_count = len(self._turns)

    def cost_and_gradient(self, angles: Reals) -> tuple[float, Reals]:
        """One pass forwards gives the cost, and one backwards gives every slope."""
        state = self._start.copy()
        derivatives, inputs = {}, {}
        for index in range(len(self._steps)):
            if index in self._turns:
                turn, first = self._turns[index]
                matrix, derivatives[index] = _matrix_and_derivatives(turn, angles[first:])
                self._steps[index] = replace(turn, matrix=matrix)
                inputs[index] = _rows(state, turn).copy()
            state = self._steps[index].apply(state)

        joint = chances_of(state) @ self._weights
        paid = np.empty_like(joint)
        np.put_along_axis(paid, np.argsort(-joint, axis=1), self._costs, axis=1)
        cost_weights = np.zeros_like(state)
        chances_of(cost_weights)[...] = paid @ self._weights.T

        gradient = np.zeros(len(angles))
        for index in reversed(range(len(self._steps))):
            if index in self._turns:
                turn, first = self._turns[index]
                slopes = _rows(cost_weights, turn) @ inputs[index].T
                for which, derivative in derivatives[index]:
                    gradient[first + which] = np.vdot(slopes, derivative)
            cost_weights = self._steps[index].pull_back(cost_weights)
        return float(np.vdot(paid, joint)), gradient


def _rows(array: Reals, turn: Channel) -> Reals:
    """What `turn` acts on, with a row for each Pauli matrix of its qubit."""
    return array[..., turn.branches, :].swapaxes(0, turn.axes[0]).reshape(4, -1)


def _matrix_and_derivatives(turn: Channel, angles: Reals) -> tuple[Reals, list[tuple[int, Reals]]]:
    factors = FACTORS[turn.operation.name]
    matrices = [np.eye(4) if turn.error is None else turn.error]
    matrices += [rotation(axis, angles[which]) for axis, which in factors]
    derivatives = [
        (which, reduce(np.matmul, [*matrices[:place], GENERATORS[axis], *matrices[place:]]))
        for place, (axis, which) in enumerate(factors, 1)
    ]
    return reduce(np.matmul, matrices), derivatives


def _with_angles(circuit: QuantumCircuit, angles: Iterator[float]) -> QuantumCircuit:
    changed = circuit.copy_empty_like()
    for item in circuit.data:
        operation = item.operation
        if item.name == "if_else":
            operation = operation.replace_blocks([_with_angles(operation.blocks[0], angles)])
        elif item.name in FACTORS:
            operation = type(operation)(*(next(angles) for _ in operation.params))
        changed.append(operation, item.qubits, item.clbits)
    return changed

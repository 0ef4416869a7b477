"""Many tries at one skeleton, improved side by side under a chip's rough errors.

With the orders of guesses fixed, the cost is linear in each rotation of the Bloch sphere, so the
best rotation comes from a singular value decomposition. A sweep takes the effects back through
the circuit, sorts the secrets for each bit string, and then sets each rotation in turn. No step
can raise the cost, and none needs a step size.

Arrays are in the Pauli basis, and have the shape (tries, 4^width, bit strings).
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np
from qiskit.circuit.library import CXGate

from qguess.backends.exact_noise.pauli import BASIS_STATES, transfer_matrix
from qguess.backends.layouts import Layout
from qguess.game.tuning.chip import Chip
from qguess.game.tuning.skeletons import Place, Skeleton
from qguess.numerics.arrays import Integers, Reals
from qguess.numerics.linalg import tensor_product

CX = transfer_matrix([CXGate().to_matrix()])
# A rotation keeps its old value in the directions on which the cost depends less than this.
INERTIA = 1e-9


@dataclass(frozen=True)
class RoughProblem:
    """The states times their priors (n, 4^system), and a finite cost for each of n guesses."""

    weighted: Reals
    costs: Reals
    preparation_gates: float
    """How many CX gates Alice's states pass through on average. 0 if she is free of noise."""


class RoughModel:
    """Try t is on ``layouts[t]``, and lacks the one-qubit gate ``left_out[t]`` if that is given."""

    def __init__(
        self,
        problem: RoughProblem,
        chip: Chip,
        skeleton: Skeleton,
        layouts: Sequence[Layout],
        left_out: Integers | None = None,
    ) -> None:
        self._problem, self._skeleton = problem, skeleton
        self._present = np.ones((len(layouts), skeleton.rotation_count), dtype=bool)
        if left_out is not None:
            self._present[np.arange(len(layouts)), left_out] = False
        # Each gate has its place, its index among the rotations or None, and its fixed channels.
        self._gates: list[tuple[Place, int | None, Reals]] = []
        indices = iter(range(skeleton.rotation_count))
        for gate in skeleton.gates:
            errors = np.array([chip.error(tuple(at[q] for q in gate)) for at in layouts])
            if len(gate) == 2:
                self._gates.append((gate, None, errors @ CX))
            else:
                index = next(indices)
                errors[~self._present[:, index]] = np.eye(4)
                self._gates.append((gate, index, errors))
        self._readings = np.array([_readings(chip, layout) for layout in layouts])
        # Alice's errors are taken to depolarise the whole system.
        gates = problem.preparation_gates
        intact = np.array([chip.intact_chance(at, skeleton.system, gates) for at in layouts])
        self._prepared = np.repeat(intact[:, None, None], 4**skeleton.system, axis=1)
        self._prepared[:, 0] = 1
        ancillas = [BASIS_STATES[0]] * (skeleton.width - skeleton.system)
        self._ancillas = tensor_product([np.ones(1), *ancillas])

    def costs(self, rotations: Reals) -> Reals:
        """The cost of each try, whose rotations are (tries, one-qubit gates, 3, 3)."""
        return self._sorted(self._effects(self._channels(rotations), None))[0]

    def sweep(self, rotations: Reals) -> Reals:
        """Better rotations."""
        channels, after = self._channels(rotations), list[Reals]()
        priced = self._sorted(self._effects(channels, after))[1]
        state = (self._ancillas[:, None, None] * priced[:, None]).reshape(self._readings.shape)
        for place, index, fixed in self._gates:
            if index is not None:
                slopes = _slopes(after.pop(), state, place[0])
                turned = _best_rotations(slopes, channels[:, index, 1:, 1:])
                present = self._present[:, index]
                channels[present, index, 1:, 1:] = turned[present]
                fixed = fixed @ channels[:, index]
            state = _times(fixed, state, place)
        return channels[:, :, 1:, 1:]

    def _channels(self, rotations: Reals) -> Reals:
        channels = np.tile(np.eye(4), (*self._present.shape, 1, 1))
        channels[self._present, 1:, 1:] = rotations[self._present]
        return channels

    def _effects(self, channels: Reals, after: list[Reals] | None) -> Reals:
        """The effects on the system. `after` gets them as they are just after each rotation."""
        effects = self._readings
        for place, index, fixed in reversed(self._gates):
            effects = _times(fixed.swapaxes(1, 2), effects, place)
            if index is not None:
                if after is not None:
                    after.append(effects)
                effects = _times(channels[:, index].swapaxes(1, 2), effects, place)
        tries, _, strings = effects.shape
        on_system = self._ancillas @ effects.reshape(tries, len(self._ancillas), -1)
        return on_system.reshape(tries, -1, strings) * self._prepared

    def _sorted(self, effects: Reals) -> tuple[Reals, Reals]:
        """Each try's cost, and for each string the states weighted by what they then pay."""
        joint = self._problem.weighted @ effects
        paid = np.empty_like(joint)
        np.put_along_axis(paid, np.argsort(-joint, axis=1), self._problem.costs[:, None], axis=1)
        return (paid * joint).sum(axis=(1, 2)), self._problem.weighted.T @ paid * self._prepared


def _readings(chip: Chip, layout: Layout) -> Reals:
    return reduce(np.kron, [BASIS_STATES.T @ chip.readout(qubit) / 2 for qubit in layout[::-1]])


def _by_qubit(array: Reals, qubit: int) -> Reals:
    """As (tries, the higher qubits, this one, the rest)."""
    return array.reshape(len(array), -1, 4, 4**qubit * array.shape[2])


def _times(matrices: Reals, array: Reals, place: Place) -> Reals:
    if len(place) == 1:
        return (matrices[:, None] @ _by_qubit(array, place[0])).reshape(array.shape)
    width = array.shape[2].bit_length() - 1
    axes = [width - qubit for qubit in reversed(place)]
    moved = np.moveaxis(array.reshape(len(array), *[4] * width, -1), axes, (1, 2))
    product = (matrices @ moved.reshape(len(array), 16, -1)).reshape(moved.shape)
    return np.moveaxis(product, (1, 2), axes).reshape(array.shape)


def _slopes(effects: Reals, state: Reals, qubit: int) -> Reals:
    """The derivative of the cost by each entry of a rotation of `qubit`."""
    products = _by_qubit(effects, qubit) @ _by_qubit(state, qubit).swapaxes(2, 3)
    return products.sum(axis=1)[:, 1:, 1:]


def _best_rotations(slopes: Reals, old: Reals) -> Reals:
    """The rotations R with the least sum of ``slopes * R``: the orthogonal Procrustes problem."""
    left, _, right = np.linalg.svd(INERTIA * old - slopes)
    left[:, :, 2] *= np.sign(np.linalg.det(left @ right))[:, None]
    return left @ right

"""From a circuit and its noise to an evolution, unless that would be too much work."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import CircuitInstruction, Clbit

from qguess.backends.exact_noise.channels import NoisyChannels, OutOfReachError
from qguess.backends.exact_noise.evolution import Channel, Evolution, Measurement
from qguess.compiler.wiring import steps
from qguess.numerics.arrays import Integers

# 64 MB, of which a step makes two copies.
MOST_NUMBERS = 2**23
# Python takes about as long over a step as NumPy takes to write this many numbers.
WORK_OF_A_STEP = 15_000
# And over the decoding of one bit string.
WORK_OF_A_STRING = 2_000
# A branch's bits are held in a signed 64-bit integer.
MOST_CLBITS = 62


def evolution_of(
    circuit: QuantumCircuit,
    channels: NoisyChannels,
    qubits: Sequence[int],
    inputs: int,
    most_work: int,
) -> Evolution:
    """The evolution of `inputs` states of `qubits`, which include all that `circuit` acts on."""
    operations = list(steps(circuit))
    if circuit.num_clbits > MOST_CLBITS or len(operations) * WORK_OF_A_STEP > most_work:
        raise OutOfReachError
    uses = Counter(qubit for _, at in operations for qubit in at)
    builder = _Builder(circuit, channels, qubits, inputs, uses)
    builder.extend(circuit, range(circuit.num_qubits), slice(None))
    if builder.work + len(builder.bits) * WORK_OF_A_STRING > most_work:
        raise OutOfReachError
    return Evolution(qubits, builder.steps, builder.bits, builder.work)


class _Builder:
    """Goes through a circuit, and keeps the bits that each branch has measured so far."""

    def __init__(
        self,
        circuit: QuantumCircuit,
        channels: NoisyChannels,
        qubits: Sequence[int],
        inputs: int,
        uses_left: Counter[int],
    ) -> None:
        self.steps: list[Channel | Measurement] = []
        self.bits: Integers = np.zeros(1, dtype=np.int64)
        self.work = 0
        self._circuit, self._channels, self._uses_left = circuit, channels, uses_left
        self._axes = {qubit: axis for axis, qubit in enumerate(qubits)}
        self._numbers_a_branch = inputs * 4 ** len(qubits)
        self._check_memory(1)

    def extend(
        self, source: QuantumCircuit, wires: Sequence[int], branches: Integers | slice
    ) -> None:
        index = dict(zip(source.qubits, wires, strict=True))
        for item in source.data:
            qubits = tuple(index[qubit] for qubit in item.qubits)
            if item.name == "barrier" or not qubits:
                continue
            if item.clbits and source is not self._circuit:
                raise OutOfReachError
            if item.name == "if_else":
                self.extend(item.operation.blocks[0], qubits, self._chosen_by(item))
                continue
            self._uses_left.subtract(qubits)
            if item.name == "measure":
                self._measure(qubits[0], source.find_bit(item.clbits[0]).index)
            else:
                self._apply(item, qubits, branches)

    def _chosen_by(self, block: CircuitInstruction) -> Integers | slice:
        condition = block.operation.condition
        if not isinstance(condition, tuple) or len(block.operation.blocks) > 1:
            raise OutOfReachError
        tested, value = condition
        chosen = np.ones(len(self.bits), dtype=bool)
        for place, clbit in enumerate([tested] if isinstance(tested, Clbit) else tested):
            measured = (self.bits >> self._circuit.find_bit(clbit).index) & 1
            chosen &= measured == (value >> place) & 1
        self.work += len(self.bits) * self._circuit.num_clbits
        found = np.flatnonzero(chosen)
        return slice(found[0], found[0] + 1) if len(found) == 1 else found

    def _apply(
        self, item: CircuitInstruction, qubits: tuple[int, ...], branches: Integers | slice
    ) -> None:
        if not (count := len(self.bits[branches])):
            return
        matrix = self._channels.ideal(item)
        error = self._channels.error(item.label or item.name, qubits)
        axes = tuple(self._axes[qubit] for qubit in reversed(qubits))
        noisy = matrix if error is None else error @ matrix
        self.steps.append(Channel(noisy, axes, branches, item.operation, error))
        self.work += WORK_OF_A_STEP + count * self._numbers_a_branch

    def _measure(self, qubit: int, clbit: int) -> None:
        keep = self._uses_left[qubit] > 0
        self._numbers_a_branch //= 1 if keep else 4
        self._check_memory(2 * len(self.bits))
        self.steps.append(Measurement(self._channels.measurement(qubit, keep), self._axes[qubit]))
        self.bits = np.concatenate([self.bits & ~(1 << clbit), self.bits | 1 << clbit])
        self.work += WORK_OF_A_STEP + len(self.bits) * self._numbers_a_branch

    def _check_memory(self, branches: int) -> None:
        if branches * self._numbers_a_branch > MOST_NUMBERS:
            raise OutOfReachError

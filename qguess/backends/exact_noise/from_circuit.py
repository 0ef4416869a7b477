"""From a circuit and its noise to an evolution, unless that would be too much work."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from qiskit import QuantumCircuit
from qiskit.circuit import CircuitInstruction

from qguess.backends.exact_noise.branch_bits import BranchBits
from qguess.backends.exact_noise.channels import NoisyChannels, OutOfReachError
from qguess.backends.exact_noise.evolution import Channel, Evolution, Measurement, Merge, Step
from qguess.compiler.decoding import Decoding
from qguess.compiler.wiring import steps
from qguess.numerics.arrays import Integers

# 64 MB, of which a step makes two copies.
MOST_NUMBERS = 2**23
# Python takes about as long over a step as NumPy takes to write this many numbers.
WORK_OF_A_STEP = 15_000
# And this long to decode one bit string.
WORK_OF_A_STRING = 2_000


def evolution_of(
    circuit: QuantumCircuit,
    channels: NoisyChannels,
    qubits: Sequence[int],
    inputs: int,
    most_work: int,
    decoding: Decoding | None = None,
) -> Evolution:
    """The evolution of `inputs` states of `qubits`, which include all that `circuit` acts on."""
    operations = list(steps(circuit))
    if len(operations) * WORK_OF_A_STEP > most_work:
        raise OutOfReachError
    uses = Counter(qubit for _, at in operations for qubit in at)
    branches = BranchBits(circuit, decoding)
    builder = _Builder(channels, qubits, inputs, uses, branches)
    builder.extend(circuit, range(circuit.num_qubits))
    if builder.work + len(branches) * WORK_OF_A_STRING > most_work:
        raise OutOfReachError
    return Evolution(builder.steps, branches.bits, builder.work)


class _Builder:
    """Goes through a circuit, and counts the work and the memory that its steps will take."""

    def __init__(
        self,
        channels: NoisyChannels,
        qubits: Sequence[int],
        inputs: int,
        uses_left: Counter[int],
        branches: BranchBits,
    ) -> None:
        self.steps: list[Step] = []
        self.work = 0
        self._channels, self._uses_left, self._branches = channels, uses_left, branches
        self._axes = {qubit: axis for axis, qubit in enumerate(qubits)}
        self._numbers_a_branch = inputs * 4 ** len(qubits)
        self._check_memory(1)

    def extend(
        self, source: QuantumCircuit, wires: Sequence[int], chosen: Integers | slice | None = None
    ) -> None:
        """Add the whole circuit, or else a block that only the `chosen` branches run."""
        index = dict(zip(source.qubits, wires, strict=True))
        for item in source.data:
            qubits = tuple(index[qubit] for qubit in item.qubits)
            if item.clbits and chosen is not None:
                raise OutOfReachError
            if item.name == "if_else":
                self.extend(item.operation.blocks[0], qubits, self._branches.in_next_block())
            elif item.name != "barrier" and qubits:
                self._uses_left.subtract(qubits)
                if item.name == "measure":
                    self._measure(qubits[0], source.find_bit(item.clbits[0]).index)
                else:
                    self._apply(item, qubits, slice(None) if chosen is None else chosen)

    def _apply(
        self, item: CircuitInstruction, qubits: tuple[int, ...], chosen: Integers | slice
    ) -> None:
        if not (count := len(self._branches.bits[chosen])):
            return
        matrix = self._channels.ideal(item)
        error = self._channels.error(item.label or item.name, qubits)
        axes = tuple(self._axes[qubit] for qubit in reversed(qubits))
        noisy = matrix if error is None else error @ matrix
        self._add(Channel(noisy, axes, chosen, item.operation, error), count)

    def _measure(self, qubit: int, clbit: int) -> None:
        keep = self._uses_left[qubit] > 0
        self._numbers_a_branch //= 1 if keep else 4
        count = 2 * len(self._branches)
        self._check_memory(count)
        self._branches.split(clbit)
        self._add(Measurement(self._channels.measurement(qubit, keep), self._axes[qubit]), count)
        self.work += count * self._branches.conditions_left
        if (groups := self._branches.merge()) is not None:
            self._add(Merge(groups), count)

    def _add(self, step: Step, branches: int) -> None:
        self.steps.append(step)
        self.work += WORK_OF_A_STEP + branches * self._numbers_a_branch

    def _check_memory(self, branches: int) -> None:
        if branches * self._numbers_a_branch > MOST_NUMBERS:
            raise OutOfReachError

"""The bits that each branch has measured, and which branches need not be told apart.

Noise can give all 2^k strings of k measurements, where a run without noise gives only a few. But
a string matters only through the blocks that it will run, and the order that it will decode to.
Branches that agree in both can be added up, with no approximation.
"""

from __future__ import annotations

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import CircuitInstruction, Clbit

from qguess.backends.exact_noise.channels import OutOfReachError
from qguess.compiler.decoding import Decoding
from qguess.numerics.arrays import Integers

# A branch's bits are held in a signed 64-bit integer.
MOST_CLBITS = 62


class BranchBits:
    """Call its methods in the order of the circuit. Without a decoding, nothing is merged."""

    def __init__(self, circuit: QuantumCircuit, decoding: Decoding | None) -> None:
        if circuit.num_clbits > MOST_CLBITS:
            raise OutOfReachError
        self.bits: Integers = np.zeros(1, dtype=np.int64)
        blocks = [_condition(circuit, item) for item in circuit.data if item.name == "if_else"]
        self._coming = np.array(blocks, dtype=np.int64).reshape(-1, 2)
        """The mask and the value of each condition that has not been reached yet."""
        targets = [item.clbits[0] for item in circuit.data if item.name == "measure"]
        self._written = 0
        self._listed: Integers | None = None
        if decoding is not None and len(set(targets)) == len(targets):
            self._listed = np.array(list(decoding.table), dtype=np.int64)
        self._read_as = self.bits
        """The start of the listed string that `Decoding.outcome` will take each branch for."""

    def __len__(self) -> int:
        return len(self.bits)

    @property
    def conditions_left(self) -> int:
        return len(self._coming)

    def in_next_block(self) -> Integers | slice:
        """The branches that meet the next condition."""
        (mask, value), self._coming = self._coming[0], self._coming[1:]
        found = np.flatnonzero((self.bits & mask) == value)
        # A slice is a view, which spares two copies for each gate.
        return slice(found[0], found[0] + 1) if len(found) == 1 else found

    def split(self, clbit: int) -> None:
        """All branches with `clbit` at 0, and then all with it at 1."""
        bit = 1 << clbit
        self.bits = np.concatenate([self.bits & ~bit, self.bits | bit])
        if self._written != bit - 1:
            self._listed = None  # Decoding goes from clbit 0 upwards, and so must the measurements.
        self._written |= bit
        if self._listed is not None:
            starts = np.concatenate([self._read_as, self._read_as | bit])
            goes_on = np.isin(starts, self._listed & self._written)
            self._read_as = np.where(goes_on, starts, starts ^ bit)

    def merge(self) -> Integers | None:
        """The new branch of each old one, or None if all must stay apart."""
        if self._listed is None:
            return None
        masks, values = self._coming.T
        may_meet = ((self.bits[:, None] ^ values) & masks & self._written) == 0
        futures = zip(
            self._read_as.tolist(), map(bytes, np.packbits(may_meet, axis=1)), strict=True
        )
        numbers: dict[tuple[int, bytes], int] = {}
        groups = np.array([numbers.setdefault(future, len(numbers)) for future in futures])
        if len(numbers) == len(groups):
            return None
        kept = np.unique(groups, return_index=True)[1]
        self.bits, self._read_as = self.bits[kept], self._read_as[kept]
        return groups


def _condition(circuit: QuantumCircuit, block: CircuitInstruction) -> tuple[int, int]:
    """The mask of the clbits that `block` tests, and the value that they must have."""
    condition = block.operation.condition
    if not isinstance(condition, tuple) or len(block.operation.blocks) > 1:
        raise OutOfReachError
    tested, value = condition
    clbits = [tested] if isinstance(tested, Clbit) else tested
    if value >> len(clbits):
        raise OutOfReachError
    bits = [1 << circuit.find_bit(clbit).index for clbit in clbits]
    return sum(bits), sum(bit for place, bit in enumerate(bits) if (value >> place) & 1)

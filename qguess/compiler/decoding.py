"""From measured bits to an order of guesses."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from qguess.errors import whole_number
from qguess.strategies.base import Order


@dataclass(frozen=True, repr=False)
class Decoding:
    """The string `bits` means ``orders[table[bits]]``. Bit i of the integer is clbit i.

    Noise can give a string that is not in the table. Read it from clbit 0 upwards, and flip each
    bit with which no string in the table goes on. So the earliest measurements are believed.

    >>> decoding = Decoding(2, ((0, 1), (1, 0)), {0b00: 0, 0b11: 1})
    >>> decoding.decode(0b01), decoding.decode(0b10)
    ((1, 0), (0, 1))
    """

    clbits: int
    orders: tuple[Order, ...]
    table: Mapping[int, int]

    def decode(self, bits: int) -> Order:
        """The order of guesses, for any string of `clbits` bits."""
        return self.orders[self.outcome(bits)]

    def outcome(self, bits: int) -> int:
        """The index in `orders` of what `decode` returns."""
        bits = whole_number("The measured bits", bits, 0, 2**self.clbits - 1)
        if bits not in self.table:
            for position, prefixes in enumerate(self._prefixes):
                if bits % (2 << position) not in prefixes:
                    bits ^= 1 << position
        return self.table[bits]

    def bit_string(self, bits: int) -> str:
        """`bits` as Qiskit writes them, with clbit 0 on the right."""
        return f"{bits:0{self.clbits}b}"

    @cached_property
    def _prefixes(self) -> list[set[int]]:
        return [{bits % (2 << position) for bits in self.table} for position in range(self.clbits)]

    def __repr__(self) -> str:
        return f"Decoding({self.clbits} bits, {len(self.table)} strings, {len(self.orders)} orders)"

"""From measured bits to an order of guesses."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from qguess.errors import whole_number
from qguess.strategies.base import Order
from qguess.tables import JsonObject, json_fields


@dataclass(frozen=True, repr=False)
class Decoding:
    """What each measured bit string means: `bits` stands for ``orders[table[bits]]``.

    Bit i of the integer `bits` is clbit i. Noise can give a string that is not in the table. Such
    a string is read from clbit 0 upwards, and each bit with which no string in the table goes on
    is flipped. So the earliest measurements are believed.

    Args:
        clbits: How many bits the circuit measures.
        orders: The orders of guesses, each a tuple of 0-based indices of the secrets.
        table: For each listed string, an index into `orders`.

    Attributes:
        clbits: As given.
        orders: As given.
        table: As given.

    Examples:
        >>> decoding = Decoding(2, ((0, 1), (1, 0)), {0b00: 0, 0b11: 1})
        >>> decoding.decode(0b01), decoding.decode(0b10)
        ((1, 0), (0, 1))
    """

    clbits: int
    orders: tuple[Order, ...]
    table: Mapping[int, int]

    def decode(self, bits: int) -> Order:
        """The order of guesses for a measured string.

        Args:
            bits: Any string of `clbits` bits, listed in the table or not.

        Returns:
            The 0-based indices of the secrets, in the order in which Bob guesses them.

        Raises:
            InputError: If `bits` is not a whole number from 0 to ``2**clbits - 1``.

        Examples:
            >>> Decoding(1, ((0, 1), (1, 0)), {0: 0, 1: 1}).decode(1)
            (1, 0)
        """
        return self.orders[self.outcome(bits)]

    def outcome(self, bits: int) -> int:
        """Which of the orders a measured string means.

        Args:
            bits: Any string of `clbits` bits, listed in the table or not.

        Returns:
            The index in `orders` of what `decode` returns.

        Raises:
            InputError: If `bits` is not a whole number from 0 to ``2**clbits - 1``.

        Examples:
            >>> Decoding(2, ((0, 1), (1, 0)), {0b00: 0, 0b11: 1}).outcome(0b11)
            1
        """
        bits = whole_number("The measured bits", bits, 0, 2**self.clbits - 1)
        if bits not in self.table:
            for position, prefixes in enumerate(self._prefixes):
                if bits % (2 << position) not in prefixes:
                    bits ^= 1 << position
        return self.table[bits]

    def bit_string(self, bits: int) -> str:
        """A string as Qiskit writes it.

        Args:
            bits: The string as an integer.

        Returns:
            `clbits` digits, with clbit 0 on the right.

        Examples:
            >>> Decoding(3, ((0, 1),), {0: 0}).bit_string(1)
            '001'
        """
        return f"{bits:0{self.clbits}b}"

    def to_dict(self) -> JsonObject:
        """The decoding as plain data.

        Returns:
            The keys "clbits", "orders" and "table", whose keys are written as by `bit_string`.

        Examples:
            >>> Decoding(1, ((0, 1), (1, 0)), {0: 0, 1: 1}).to_dict()
            {'clbits': 1, 'orders': [[0, 1], [1, 0]], 'table': {'0': 0, '1': 1}}
        """
        table = {self.bit_string(bits): outcome for bits, outcome in self.table.items()}
        return json_fields(self, "clbits orders", table=table)

    @cached_property
    def _prefixes(self) -> list[set[int]]:
        return [{bits % (2 << position) for bits in self.table} for position in range(self.clbits)]

    def __repr__(self) -> str:
        return f"Decoding({self.clbits} bits, {len(self.table)} strings, {len(self.orders)} orders)"

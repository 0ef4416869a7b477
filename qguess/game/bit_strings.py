"""The keys of counts, as Qiskit, other stacks, JSON and spreadsheets write them."""

from __future__ import annotations

import numbers
import re
from collections.abc import Collection, Hashable
from typing import Literal, TypeAlias, get_args

from qguess.errors import InputError, notify, quoted, unknown

BitOrder: TypeAlias = Literal["right", "left"]
"""The end of a written outcome at which bit 0 stands."""

MOST_DECIMAL_DIGITS = 4000


def checked_bit_order(bit_order: object) -> BitOrder | None:
    for known in (None, *get_args(BitOrder)):
        if bit_order == known:
            return known
    raise unknown("bit order", bit_order, get_args(BitOrder))


def read_bit_strings(
    keys: Collection[Hashable], clbits: int, bit_order: BitOrder | None = None
) -> dict[Hashable, int]:
    """The integer that each key means, bit i being clbit i.

    Unless `bit_order` says otherwise, bit 0 is the last of a string and the first of a tuple.

    >>> read_bit_strings([7, "0x5", (1, 0, 0), "0 10"], 3)
    {7: 7, '0x5': 5, (1, 0, 0): 1, '0 10': 2}
    """
    values = _as_written(keys, clbits)
    return {
        key: reversed_bits(value, clbits) if (bit_order or usual_order(key)) == "left" else value
        for key, value in values.items()
    }


def usual_order(key: Hashable) -> BitOrder:
    return "right" if _listed_bits(key) is None else "left"


def reversed_bits(bits: int, clbits: int) -> int:
    return int(f"{bits:0{clbits}b}"[::-1], 2)


def _listed_bits(key: Hashable) -> str | None:
    """The bits of a tuple, or of one that was printed, such as "(0, 1)" or "[0 1]"."""
    if isinstance(key, str) and re.search(r"[(\[,]", key):
        plain = re.sub(r"np\.\w+|[()\[\],]", " ", key.lower())
        bits = plain.replace("true", "1").replace("false", "0").split()
    elif isinstance(key, tuple):
        bits = [str(int(bit) if bit in (0, 1) else bit) for bit in key]
    else:
        return None
    return "".join(bits) if bits and set(bits) <= {"0", "1"} else None


def _as_written(keys: Collection[Hashable], clbits: int) -> dict[Hashable, int]:
    """The integer of each key, with its last digit as the lowest."""
    values: dict[Hashable, int] = {}
    plain: dict[Hashable, str] = {}
    for key in keys:
        text = re.sub(r"[\s_]", "", key).lower() if isinstance(key, str) else ""
        if isinstance(key, numbers.Integral):
            values[key] = int(key)
        elif (listed := _listed_bits(key)) is not None:
            if len(listed) != clbits:
                raise _wrong_width(key, clbits)
            values[key] = int(listed, 2)
        elif re.fullmatch("0x[0-9a-f]+|0b[01]+", text):
            values[key] = int(text, 0)
        elif re.fullmatch("[0-9]+", text) and len(text) <= max(clbits, MOST_DECIMAL_DIGITS):
            plain[key] = text
        else:
            raise InputError(
                f"The counts have the outcome {quoted(key)}. Accepted: {clbits} bits with clbit 0 "
                "on the right, as Qiskit writes them, a tuple of bits, or an integer such as 0x5."
            )
    base = _base(sorted(plain.values()), clbits)
    values |= {key: int(text, base) for key, text in plain.items()}
    for key, value in values.items():
        if not 0 <= value < 2**clbits:
            raise _wrong_width(key, clbits)
    return values


def _base(texts: list[str], clbits: int) -> int:
    """2 or 10, settled by all the keys together."""
    padded = [text for text in texts if len(text) > 1 and text.startswith("0")]
    if not all(set(text) <= {"0", "1"} for text in texts):
        if padded:
            raise InputError(
                f"The counts mix bit strings, such as {quoted(padded[0])}, with other digits."
            )
        return 10
    other_width = [text for text in texts if len(text) != clbits]
    if not other_width:
        return 2
    if padded or max(map(len, texts)) != clbits:
        raise _wrong_width(other_width[0], clbits)
    # A key of full width is too large to be a decimal number, so zeros were lost.
    notify("Some bit strings were short, as a spreadsheet leaves them. Leading zeros were added.")
    return 2


def _wrong_width(key: Hashable, clbits: int) -> InputError:
    return InputError(
        f"The counts have the outcome {quoted(key)}, but this circuit measures {clbits} "
        f"bit{'s' * (clbits > 1)}. Score them with the circuit that gave them, and keep "
        "leading zeros."
    )

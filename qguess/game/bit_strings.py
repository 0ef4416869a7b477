"""The keys of counts, as Qiskit, JSON and spreadsheets write them."""

from __future__ import annotations

import numbers
import re
from collections.abc import Collection
from typing import Any

from qguess.errors import InputError, notify, quoted

MOST_DECIMAL_DIGITS = 4000


def read_bit_strings(keys: Collection[Any], clbits: int) -> dict[Any, int]:
    """The integer that each key means, bit i being clbit i.

    >>> read_bit_strings([7, "0x5", "0 10"], 3)
    {7: 7, '0x5': 5, '0 10': 2}
    """
    values, plain = {}, {}
    for key in keys:
        text = re.sub(r"[\s_]", "", key).lower() if isinstance(key, str) else ""
        if isinstance(key, numbers.Integral):
            values[key] = int(key)
        elif re.fullmatch("0x[0-9a-f]+|0b[01]+", text):
            values[key] = int(text, 0)
        elif re.fullmatch("[0-9]+", text) and len(text) <= max(clbits, MOST_DECIMAL_DIGITS):
            plain[key] = text
        else:
            raise InputError(
                f"The counts have the outcome {quoted(key)}. Accepted: {clbits} bits with clbit 0 "
                "on the right, as Qiskit writes them, or an integer such as 0x5."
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


def _wrong_width(key: Any, clbits: int) -> InputError:
    return InputError(
        f"The counts have the outcome {quoted(key)}, but this circuit measures {clbits} "
        f"bit{'s' * (clbits > 1)}. Score them with the circuit that gave them, and keep "
        "leading zeros."
    )

"""Results that IBM's sampler saved as JSON. They are read as data, and no object is built."""

from __future__ import annotations

import base64
import io
import re
import zlib
from collections import Counter
from collections.abc import Mapping
from tokenize import TokenError

import numpy as np

from qguess.compiler.forms.program import REGISTER_BITS
from qguess.errors import InputError, whole_number
from qguess.problem.limits import MAX_FILE_BYTES

MOST_REGISTER_BITS = 2**16
_DAMAGE = (LookupError, TypeError, ValueError, AttributeError, MemoryError, TokenError, zlib.error)


def is_ibm_result(document: object) -> bool:
    """Whether this is what `RuntimeEncoder` writes, or what the REST interface returns."""
    if not isinstance(document, dict):
        return False
    results = document.get("results")
    first = results[0] if isinstance(results, list) and results else None
    return "__type__" in document or (isinstance(first, dict) and "data" in first)


class IbmResults:
    """Reads the results of one file, whose arrays share one limit on what they unpack to."""

    def __init__(self) -> None:
        self._bytes_left = MAX_FILE_BYTES

    def counts(self, document: dict) -> list[Mapping[str, int]]:
        """The counts of each circuit, with clbit 0 on the right."""
        try:
            result = _untagged(document)
            circuits = result.get("pub_results", result.get("results", [result]))
            return [self._circuit_counts(_untagged(_untagged(each)["data"])) for each in circuits]
        except InputError:
            raise
        except _DAMAGE as error:
            raise InputError(
                f"This is not a sampler's result as IBM saves it, or it is damaged: {error!r:.100}"
            ) from None

    def _circuit_counts(self, data: dict) -> Mapping[str, int]:
        if isinstance(counts := data.get("counts"), dict) and "samples" not in counts:
            return counts  # A backend's result, which comes counted.
        registers = data.get("fields", data)
        names = list(registers)
        if all(re.fullmatch(r"c\d*", name) for name in names):
            names.sort(key=lambda name: int(name[1:] or 0))  # JSON need not keep their order.
        columns = [self._shots(_untagged(registers[name])) for name in names]
        widths = [_untagged(registers[name]).get("num_bits") for name in names]
        sizes = [
            whole_number("num_bits", w or REGISTER_BITS, 1, MOST_REGISTER_BITS) for w in widths
        ]
        table: Counter[str] = Counter()
        for values, count in Counter(zip(*columns, strict=True)).items():
            bits = "".join(
                f"{v:0{size}b}" for v, size in zip(values[::-1], sizes[::-1], strict=True)
            )
            table[bits if widths[-1] else hex(int(bits, 2))] += count
        return dict(table)

    def _shots(self, register: dict) -> list[int]:
        if "samples" in register:
            return [int(sample, 16) for sample in register["samples"]]
        packed = base64.b64decode(register["array"]["__value__"])
        unpacker = zlib.decompressobj()
        content = unpacker.decompress(packed, self._bytes_left)
        self._bytes_left -= len(content)
        if not self._bytes_left:
            raise InputError(f"The arrays unpack to more than {MAX_FILE_BYTES >> 20} MiB.")
        rows = np.lib.format.read_array(io.BytesIO(content), allow_pickle=False)
        if rows.dtype != np.uint8 or rows.ndim < 2 or rows.size != np.prod(rows.shape[-2:]):
            raise InputError(
                f"A register holds an array of {rows.dtype} with the shape {rows.shape}, but must "
                "hold the bytes of each shot of one circuit."
            )
        mask = 2 ** whole_number("num_bits", register["num_bits"], 1, MOST_REGISTER_BITS) - 1
        return [int.from_bytes(row.tobytes()) & mask for row in rows.reshape(rows.shape[-2:])]


def _untagged(value: dict) -> dict:
    """The fields of an object that `RuntimeEncoder` has wrapped with the name of its class."""
    return value["__value__"] if "__type__" in value else value

"""The variables of a MATLAB .mat file. Sizes are checked first, and no object is built."""

from __future__ import annotations

import io
import struct
import warnings
import zlib
from typing import Any

import numpy as np

from qguess.errors import InputError, quoted
from qguess.files.arrays import check_shape, check_unpacked_size, damage_in, most_unpacked_bytes
from qguess.problem.limits import MAX_NESTING

HEADER_BYTES = 128
# The tag of a compressed variable, in MathWorks' "MAT-File Format".
COMPRESSED = 15


def is_mat_file(data: bytes) -> bool:
    """A table may begin with the word MATLAB too, but has no mark for its byte order."""
    return data.startswith(b"MATLAB ") and (
        data[HEADER_BYTES - 2 : HEADER_BYTES] in (b"IM", b"MI") or b"MAT-file" in data[:20]
    )


def variables(data: bytes) -> dict[str, object]:
    """Arrays, with a cell array as a list and a lone structure as its fields."""
    from scipy.io import loadmat, whosmat
    from scipy.io.matlab import MatReadError

    if data.startswith(b"MATLAB 7.3"):
        raise InputError("This .mat file is in the HDF5 format. In MATLAB, save it with -v7.")
    with damage_in(".mat"), warnings.catch_warnings():
        warnings.simplefilter("error")  # SciPy only warns of a variable that it cannot read.
        _check_compression(data)
        try:
            for _, shape, _ in whosmat(io.BytesIO(data)):
                check_shape(shape)
            loaded = loadmat(io.BytesIO(data))
        except (MatReadError, MemoryError, Warning) as error:
            raise ValueError(error) from None
        found = {name: _plain(name, v, 0) for name, v in loaded.items() if name[:2] != "__"}
    only = next(iter(found.values())) if len(found) == 1 else None
    return only if isinstance(only, dict) else found


def _check_compression(data: bytes) -> None:
    order = "<" if data[HEADER_BYTES - 2 : HEADER_BYTES] == b"IM" else ">"
    position, unpacked = HEADER_BYTES, 0
    while position + 8 <= len(data):
        tag, size = struct.unpack_from(f"{order}II", data, position)
        position += 8 + size
        if tag == COMPRESSED:
            room = most_unpacked_bytes(len(data)) - unpacked + 1
            unpacked += len(zlib.decompressobj().decompress(data[position - size : position], room))
            check_unpacked_size(len(data), unpacked)


def _plain(name: str, value: Any, depth: int) -> object:
    from scipy.sparse import issparse

    if issparse(value):
        check_shape(value.shape)
        value = value.toarray()
    if type(value) is not np.ndarray or depth > MAX_NESTING:
        raise InputError(f"The variable {quoted(name)} is no array, cell array or structure.")
    if fields := value.dtype.names:
        records = [
            {field: _plain(name, record[field], depth + 1) for field in fields}
            for record in value.ravel(order="F")
        ]
        return records[0] if len(records) == 1 else records
    if value.dtype == object:
        items = [_plain(name, item, depth + 1) for item in value.ravel(order="F")]
        return [item.squeeze().tolist() if isinstance(item, np.ndarray) else item for item in items]
    if value.dtype.kind == "U":
        return str(value[0]) if value.size == 1 else np.char.rstrip(value)
    return value.item() if value.size == 1 else value

"""Ensembles in numpy's .npy and .npz files. Sizes are checked first, and nothing is unpickled."""

from __future__ import annotations

import io
import math
import tokenize
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO

import numpy as np

from qguess.errors import InputError, notify
from qguess.files.ensemble_json import bare_states, ensemble_from_variables
from qguess.files.fields import FORMAT_VERSION, field_name
from qguess.files.reading import MAX_CELLS
from qguess.files.stored import check_version
from qguess.problem import Ensemble
from qguess.problem.entries import Entries
from qguess.problem.limits import MAX_FILE_BYTES, check_size

NPY_MAGIC = b"\x93NUMPY"
ZIP_MAGIC = (b"PK\x03\x04", b"PK\x05\x06")

# Sparse states compress well, so the ratio counts only once the contents are large.
_ALWAYS_UNPACKED_BYTES = 2**25
_LARGEST_RATIO = 200
_DAMAGE = (
    ValueError,
    TypeError,
    EOFError,
    OSError,
    RuntimeError,
    SyntaxError,
    OverflowError,
    LookupError,
    tokenize.TokenError,
    zipfile.BadZipFile,
    zlib.error,
)


@contextmanager
def damage_in(kind: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(f"The {kind} file is damaged: {str(error)[:200]}") from None


def check_shape(shape: tuple[int, ...]) -> None:
    """Whatever the layout, the longest axis may count the states, and the shortest is at most d."""
    if len(shape) > 1:
        check_size(max(shape), 1)
        check_size(1, min(shape))
    if math.prod(shape) > MAX_CELLS:
        raise InputError(f"An array has the shape {shape}, but the limit is {MAX_CELLS:,} numbers.")


def _read_array(stream: IO[bytes], available: int, field: str) -> Entries:
    header = np.lib.format
    version = header.read_magic(stream)
    read = header.read_array_header_1_0 if version == (1, 0) else header.read_array_header_2_0
    shape, fortran, dtype = read(stream)
    if dtype.kind not in "iufcUS" or not dtype.itemsize:
        raise InputError(
            f"The {field} have the dtype {dtype}, but must be numbers or text. Pickled objects are "
            "never loaded: convert them with astype(complex), or astype(str) for labels."
        )
    check_shape(shape)
    size = math.prod(shape) * dtype.itemsize
    if not 0 <= size <= available:
        raise InputError(f"The {field} claim the shape {shape}, but the file is too short for it.")
    array = np.frombuffer(stream.read(size), dtype).reshape(shape, order="F" if fortran else "C")
    if (
        dtype.kind == "U"
        and (np.frombuffer(array.tobytes(), f"{dtype.byteorder}u4") > 0x10FFFF).any()
    ):
        raise ValueError("its text is not Unicode")
    return np.char.decode(array, "utf-8", "replace") if dtype.kind == "S" else array


def ensemble_from_npy(data: bytes, layout: str | None) -> Ensemble:
    with damage_in(".npy"):
        states = _read_array(io.BytesIO(data), len(data), "states")
    return ensemble_from_arrays({"states": bare_states(states)}, layout)


def ensemble_from_npz(data: bytes, layout: str | None) -> Ensemble:
    arrays: dict[str, object] = {}
    with damage_in(".npz"), zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = archive.infolist()
        _check_members(members, len(data))
        # The version comes first, since a later release may hold what this one cannot read.
        for member in sorted(members, key=lambda member: "version" not in member.filename):
            name = member.filename.removesuffix(".npy")
            with archive.open(member) as stream:
                array = _read_array(stream, member.file_size, field_name(name) or name)
            arrays[name] = array if array.ndim else array[()]
            if field_name(name) == "format_version":
                check_version(arrays[name], FORMAT_VERSION)
    return ensemble_from_arrays(arrays, layout)


def ensemble_from_arrays(arrays: dict[str, object], layout: str | None) -> Ensemble:
    """MATLAB has no vectors, so labels and priors may come as one row or one column."""
    for name, array in arrays.items():
        field = field_name(name)
        if field in ("labels", "priors", "weights") and isinstance(array, np.ndarray):
            is_vector = array.size == max(array.shape)
            arrays[name] = array.ravel().tolist() if is_vector else array
    return ensemble_from_variables(arrays, layout)


def _check_members(members: list[zipfile.ZipInfo], packed: int) -> None:
    if not all(member.filename.endswith(".npy") for member in members):
        raise InputError("This is an archive, not an .npz or .xlsx file. Unpack it first.")
    if any(m.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for m in members):
        raise InputError("The archive is not compressed as numpy does it. Save it with np.savez.")
    check_unpacked_size(packed, sum(member.file_size for member in members))


def most_unpacked_bytes(packed: int) -> int:
    return min(MAX_FILE_BYTES, max(_ALWAYS_UNPACKED_BYTES, _LARGEST_RATIO * packed))


def check_unpacked_size(packed: int, unpacked: int) -> None:
    if unpacked > most_unpacked_bytes(packed):
        raise InputError(
            f"The archive of {packed:,} bytes unpacks to {unpacked:,} or more, but the limit is "
            f"{_LARGEST_RATIO} times its size, and {MAX_FILE_BYTES // 2**20} MiB in all. "
            "If the data is genuine, save it with np.savez, which does not compress."
        )


def ensemble_to_npy(ensemble: Ensemble) -> bytes:
    if np.ptp(ensemble.priors) > 0:
        raise InputError(
            "An .npy file holds the states alone, and would lose the priors. Use .npz."
        )
    if ensemble.labels != tuple(map(str, range(len(ensemble)))):
        notify("An .npy file holds the states alone. To keep the labels, use .npz.")
    stream = io.BytesIO()
    np.save(stream, ensemble.states)
    return stream.getvalue()


def ensemble_to_npz(ensemble: Ensemble) -> bytes:
    stream = io.BytesIO()
    np.savez(
        stream,
        format_version=FORMAT_VERSION,
        states=ensemble.states,
        priors=ensemble.priors,
        labels=np.array(ensemble.labels),
    )
    return stream.getvalue()

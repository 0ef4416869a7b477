"""Ensembles in numpy's .npy and .npz files. Sizes are checked first, and nothing is unpickled."""

from __future__ import annotations

import io
import math
import tokenize
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any

import numpy as np

from qguess.errors import InputError, notify
from qguess.files.fields import FORMAT_VERSION, build_ensemble, field_name, named_fields
from qguess.files.stored import check_version
from qguess.numerics.linalg import Array
from qguess.problem import Ensemble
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
    tokenize.TokenError,
    zipfile.BadZipFile,
    zlib.error,
)


@contextmanager
def _damage(kind: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(f"The {kind} file is damaged: {str(error)[:200]}") from None


def _read_array(stream: IO[bytes], available: int, field: str) -> Array:
    header = np.lib.format
    version = header.read_magic(stream)
    read = header.read_array_header_1_0 if version == (1, 0) else header.read_array_header_2_0
    shape, fortran, dtype = read(stream)
    if dtype.kind not in "iufcUS" or not dtype.itemsize:
        raise InputError(
            f"The {field} have the dtype {dtype}, but must be numbers or text. Pickled objects are "
            "never loaded: convert them with astype(complex), or astype(str) for labels."
        )
    if shape:
        check_size(shape[0], 1 if field == "labels" else max(shape[1:], default=1))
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


def _build(fields: dict[str, Any]) -> Ensemble:
    if "states" in fields and fields["states"].ndim not in (2, 3):
        raise InputError(
            f"The states have the shape {fields['states'].shape}, but must be (n, d) for kets or "
            "(n, d, d) for density matrices."
        )
    if "labels" in fields:
        fields["labels"] = fields["labels"].ravel().tolist()
    return build_ensemble(fields)


def ensemble_from_npy(data: bytes) -> Ensemble:
    with _damage(".npy"):
        states = _read_array(io.BytesIO(data), len(data), "states")
    return _build({"states": states})


def ensemble_from_npz(data: bytes) -> Ensemble:
    with _damage(".npz"), zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = archive.infolist()
        _check_members(members, len(data))
        names = {member.filename.removesuffix(".npy"): member for member in members}
        if list(names) == ["arr_0"]:
            names = {"states": names["arr_0"]}

        def read(member: zipfile.ZipInfo, field: str) -> Array:
            with archive.open(member) as stream:
                return _read_array(stream, member.file_size, field)

        for name, member in names.items():
            if field_name(name) == "format_version":
                check_version(read(member, name)[()], FORMAT_VERSION)
        fields = {field: read(member, field) for field, member in named_fields(names).items()}
    return _build(fields)


def _check_members(members: list[zipfile.ZipInfo], packed: int) -> None:
    if not all(member.filename.endswith(".npy") for member in members):
        raise InputError(
            "This is an archive or a spreadsheet's workbook, not an .npz file. "
            "Unpack it, or save the sheet as CSV."
        )
    if any(m.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for m in members):
        raise InputError("The archive is not compressed as numpy does it. Save it with np.savez.")
    unpacked = sum(member.file_size for member in members)
    if unpacked > min(MAX_FILE_BYTES, max(_ALWAYS_UNPACKED_BYTES, _LARGEST_RATIO * packed)):
        raise InputError(
            f"The archive of {packed:,} bytes unpacks to {unpacked:,}, but the limit is "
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

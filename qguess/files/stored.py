"""What the formats that qguess writes have in common: versions, exact numbers, and size."""

from __future__ import annotations

import json
import math
from collections.abc import Mapping

from qguess.errors import InputError, quoted
from qguess.numerics.arrays import Matrix, Numbers
from qguess.problem.entries import as_entries, complex_values
from qguess.problem.limits import MAX_FILE_BYTES
from qguess.runtime.atomic import atomic_write
from qguess.runtime.paths import PathLike


def check_version(found: object, newest: int) -> None:
    """Every version from 1 to `newest` opens. Check this first: a newer one may have new keys."""
    text = str(found).removesuffix(".0")
    if text not in map(str, range(1, newest + 1)):
        is_newer = text.isdecimal() and not text.startswith("0")
        advice = "Upgrade qguess." if is_newer else "The file is damaged."
        raise InputError(
            f"The format_version is {quoted(found)}, but this qguess reads up to {newest}. {advice}"
        )


def write_readable(path: PathLike, data: bytes | str, advice: str = "") -> None:
    """Write atomically, unless the file would be too large to open again."""
    content = data.encode() if isinstance(data, str) else data
    if len(content) > MAX_FILE_BYTES:
        raise InputError(
            f"{path} would take {len(content):,} bytes, more than qguess reads back.{advice}"
        )
    atomic_write(path, content)


def object_text(fields: Mapping[str, object]) -> str:
    """A strict JSON object with one key a line."""
    lines = (f'  "{key}": {json.dumps(value, allow_nan=False)}' for key, value in fields.items())
    return "{\n" + ",\n".join(lines) + "\n}\n"


def _number_to_json(value: complex) -> float | str:
    """A real number as itself and any other as text, in a form that reads back bit for bit."""
    if value.imag == 0 and math.copysign(1, value.imag) > 0:
        return value.real
    return f"{value.real!r}{value.imag:+}j"


def array_to_json(array: Numbers) -> list[object]:
    if array.ndim > 1:
        return [array_to_json(part) for part in array]
    return [_number_to_json(value) for value in array.tolist()]


def checked_list(entries: object, name: str) -> list[object]:
    if not isinstance(entries, list):
        raise InputError(f"{name} must be a list, but is {quoted(entries)}.")
    return entries


def matrix_from_json(entries: object, name: str) -> Matrix:
    return complex_values(as_entries(entries, name), name)


def matrices_from_json(entries: object, name: str) -> list[Matrix]:
    matrices = enumerate(checked_list(entries, name))
    return [matrix_from_json(matrix, f"{name}[{index}]") for index, matrix in matrices]

"""Bytes, text and JSON from files, within the limits and in any usual encoding."""

from __future__ import annotations

import codecs
import json
import os
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from typing import Any

import numpy as np

from qguess.errors import InputError, notify, quoted
from qguess.problem.limits import MAX_ENTRIES, MAX_FILE_BYTES, MAX_NESTING
from qguess.runtime.paths import PathLike, as_path, file_errors

SPACES = " "
MAX_CELLS = 2 * MAX_ENTRIES  # a real and an imaginary part for each entry

_CHUNK = 2**20
_DIGITS_OF_A_FLOAT = 15
_JSON_STRING = re.compile(r'"(?:[^"\\]++|\\.)*+"?', re.DOTALL)
_COMMENT = re.compile(rf"{_JSON_STRING.pattern}|(?://|#)[^\r\n]*+", re.DOTALL)
_TRAILING_COMMA = re.compile(rf"{_JSON_STRING.pattern}|,(?=\s*+[\]}}])", re.DOTALL)
_NOT_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))


@contextmanager
def naming(path: PathLike) -> Iterator[None]:
    """Begin any refusal with the file that it is about."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def read_bytes(path: PathLike) -> bytes:
    with file_errors("read", path), as_path(path).open("rb") as stream:
        size = os.fstat(stream.fileno()).st_size
        chunks: list[bytes] = []
        # A pipe does not know its size.
        while size <= MAX_FILE_BYTES and (chunk := stream.read(_CHUNK)):
            chunks.append(chunk)
            size = max(size, (len(chunks) - 1) * _CHUNK + len(chunk))
    if size > MAX_FILE_BYTES:
        raise InputError(f"{path} is larger than the limit of {MAX_FILE_BYTES // 2**20} MiB.")
    return b"".join(chunks)


def decode(data: bytes) -> str:
    """The text in UTF-8, UTF-16 or UTF-32, or else, with a notice, in Windows-1252."""
    encoding = json.detect_encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8":
            raise InputError(
                f"The file begins as {encoding.upper()} text, but is damaged."
            ) from None
        text = codecs.decode(data, "cp1252", "replace")
        if "\0" not in text:
            notify("The file is not UTF-8, so it was read as Windows-1252. Check the labels.")
    if "\0" in text:
        raise InputError(
            "The file is not text. Accepted: JSON, CSV, plain text, .npy, .npz, .xlsx, and .mat "
            "as MATLAB saves it with -v7."
        )
    return text.lstrip("\ufeff").rstrip("\x1a")


def check_cell_count(text: str, separator: str) -> None:
    """Refuse text that would split into more cells than the largest ensemble has numbers."""
    most = MAX_CELLS
    if separator != SPACES:
        excess = text.count(separator) > most
    else:
        excess = len(text) > 2 * most and any(islice(re.finditer(r"\S+", text), most, None))
    if excess:
        raise InputError(f"The file has more than the limit of {most:,} cells.")


def _as_written(text: str) -> float | str:
    """A JSON number as a float if that keeps all its digits, and otherwise as its text."""
    number = float(text)
    if repr(number) == text or (len(text) <= _DIGITS_OF_A_FLOAT and "e" not in text.lower()):
        return number
    return text


def _loads(text: str, keep_digits: bool) -> Any:
    _check_nesting(text)
    number = _as_written if keep_digits else float
    return json.loads(text, object_pairs_hook=_without_repeats, parse_float=number, strict=False)


def _blanked(match: re.Match[str]) -> str:
    # Blanks keep the lines and columns of later errors true.
    return match[0] if match[0].startswith('"') else re.sub(r"\S", " ", match[0])


def parse_json(text: str, *, keep_digits: bool = False) -> Any:
    """JSON, in which people may have left comments and trailing commas.

    With `keep_digits`, a number that a float would round stays text.
    """
    try:
        try:
            return _loads(text, keep_digits)
        except json.JSONDecodeError:
            return _loads(_TRAILING_COMMA.sub(_blanked, _COMMENT.sub(_blanked, text)), keep_digits)
    except json.JSONDecodeError as error:
        near = text[max(error.pos - 10, 0) : error.pos + 15]
        raise InputError(
            f"Not valid JSON at line {error.lineno}, column {error.colno}, near {near!r}: "
            f'{error.msg}. Keys, complex numbers and expressions go in double quotes, as in "1/2".'
        ) from None
    except InputError:
        raise
    except ValueError:
        raise InputError("The JSON holds an integer with thousands of digits.") from None


def read_json(path: PathLike) -> Any:
    data = read_bytes(path)
    with naming(path):
        return parse_json(decode(data))


def _check_nesting(text: str) -> None:
    brackets = _JSON_STRING.sub("", text).encode("ascii", "ignore").translate(None, _NOT_BRACKETS)
    if len(brackets) > MAX_ENTRIES:
        raise InputError(f"The JSON has more than the limit of {MAX_ENTRIES // 2:,} lists.")
    codes, depth = np.frombuffer(brackets, np.uint8), 0
    for start in range(0, len(codes), _CHUNK):
        steps = np.where(np.isin(codes[start : start + _CHUNK], list(b"[{")), 1, -1)
        depths = depth + steps.cumsum()
        if depths.max() > MAX_NESTING:
            raise InputError(f"The JSON is nested deeper than the limit of {MAX_NESTING} levels.")
        depth = depths[-1]


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict(pairs)
    if len(fields) < len(pairs):
        key = Counter(key for key, _ in pairs).most_common(1)[0][0]
        raise InputError(f"The key {quoted(key)} appears more than once. Keep one of them.")
    return fields

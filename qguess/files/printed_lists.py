"""Nested lists as Python, numpy, MATLAB and Mathematica print them."""

from __future__ import annotations

import re
from typing import Any

from qguess.errors import InputError
from qguess.files.tabular.rows import SPACES, check_cell_count, split_words
from qguess.problem.limits import MAX_NESTING

_ARRAY = re.compile(r"\A(?:\w++\s*+=\s*+)?(?:(?:np\.)?array\((.*)\)|(.*[\]}]);?)\Z", re.DOTALL)
_FUNCTION_BRACKETS = re.compile(r"(?<=[A-Za-z])\[([^\[\]]*+)\]")
_PIECE = re.compile(r"[\[\]{}]|[^\[\]{}]++")
_NUMPY_COMPLEX = re.compile(r"[0-9.]\s*+\+[0-9.]++(?:e[-+]?[0-9]++)?[ij]")


def printed_list(text: str) -> str | None:
    """The bracketed part of `text`, if it is nothing more than a printed list."""
    match = _ARRAY.match(text.strip())
    inside = (match[1] or match[2]) if match else None
    return inside if inside and inside[0] in "[{" and ":" not in inside else None


def parse_printed_list(text: str) -> list[Any]:
    """The nested lists in `text`, with each entry still as text."""
    for separator in ",", ";", "[", "{", SPACES:
        check_cell_count(text, separator)
    for _ in range(4):
        text = _FUNCTION_BRACKETS.sub(r"(\1)", text)
    commas, padded = "," in text, bool(_NUMPY_COMPLEX.search(text))

    def entries(part: str) -> list[str]:
        cells = part.split(",") if commas else split_words(part, padded)
        return [cell.strip().strip("'\"") for cell in cells if cell.strip()]

    stack: list[list[Any]] = [[]]
    for piece in (match[0] for match in _PIECE.finditer(text)):
        if piece in "[{":
            stack.append([])
            stack[-2].append(stack[-1])
            if len(stack) > MAX_NESTING + 1:
                raise InputError(
                    f"The list is nested deeper than the limit of {MAX_NESTING} levels."
                )
        elif piece in "]}":
            stack.pop()
            if not stack:
                break
        elif re.search(r",\s*+,", piece):
            raise InputError("The list has two commas with no entry between them.")
        elif ";" in piece:
            stack[-1] += filter(None, map(entries, piece.split(";")))
        else:
            stack[-1] += entries(piece)
    if len(stack) != 1:
        raise InputError("The brackets of the list do not match. Is the file cut short?")
    return stack[0][0] if len(stack[0]) == 1 else stack[0]

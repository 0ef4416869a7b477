"""Where one entry of a row ends and the next begins. Two entries never become one."""

from __future__ import annotations

import re
from typing import Literal, NamedTuple, TypeAlias

from qguess.errors import InputError, quoted
from qguess.files.printed.tokens import UNSIGNED

Value: TypeAlias = "str | list[Value] | dict[str, Value]"
"""A number as text, or a nested list or dictionary of them."""

Spacing: TypeAlias = Literal["separates", "pads", "multiplies"]
"""What a space in a row does: MATLAB's and Julia's way, numpy's, or Mathematica's."""

_REAL = re.compile(rf"[-+]?{UNSIGNED}")
_SIGNED_IMAGINARY = re.compile(rf"[-+]{UNSIGNED}(?:[jiI]|im)")
NUMPY_COMPLEX = re.compile(rf"(?<![0-9.]){UNSIGNED}[-+]{UNSIGNED}j")
_OPERATOR_END = tuple("+-−*/^×·√")
_OPERATOR_START = ("*", "/", "^", "×", "·", ".*", "./")
_SIGNS = ("+", "-", "−")
_IMAGINARY_UNITS = ("i", "j", "im", "I")
_BRACKETED = re.compile(r"\([^()]*+\)")
_LONGEST_SCALED_ENTRY = 200  # or nested factors could blow a small file up


class Piece(NamedTuple):
    """Text without a space in it, a quoted string, or a whole list."""

    value: Value
    spaced: bool
    is_text: bool = True


def spaced_entries(pieces: list[Piece], spacing: Spacing) -> list[Value]:
    """The entries of a row that has no commas."""
    groups = _groups(pieces, spacing)
    entries = list(map(_entry, groups))
    return _unpadded(entries) if spacing == "pads" else entries


def single_entry(pieces: list[Piece], spacing: Spacing) -> Value:
    """The one entry between two commas."""
    groups = _groups(pieces, spacing)
    entries = list(map(_entry, groups))
    if len(entries) == 2 and all(piece.is_text for piece in pieces):
        first, second = map(str, entries)
        is_imaginary_part = _REAL.fullmatch(first) and _SIGNED_IMAGINARY.fullmatch(second)
        if is_imaginary_part or second in _IMAGINARY_UNITS:
            return f"{first} {second}"
    if len(entries) > 1:
        raise InputError(
            f"Commas separate the entries of this row, but a space separates {quoted(entries)}. "
            "Use one or the other, and a point for decimals."
        )
    return entries[0]


def _groups(pieces: list[Piece], spacing: Spacing) -> list[list[Piece]]:
    groups: list[list[Piece]] = []
    for piece in pieces:
        if groups and _continues(groups[-1][-1], piece, spacing):
            groups[-1].append(piece)
        else:
            groups.append([piece])
    return groups


def _continues(last: Piece, piece: Piece, spacing: Spacing) -> bool:
    if not (last.is_text or piece.is_text):
        return False
    if not piece.spaced or (last.is_text and str(last.value).endswith(_OPERATOR_END)):
        return True
    if not piece.is_text:
        return spacing == "multiplies" and not isinstance(piece.value, str)
    text = str(piece.value)
    # A sign that touches its number begins an entry: [1 -1] has two, and [1 - 1] has one.
    if text in _SIGNS or text == "I" or text.startswith(_OPERATOR_START):
        return True
    return spacing == "multiplies" and (text[0].isalpha() or text[0] == "(")


def _unpadded(entries: list[Value]) -> list[Value]:
    """numpy aligns 1. +2.j with a space, but only in arrays where every entry has both parts."""
    whole: list[Value] = []
    rest = iter(entries)
    for entry in rest:
        if isinstance(entry, str) and _REAL.fullmatch(entry) and "." in entry:
            part = next(rest, "")
            if not (isinstance(part, str) and _SIGNED_IMAGINARY.fullmatch(part)):
                return entries
            entry += part
        if not (isinstance(entry, str) and NUMPY_COMPLEX.fullmatch(entry.lstrip("-"))):
            return entries
        whole.append(entry)
    return whole


def text_of(pieces: list[Piece]) -> str:
    return "".join(f"{' ' * piece.spaced}{piece.value}" for piece in pieces).strip()


def _entry(group: list[Piece]) -> Value:
    """The text of a number, or a list with the factors around it multiplied in."""
    if len(group) == 1:
        return group[0].value
    places = [place for place, piece in enumerate(group) if not piece.is_text]
    if not places:
        return text_of(group)
    place = places[0]
    before, after = text_of(group[:place]), text_of(group[place + 1 :])
    before, after = re.sub(r"\s*\.?\*$", "", before), re.sub(r"^\.(?=[*/])", "", after)
    before = "-1" if before in ("-", "−") else before
    if len(places) > 1 or not (_is_product(before) and _is_product(after)) or after[:1] not in "*/":
        raise InputError(
            "A list may be multiplied or divided by a number, but other arithmetic on lists is "
            "not worked out. Write out the result."
        )
    return _scaled(group[place].value, f"(+{before})*" if before else "", after)


def _is_product(text: str) -> bool:
    while (shorter := _BRACKETED.sub("1", text)) != text:
        text = shorter
    return not re.search(r"[^eE^*/][-+−]", text) and not text.endswith(_OPERATOR_END)


def _scaled(value: Value, before: str, after: str) -> Value:
    if isinstance(value, list):
        return [_scaled(item, before, after) for item in value]
    text = f"{before}(+{value}){after}"
    if isinstance(value, dict) or len(text) > _LONGEST_SCALED_ENTRY:
        raise InputError("A factor beside a list is too long to be worked out. Multiply it in.")
    return text

"""The grammar of printed values, by recursive descent. Numbers stay text.

::

    file      = statement, ...                  on separate lines, or between semicolons
    statement = [name "="] entry
    entry     = number | string | [factor] list [factor] | call
    list      = [type] "[" rows "]" | "{" rows "}" | "(" entry "," ... ")" | dictionary
    rows      = row, ...                        on separate lines, or between semicolons
    row       = entry, ...                      between commas, or else between spaces
    call      = name "(" entry, ..., keyword "=" entry, ... ")"
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import groupby

from qguess.errors import InputError, quoted
from qguess.files.printed.entries import (
    NUMPY_COMPLEX,
    Piece,
    Spacing,
    Value,
    single_entry,
    spaced_entries,
    text_of,
)
from qguess.files.printed.tokens import FUNCTION, Token, respelled, tokens
from qguess.files.reading import SPACES, check_cell_count
from qguess.problem.entries import as_entries, complex_values
from qguess.problem.limits import MAX_EXPRESSION_LENGTH, MAX_NESTING

_CLOSING = {"[": "]", "{": "}", "(": ")"}
_FUNCTION = re.compile(FUNCTION, re.IGNORECASE)
# Calls that only give their argument a type.
_WRAPPER = re.compile(
    r"array|asarray|matrix|tensor|statevector|densitymatrix|operator|qobj|matrixform|n"
    r"|(?:float|complex|int|str)_?[0-9]*+|single|double",
    re.IGNORECASE,
)
_ELEMENT_TYPE = re.compile(r"[A-Z].*+|")
_HARMLESS_KEYWORDS = ("dtype", "dims", "shape", "input_dims", "output_dims", "requires_grad")
# numpy wraps a row at 75 characters, so the first line of a wrapped row is at least this long.
_WRAPPED_LINE = 36

_Item = Piece | Token


def parse_printed(text: str) -> Value:
    """The one value in `text`, a list of several, or a dictionary of those that have names."""
    for separator in ",", ";", "[", "{", "(", SPACES:
        check_cell_count(text, separator)
    parser = _Parser(respelled(text))
    try:
        return parser.file()
    except InputError as error:
        raise InputError(f"Line {parser.line}: {error}") from None


class _Parser:
    def __init__(self, text: str) -> None:
        self.text, self.position = text, 0
        self.tokens = tokens(text)
        self.has_semicolons = ";" in text
        self.is_padded = not self.has_semicolons and bool(NUMPY_COMPLEX.search(text))

    @property
    def line(self) -> int:
        return self.text.count("\n", 0, self.position) + 1

    def file(self) -> Value:
        named: dict[str, Value] = {}
        unnamed: list[Value] = []
        name = None
        for statement in _between(self._items("", 0), "newline", "semicolons"):
            if len(statement) > 1 and _is(statement[1], "assign") and name is None:
                name, statement = _name(statement[0]), statement[2:]
            if not statement:
                continue
            entries = self._row(statement, "separates")
            value = entries[0] if len(entries) == 1 else entries
            if name is None:
                unnamed.append(value)
            elif named.setdefault(name, value) is not value:
                raise InputError(f"{quoted(name)} is assigned twice. Keep one value.")
            name = None
        if name is not None or not (named or unnamed):
            raise InputError("A value is missing. Is the file cut short?")
        if named and unnamed:
            raise InputError(
                f"{quoted(unnamed[0])} has no name, but other values have. Only assignments of "
                "lists are read, and nothing is run."
            )
        return named or (unnamed[0] if len(unnamed) == 1 else unnamed)

    def _items(self, closing: str, depth: int) -> list[_Item]:
        """The pieces and separators up to the closing bracket."""
        if depth > MAX_NESTING:
            raise InputError(f"The list is nested deeper than the limit of {MAX_NESTING} levels.")
        items: list[_Item] = []
        for token in self.tokens:
            self.position = token.start
            if token.kind in ("close", "end"):
                if token.text != closing:
                    break
                return items
            if token.kind == "text":
                _append(items, Piece("/" if token.text == "//" else token.text, token.spaced))
            elif token.kind == "open":
                _append(items, self._bracket(token, depth + 1))
            elif token.kind == "string":
                items.append(Piece(token.text[1:-1], token.spaced, is_text=False))
            elif token.kind == "transpose":
                items.append(_transposed(items.pop(), conjugate=token.text == "'"))
            elif token.kind == "dots":
                # MATLAB continues a line with dots, and numpy leaves entries out with them.
                if not (self.has_semicolons and next(self.tokens).kind == "newline"):
                    raise InputError("The list is abridged with '...'. Print or save it in full.")
            else:
                items.append(token)
        raise InputError("The brackets of the list do not match. Is the file cut short?")

    def _bracket(self, opening: Token, depth: int) -> Piece:
        name, bracket = opening.text[:-1], opening.text[-1]
        items = self._items(_CLOSING[bracket], depth)
        value: Value
        if bracket == "(" or _FUNCTION.fullmatch(name) or name in ("Complex", "N", "MatrixForm"):
            return self._call(name, items)._replace(spaced=opening.spaced)
        if not _ELEMENT_TYPE.fullmatch(name):
            raise InputError(f"Cannot read {quoted(opening.text)}: nothing in a file is run.")
        if any(_is(item, "assign") for item in items):
            value = self._dictionary(items)
        else:
            value = self._list(items, "multiplies" if bracket == "{" else "separates", depth)
        return Piece(value, opening.spaced, is_text=False)

    def _call(self, name: str, items: list[_Item]) -> Piece:
        """A call, a tuple, or brackets within a number."""
        short = name.rpartition(".")[2]
        items = _without_newlines(items)
        if not _WRAPPER.fullmatch(short) and all(_is_text(item) for item in items):
            return Piece(f"{name}({text_of(_pieces(items))})", False)
        arguments = [
            single_entry(_pieces(argument), "separates")
            for argument in _between(items, "comma")
            if not _is_harmless_keyword(argument)
        ]
        is_tuple = not name and any(_is(item, "comma") for item in items)
        if is_tuple or (short == "cat" and arguments[:1] == ["3"]):
            return Piece(arguments if is_tuple else arguments[1:], False, is_text=False)
        if short.lower() == "complex" and list(map(type, arguments)) == [str, str]:
            return Piece("((+{})+(+{})*i)".format(*arguments), False)
        if len(arguments) == 1 and (not name or _WRAPPER.fullmatch(short)):
            value = arguments[0]
            is_text = isinstance(value, str) and not short.startswith("str")
            return Piece(f"(+{value})" if is_text else value, False, is_text)
        raise InputError(f"Cannot read this call of {quoted(name)}: nothing in a file is run.")

    def _dictionary(self, items: list[_Item]) -> dict[str, Value]:
        fields: dict[str, Value] = {}
        for pair in _between(_without_newlines(items), "comma"):
            if len(pair) < 3 or not _is(pair[1], "assign"):
                raise InputError("Each entry of a dictionary needs a key, a colon and a value.")
            key = _name(pair[0])
            if key in fields:
                raise InputError(f"The key {quoted(key)} appears more than once.")
            fields[key] = single_entry(_pieces(pair[2:]), "separates")
        return fields

    def _list(self, items: list[_Item], spacing: Spacing, depth: int) -> list[Value]:
        runs = [item.text for item in items if isinstance(item, Token) and ";" in item.text]
        if runs and len(longest := max(runs)) > 1:
            # Julia puts two semicolons between columns, and three between matrices.
            marked = [
                item._replace(kind="slice")
                if isinstance(item, Token) and item.text == longest
                else item
                for item in items
            ]
            if len(longest) > MAX_NESTING:
                raise InputError("The list has too many semicolons in a row.")
            return [self._list(part, spacing, depth) for part in _between(marked, "slice")]
        if runs or self._lines_are_rows(items, depth):
            rows = [self._row(row, spacing) for row in _between(items, "semicolons", "newline")]
            if all(len(row) == 1 for row in rows):
                return [row[0] for row in rows]
            return list(rows) if len(rows) > 1 else rows[0]
        return self._row(_without_newlines(items), spacing)

    def _lines_are_rows(self, items: list[_Item], depth: int) -> bool:
        """MATLAB and Julia end a row with the line, where the other languages wrap it."""
        lines = list(_between(items, "newline"))
        if len(lines) < 2 or not all(_is_text(line[0]) and _is_text(line[-1]) for line in lines):
            return False
        texts = [text_of([item for item in line if isinstance(item, Piece)]) for line in lines]
        if any(text.endswith(("+", "-", "*", "/")) for text in texts):
            return False
        end = next(item.start for item in items if isinstance(item, Token) and _is(item, "newline"))
        if end - self.text.rfind("\n", 0, end) < _WRAPPED_LINE:
            return True
        spacing: Spacing = "pads" if self.is_padded else "separates"
        return depth == 1 and len({len(self._row(line, spacing)) for line in lines}) == 1

    def _row(self, items: list[_Item], spacing: Spacing) -> list[Value]:
        commas = [_is(item, "comma") for item in items]
        if not any(commas):
            is_padded = self.is_padded and spacing == "separates"
            return spaced_entries(_pieces(items), "pads" if is_padded else spacing)
        if any(map(all, zip([True, *commas], commas, strict=False))):
            raise InputError("The list has two commas with no entry between them.")
        return [single_entry(_pieces(part), spacing) for part in _between(items, "comma")]


def _is(item: _Item, *kinds: str) -> bool:
    return isinstance(item, Token) and item.kind in kinds


def _is_text(item: _Item) -> bool:
    return isinstance(item, Piece) and item.is_text


def _name(item: _Item) -> str:
    if not (isinstance(item, Piece) and isinstance(item.value, str)):
        raise InputError("Only a name can stand before an equals sign or a colon.")
    return item.value


def _is_harmless_keyword(argument: list[_Item]) -> bool:
    is_keyword = len(argument) > 2 and _is(argument[1], "assign")
    return is_keyword and _name(argument[0]) in _HARMLESS_KEYWORDS


def _append(items: list[_Item], piece: Piece) -> None:
    last = items[-1] if items else None
    if isinstance(last, Piece) and last.is_text and piece.is_text and not piece.spaced:
        if len(str(last.value)) > MAX_EXPRESSION_LENGTH:
            raise InputError(f"A number is over {MAX_EXPRESSION_LENGTH:,} characters long.")
        items[-1] = Piece(f"{last.value}{piece.value}", last.spaced)
    else:
        items.append(piece)


def _between(items: list[_Item], *separators: str) -> Iterator[list[_Item]]:
    for is_separator, run in groupby(items, lambda item: _is(item, *separators)):
        if not is_separator:
            yield list(run)


def _without_newlines(items: list[_Item]) -> list[_Item]:
    kept: list[_Item] = []
    for first, *rest in _between(items, "newline"):
        kept += [first._replace(spaced=True), *rest]
    return kept


def _pieces(items: list[_Item]) -> list[Piece]:
    for item in items:
        if isinstance(item, Token):
            raise InputError(f"{quoted(item.text)} is unexpected here.")
    return [item for item in items if isinstance(item, Piece)]


def _transposed(item: _Item, *, conjugate: bool) -> Piece:
    if not (isinstance(item, Piece) and isinstance(item.value, list)):
        raise InputError("Only a list can be transposed.")
    array = as_entries(item.value, "A transposed list")
    if not all(isinstance(entry, str) for entry in array.flat):
        raise InputError("Only a vector or a matrix can be transposed.")
    if conjugate and complex_values(array, "The list").imag.any():
        raise InputError("The adjoint of complex numbers is not worked out. Write out the result.")
    return item._replace(value=array.T.tolist())

"""Numbers as people and programs write them. Text is parsed, and never run as code."""

from __future__ import annotations

import cmath
import functools
import operator
import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

from qguess.errors import InputError, quoted
from qguess.problem.limits import MAX_EXPRESSION_LENGTH, MAX_NESTING

_FUNCTIONS = {name: name for name in ("sqrt", "exp", "log", "cos", "sin", "tan")}
_FUNCTIONS |= {
    prefix + name: "a" + name for name in ("cos", "sin", "tan") for prefix in ("a", "arc")
}
_FUNCTIONS |= {"ln": "log", "log2": "log", "log10": "log"}
_LOGARITHM_BASES = {"log2": "2", "log10": "10"}
_IMAGINARY = ("im", "i", "j")
_CONSTANTS = ("pi", "e", *_IMAGINARY)
_DEGREES = ("degrees", "degree", "deg", "°")
_CLOSING = {"(": ")", "[": "]", "{": "}"}
_NAMES = sorted([*_FUNCTIONS, *_CONSTANTS, *_DEGREES], key=len, reverse=True)
_TOKEN = re.compile(
    rf"(?:[0-9]+[.,][0-9]+|[0-9]+\.?|\.[0-9]+)(?:e[-+]?[0-9]+)?|{'|'.join(_NAMES)}|\S"
)
_SYMBOLS = str.maketrans(
    dict.fromkeys("−–—‐‑‒﹣", "-")
    | dict.fromkeys("×·⋅∗", "*")
    | dict.fromkeys("⁄∕÷", "/")
    | dict.fromkeys("\u200b\u200e\u200f\u2060\ufeff", "")
    | {"√": "sqrt", "π": "pi"}
)
_RESPELLINGS = [
    (re.compile(pattern), replacement)
    for pattern, replacement in (
        (r"\b(?:np|numpy|c?math)\.|^=", ""),  # Python's modules; a spreadsheet's formula
        (r"`+[0-9.]*", ""),  # Mathematica's precision marks
        (r"\*\^|(?<=[0-9.])d(?=[-+]?[0-9])", "e"),  # Mathematica's and Fortran's exponents
        (r"\*\*", "^"),
    )
]
# Text that would pass as arithmetic, but probably means something else.
_AMBIGUITIES = [
    (re.compile(pattern), cause)
    for pattern, cause in (
        (r"(?<![0-9])[1-9][0-9]{0,2},[0-9]{3}(?![0-9e])", "its comma may separate thousands"),
        (r"^\(-?[0-9]+,[0-9]+\)$", "it may be a pair of real and imaginary parts"),
        (r"^\([0-9.,]+\)$", "its brackets may mean a negative number"),
        (r"^[0-9]{1,4}([-/])[0-9]{1,2}\1[0-9]{2,4}$", "it looks like a date"),
        (r"^[-+]?[0-9.,]+(\s*\+-\s*[0-9.,]+|\([0-9]+\)(e[-+]?[0-9]+)?)$", "it has an error bar"),
        (r"^[-+]?[0-9.,]+\s+[-+][0-9.,]+$", "it looks like two numbers"),
    )
]
_ACCEPTED = "Write numbers such as 0.25, 1/4, 25%, 0.5-0.5j, i/sqrt(2) or exp(i*pi/4)."


Number: TypeAlias = Any
"""A number of whichever arithmetic is in use: a float, a fraction, or one of many digits."""


@dataclass(frozen=True)
class Arithmetic:
    """The numbers in which an expression is worked out."""

    literal: Callable[[str], Number]
    library: object
    """Has pi, e, sqrt and the other functions under the names that `cmath` gives them."""
    power: Callable[[Number, Number], Number] = operator.pow


DOUBLE = Arithmetic(float, cmath)


def parse_complex(text: str) -> complex:
    """The finite number that `text` spells.

    >>> parse_complex("0.5 - 2 I"), parse_complex("Sqrt[-4]")
    ((0.5-2j), 2j)
    """
    try:
        value = complex(text)
    except ValueError:
        value = _worked_out(text)
    else:
        if "(" in text and "j" not in text.lower():  # Python passes over doubtful brackets
            value = _worked_out(text)
    if not cmath.isfinite(value):
        raise InputError(f"{quoted(text)} is not finite. NaN and infinity are refused.")
    return value


def parse_real(text: str) -> float:
    """The finite real number that `text` spells.

    >>> parse_real("1/4"), parse_real("25%"), round(parse_real("pi/2"), 4)
    (0.25, 0.25, 1.5708)
    """
    value = parse_complex(text)
    if value.imag:
        raise InputError(f"{quoted(text)} is complex, but must be real.")
    return value.real


@functools.lru_cache(maxsize=1024)
def _worked_out(text: str) -> complex:
    return complex(evaluate(text, DOUBLE))


def plain_symbols(text: str) -> str:
    """`text` in lower case, with typographic signs and fractions spelled in ASCII."""
    if not text.isascii():
        text = re.sub("[¼-¾⅐-⅞]", lambda match: f" {match[0]}", text)
        text = re.sub("[⁻⁰¹²³⁴-⁹]+", lambda match: f"^({match[0]})", text)
        text = unicodedata.normalize("NFKC", text).translate(_SYMBOLS)
    return text.lower().strip()


def evaluate(text: str, arithmetic: Arithmetic) -> Number:
    """The value of `text` in any arithmetic, so that exact entries keep all their digits."""
    try:
        if len(text) > MAX_EXPRESSION_LENGTH:
            raise _UnreadableError(f"it is over {MAX_EXPRESSION_LENGTH:,} characters long")
        plain = plain_symbols(text)
        for pattern, replacement in _RESPELLINGS:
            plain = pattern.sub(replacement, plain)
        for pattern, ambiguity in _AMBIGUITIES:
            if pattern.search(plain):
                raise _UnreadableError(ambiguity)
        return _Parser(_TOKEN.findall(plain), arithmetic).whole()
    except InputError:
        raise
    except _UnreadableError as error:
        cause = str(error)
    except (ArithmeticError, ValueError):
        cause = "it has no finite value"
    raise InputError(f"Cannot read {quoted(text)} as a number: {cause}. {_ACCEPTED}")


class _UnreadableError(Exception):
    pass


def _is_literal(token: str) -> bool:
    return token.lstrip(".")[:1].isdigit() and token.isascii()


class _Parser:
    """Recursive descent, with the usual precedence, and products written side by side."""

    def __init__(self, tokens: list[str], arithmetic: Arithmetic) -> None:
        self.tokens = ["", *reversed(tokens)]
        self.literal, self.library = arithmetic.literal, arithmetic.library
        self.raised = arithmetic.power
        self.last = ""

    def take(self, *wanted: str) -> bool:
        if found := self.tokens[-1] in wanted:
            self.last = self.tokens.pop()
        return found

    def unexpected(self) -> _UnreadableError:
        token = self.tokens[-1]
        return _UnreadableError(f"{quoted(token)} is unexpected" if token else "it is incomplete")

    def whole(self) -> Number:
        value = self.sum(0)
        if self.tokens[-1]:
            raise self.unexpected()
        return value

    def sum(self, depth: int) -> Number:
        value = self.product(depth)
        while self.take("+", "-"):
            value = value + self.product(depth) if self.last == "+" else value - self.product(depth)
        return value

    def product(self, depth: int) -> Number:
        value = self.power(depth)
        while True:
            if self.take("/"):
                value = value / self.power(depth)
                if self.factor_follows():
                    raise _UnreadableError(
                        "what follows the divisor may multiply or divide, so add * or brackets"
                    )
            elif self.take("*") or self.factor_follows():
                value = value * self.power(depth)
            else:
                return value

    def factor_follows(self) -> bool:
        token = self.tokens[-1]
        if _is_literal(token):
            return self.last in _IMAGINARY
        return token == "(" or token in _FUNCTIONS or token in _CONSTANTS

    def power(self, depth: int) -> Number:
        if self.take("+", "-"):
            return (1 if self.last == "+" else -1) * self.power(_deeper(depth))
        value = self.atom(depth)
        if self.take("^"):
            value = self.raised(value, self.power(_deeper(depth)))
            if self.last not in (")", "}") and self.factor_follows():
                raise _UnreadableError("the end of the exponent is unclear, so add * or brackets")
        elif self.take("%"):
            value = value / 100
        elif self.take(*_DEGREES):
            value = value * self.constant("pi") / 180
        return value

    def atom(self, depth: int) -> Number:
        if _is_literal(self.tokens[-1]):
            self.last = self.tokens.pop()
            return self.literal(self.last.replace(",", "."))
        if self.take(*_CONSTANTS):
            return self.constant(self.last)
        if self.take(*_FUNCTIONS):
            return self.call(self.last, depth)
        if self.take(*_CLOSING):
            closing = _CLOSING[self.last]
            value = self.sum(_deeper(depth))
            if self.take(closing):
                return value
        raise self.unexpected()

    def constant(self, name: str) -> Number:
        return self.literal("1") * 1j if name in _IMAGINARY else +getattr(self.library, name)

    def call(self, name: str, depth: int) -> Number:
        function = getattr(self.library, _FUNCTIONS[name])
        if name != "sqrt" and self.tokens[-1] not in _CLOSING:
            raise _UnreadableError(f"{name} needs brackets")
        # Adding zero clears a negative zero, which would pick the other side of a branch cut.
        value = function(self.atom(_deeper(depth)) + 0j)
        base = _LOGARITHM_BASES.get(name)
        return value / function(self.literal(base)) if base else value


def _deeper(depth: int) -> int:
    if depth >= MAX_NESTING:
        raise _UnreadableError(f"it is nested more than {MAX_NESTING} deep")
    return depth + 1

"""From printed text to tokens."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

UNSIGNED = r"(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][-+]?[0-9]++)?"
# Mathematica writes the arguments of these in square brackets.
FUNCTION = r"(?:sqrt|exp|log|ln|(?:arc|a)?(?:cos|sin|tan))"

_NAME = r"[^\W\d][\w.]*+"
_TYPE_PARAMETERS = r"\{[A-Z](?:[\w, ]|\{[\w, {]*+\}++)*+\}"
_COMMENT = r"\#[^\r\n]*+|(?<![0-9.)])(?:%|//)[^\r\n]*+|\(\*(?s:.*?)(?:\*\)|\Z)"
_TOKEN = re.compile(
    rf"""(?P<gap>(?:[^\S\r\n]++|{_COMMENT})*+)(?:
        (?P<newline>\r\n?|\n)
      | (?P<close>[\]}})])
      | (?P<comma>,)
      | (?P<semicolons>;++)
      | (?P<assign>:=|=|:)
      | (?P<dots>\.\.\.|…|⋮)
      | (?P<transpose>(?<=[\]}})])(?:\.?'|\.T\b))
      | (?P<string>"[^"\r\n]*+"|'[^'\r\n]*+')
      | (?P<open>(?:{_NAME}(?:{_TYPE_PARAMETERS})?)?[\[{{(])
      | (?P<text>[-+]?{UNSIGNED}(?:[-+]{UNSIGNED}j)?|{_NAME}|//|\S)
      | (?P<end>\Z)
    )""",
    re.VERBOSE,
)
# Julia's line above a value, a notebook's prompt, and Python's imports.
_BANNER = re.compile(
    r"^[^\S\n]*+(?:[0-9]++(?:(?:×[0-9]++)++|-element) [A-Za-z][^\n]*:[^\S\n]*+$"
    r"|Out ?\[[0-9]++\](?://\w++)?[=:]"
    r"|(?:import|from [\w.]++ import) [\w., *]++\r?$)",
    re.MULTILINE,
)
_TITLE = r"[^\W\d_](?:[^\[\]{}()=,;\t\r\n0-9]|[0-9](?![0-9.]*+[ ]++[-+.0-9]))*+[\r\n]"
_ELEMENT_TYPE = r"(?:Complex|Float|Int|Rational|Real|Number|Any|Matrix|Vector|Array)\w*+"
_PRINTED = re.compile(
    rf"""(?:\s|{_COMMENT})*+(?:{_TITLE}(?:\s|{_COMMENT})*+){{0,5}}+
    (?:{_NAME}\s*+=[^\[{{\r\n]{{1,80}}+\s++(?={_NAME}\s*+=))*+      # n = 3
    (?:{_NAME}\s*+(?::=|=|:)\s*+)?                                  # kets =
    (?:[\w.()\[\]/\ √]{{1,40}}\*\s*+)?                              # 1/sqrt(2) *
    (?:
        (?:[\w.]*+\(\s*+(?:3\s*+,\s*+)?)*+                          # np.array(
        (?:{_ELEMENT_TYPE}(?:{_TYPE_PARAMETERS})?)?[\[{{]
        (?![^\[\]\r\n]*+\]\ *+[A-Za-z]{{3}})                        # not a title: [1] run
        [\[{{(\s]*+(?:[-+.0-9'"√%\#\\\]}}]|\Z|(?:[IijE]|im|[Pp]i)\b|{_NAME}[\[{{(])
      | \([(\s]*+[-+0-9.eij]++\s*+,\s*+[^()\s]++\s*+[,)]            # a tuple
    )""",
    re.VERBOSE,
)
_LEADING_TITLES = re.compile(rf"(?:(?:\s|{_COMMENT})*+{_TITLE}){{0,5}}+")
_SPELLINGS = {r"\[ImaginaryI]": "I", r"\[Pi]": "Pi", r"\[ExponentialE]": "E"}
_SINGLE_PRECISION = re.compile(r"(?<=[0-9]\.)([0-9]++)f(?=-?[0-9])")  # Julia's 0.5f0


class Token(NamedTuple):
    kind: str
    text: str
    spaced: bool
    """Whether a space or a comment comes before it."""
    start: int


def without_banners(text: str) -> str:
    """`text` without what an interpreter prints around a value. The lines keep their numbers."""
    return _BANNER.sub("", text)


def looks_printed(text: str) -> bool:
    """Whether `text` begins as a printed list does, rather than as a table."""
    return bool(_PRINTED.match(text))


def respelled(text: str) -> str:
    for spelling, plain in _SPELLINGS.items():
        text = text.replace(spelling, plain)
    return _SINGLE_PRECISION.sub(r"\1e", text)


def tokens(text: str) -> Iterator[Token]:
    titles = _LEADING_TITLES.match(text)
    for match in _TOKEN.finditer(text, titles.end() if titles else 0):
        kind = match.lastgroup or "end"
        yield Token(kind, match[kind], bool(match["gap"]), match.start(kind))

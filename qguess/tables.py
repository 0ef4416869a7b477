"""Results as tables, for both the terminal and Jupyter, and as JSON."""

from __future__ import annotations

import html
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

JsonObject: TypeAlias = dict[str, Any]


def printable(text: str) -> str:
    """`text` with control and direction characters spelled out, so that it stays text."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


@dataclass(frozen=True)
class Table:
    """Rows of text. Without a header, each row is a name and its value."""

    title: str
    rows: Sequence[Sequence[str]]
    header: Sequence[str] = ()

    def html(self) -> str:
        def cells(tag: str, row: Sequence[str]) -> str:
            texts = (_html_text(cell) for cell in row)
            return "".join(f'<{tag} style="text-align:left">{text}</{tag}>' for text in texts)

        lines = [cells("th", self.header)] if self.header else []
        lines += [cells("td", row) for row in self.rows]
        body = "".join(f"<tr>{line}</tr>" for line in lines)
        caption = f"<caption>{_html_text(self.title)}</caption>"
        return f'<table class="tex2jax_ignore mathjax_ignore">{caption}{body}</table>'


def _html_text(text: str) -> str:
    # Jupyter typesets what lies between two dollar signs, unless a tag separates them.
    return html.escape(printable(text)).replace("$", "<span>$</span>")


class Tabular:
    """A result that describes itself in tables."""

    def _tables(self) -> list[Table]:
        raise NotImplementedError

    def _repr_html_(self) -> str:
        return "\n".join(table.html() for table in self._tables())


def json_ready(fields: Mapping[str, object]) -> JsonObject:
    """`fields` as strict JSON holds them: infinity is "inf", NaN is None, and complex is text."""
    return {str(name): _plain(value) for name, value in fields.items()}


def json_fields(result: object, names: str, **more: object) -> JsonObject:
    """The attributes `names` of `result`, which spaces separate, and `more`, ready for JSON."""
    return json_ready({name: getattr(result, name) for name in names.split()} | more)


def _plain(value: object) -> object:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return json_ready(value)
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, complex):
        return repr(value).strip("()")
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    return value

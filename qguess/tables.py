"""Results as tables, written once and shown both in the terminal and in Jupyter."""

from __future__ import annotations

import html
from collections.abc import Sequence
from dataclasses import dataclass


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

"""Text in CSV cells that a spreadsheet will not run as a formula."""

from __future__ import annotations

_FORMULA_STARTS = tuple("=+-@＝＋－＠")


def _needs_guard(text: str) -> bool:
    bare = text.lstrip("'")
    return bare[:1].isspace() or bare.startswith(_FORMULA_STARTS)


def text_cell(text: str) -> str:
    """`text` behind an apostrophe, if a spreadsheet might take it for a formula.

    >>> text_cell("=1+1"), text_cell("H")
    ("'=1+1", 'H')
    """
    return f"'{text}" if _needs_guard(text) else text


def cell_text(cell: str) -> str:
    """The text that `text_cell` turned into `cell`."""
    return cell[1:] if cell.startswith("'") and _needs_guard(cell) else cell

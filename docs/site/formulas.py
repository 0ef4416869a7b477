"""Typesets the formulas as MathML while the site is built, so that it needs no script."""

from __future__ import annotations

import html
import re

from latex2mathml.converter import convert
from mkdocs.plugins import get_plugin_logger

FORMULA = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)


def on_page_content(content: str, **_: object) -> str:
    return FORMULA.sub(_typeset, content)


def _typeset(formula: re.Match[str]) -> str:
    tag, source = formula[1], html.unescape(formula[2])
    # The converter leaves no space after a named operator.
    source = re.sub(r"\\operatorname\{(\w+)\}", r"\\mathrm{\1}\\,", source)
    mathml = convert(source, display="block" if tag == "div" else "inline")
    if unknown := re.search(r">(\\[a-zA-Z]+)<", mathml):
        get_plugin_logger("formulas").warning(f"Cannot typeset {unknown[1]} in {source}")
    return f'<{tag} class="formula">{mathml}</{tag}>'

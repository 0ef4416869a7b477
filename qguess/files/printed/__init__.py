"""Values as Python, numpy, MATLAB, Julia and Mathematica print them. Nothing is run."""

from qguess.files.printed.grammar import parse_printed
from qguess.files.printed.tokens import looks_printed, without_banners

__all__ = ["looks_printed", "parse_printed", "without_banners"]

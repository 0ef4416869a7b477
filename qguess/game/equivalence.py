"""The names of `qguess.equivalence`, for programs that import them from here."""

from qguess.equivalence import EquivalenceReport, check_equivalence, wrong_strategy

__all__ = ["EquivalenceReport", "check_equivalence", "wrong_strategy"]

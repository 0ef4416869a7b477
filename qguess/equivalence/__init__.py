"""Theorem 1, checked exactly and by experiment: the three kinds of strategy play alike."""

from qguess.equivalence.check import check_equivalence
from qguess.equivalence.mistakes import wrong_strategy
from qguess.equivalence.report import EquivalenceReport

__all__ = ["EquivalenceReport", "check_equivalence", "wrong_strategy"]

"""Theorem 1, checked exactly and by experiment: the three kinds of strategy play alike."""

from qguess.game.equivalence.check import check_equivalence
from qguess.game.equivalence.mistakes import wrong_strategy
from qguess.game.equivalence.report import EquivalenceReport

__all__ = ["EquivalenceReport", "check_equivalence", "wrong_strategy"]

"""The game: the referee, scoring, honest error bars, and tuning for a device."""

from qguess.exports import attach

__getattr__, __dir__, __all__ = attach(
    __name__, __file__, ["EquivalenceReport", "Noise", "check_equivalence", "wrong_strategy"]
)

"""Strategies to Qiskit circuits. Qiskit loads on first use."""

from qguess.exports import attach

__getattr__, __dir__, __all__ = attach(__name__, __file__, ["compile_strategy"])

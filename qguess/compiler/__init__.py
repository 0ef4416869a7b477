"""Strategies to Qiskit circuits."""

from qguess.compiler.compilation import compile_strategy
from qguess.compiler.compiled import CompiledStrategy

__all__ = ["CompiledStrategy", "compile_strategy"]

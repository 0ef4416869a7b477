"""Pieces of the kernels. Importing this loads numba."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numba.extending import register_jitable

from qguess.numerics.arrays import Matrix

# These let loops vectorise without reordering any sum, so the rounding margins hold. The
# compiler may not assume that there is no NaN, or a NaN pivot could pass for a positive one.
_FAST_MATH = {"nsz", "contract"}
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": _FAST_MATH}

helper = register_jitable(**_OPTIONS)


def kernel(signature: str) -> Callable[[Callable[..., Any]], Any]:
    """Compile now, or load from numba's cache on disk."""

    def compile_now(function: Callable[..., Any]) -> Any:
        try:
            return numba.njit(signature, cache=True, **_OPTIONS)(function)
        except (RuntimeError, OSError):  # There is no folder that the cache may be written to.
            return numba.njit(signature, **_OPTIONS)(function)

    return compile_now


@helper
def is_positive(matrix: Matrix, shift: float, factor: Matrix) -> bool:
    """Whether matrix + shift * I has a Cholesky factor. Reads the lower triangle."""
    for i in range(len(matrix)):
        pivot = matrix[i, i].real + shift
        for j in range(i):
            entry = matrix[i, j]
            for k in range(j):
                entry -= factor[i, k] * np.conj(factor[j, k])
            entry = complex(entry.real * factor[j, j].real, entry.imag * factor[j, j].real)
            factor[i, j] = entry
            pivot -= entry.real * entry.real + entry.imag * entry.imag
        if not pivot > 0:
            return False
        factor[i, i] = 1 / np.sqrt(pivot)
    return True


@helper
def add_scaled(result: Matrix, first: Matrix, scale: float, second: Matrix) -> None:
    """result = first + scale * second, in the lower triangle."""
    for i in range(len(result)):
        for j in range(i + 1):
            term = second[i, j]
            result[i, j] = first[i, j] + complex(scale * term.real, scale * term.imag)

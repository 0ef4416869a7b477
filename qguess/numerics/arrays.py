"""Names for arrays that state their dtype and their shape.

n counts the secrets, d is the dimension, and m counts outcomes, kets or orders. Matrices and kets
are complex, or real where the whole problem is.
"""

from __future__ import annotations

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Numbers: TypeAlias = NDArray[np.inexact[Any]]
"""Real or complex numbers of any shape."""

Matrix: TypeAlias = Numbers
"""One matrix, usually of shape (d, d)."""

Matrices: TypeAlias = Numbers
"""A stack of matrices, such as states (n, d, d) or effects (m, d, d)."""

Ket: TypeAlias = Numbers
"""One ket, of shape (d,)."""

Kets: TypeAlias = Numbers
"""One ket a row, of shape (m, d). They need not be normalised."""

Reals: TypeAlias = NDArray[np.float64]
"""Real numbers, such as priors (n,), costs (n,) or a table of probabilities (m, n)."""

Integers: TypeAlias = NDArray[np.signedinteger[Any]]
"""Counts or indices."""

Orders: TypeAlias = Integers
"""One order of guesses a row, of shape (m, n)."""

Mask: TypeAlias = NDArray[np.bool_]
"""Which entries of another array are meant."""

Precise: TypeAlias = NDArray[Any]
"""Numbers of arbitrary precision, held as objects: a matrix, a stack of them, or a vector."""

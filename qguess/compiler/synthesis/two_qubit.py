"""Two-qubit unitaries: three CX gates at most, and two if a diagonal may be left out."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from qiskit.synthesis import TwoQubitWeylDecomposition

from qguess.compiler.synthesis.gates import NEGLIGIBLE, Gates, H, S, X, Y, Z, rotation
from qguess.numerics.arrays import Matrix
from qguess.numerics.linalg import dagger, polar

ZZ = np.array([1, -1, -1, 1])
PAULIS = np.array([X, Y, Z])


def apply_two_qubit(gates: Gates, unitary: Matrix, qubits: Sequence[int]) -> None:
    """Apply K1 exp(i (a XX + b YY + c ZZ)) K2, where K1 and K2 act on each qubit alone."""
    weyl = _weyl(unitary)
    low, high = qubits
    gates.one(weyl.K2r, low)
    gates.one(weyl.K2l, high)
    count = _cx_count(weyl)
    if count == 1:
        gates.one(dagger(S) @ H, low, high)
        gates.cz(low, high)
        gates.one(H, low, high)
    elif count == 2:
        gates.one(rotation(X, np.pi / 2), low, high)
        gates.cx(low, high)
        gates.one(rotation(X, -2 * weyl.a), low)
        gates.one(rotation(Z, -2 * weyl.b), high)
        gates.cx(low, high)
        gates.one(rotation(X, -np.pi / 2), low, high)
    elif count == 3:
        gates.one(dagger(S), high)
        gates.cx(low, high)
        gates.one(S, low, high)
        gates.one(rotation(X, 2 * weyl.b), low)
        gates.cz(low, high)
        gates.one(rotation(X, -2 * weyl.a), low)
        gates.one(rotation(Z, -2 * weyl.c), high)
        gates.cx(low, high)
    gates.one(weyl.K1r, low)
    gates.one(weyl.K1l, high)


def cheapest_twist(unitary: Matrix) -> float:
    """The angle t for which exp(i t ZZ) `unitary` needs the fewest CX gates: the twist."""
    weyl = _weyl(unitary)
    if _cx_count(weyl) < 3:
        twists = (0.0, weyl.a, -weyl.a) if weyl.b <= NEGLIGIBLE else (0.0,)
        return min(twists, key=lambda t: _cx_count(_weyl(np.exp(1j * t * ZZ)[:, None] * unitary)))
    # Two gates suffice when tr(U YY U^T YY) is real (Shende et al., quant-ph/0308033). Written
    # in the Weyl coordinates, that condition keeps its precision near the identity.
    doubled = 2 * np.array([weyl.a, weyl.b, weyl.c])
    sines = np.sin(doubled)
    after = np.array([weyl.K1r, weyl.K1l])
    low, high = np.einsum("pij,kji->kp", PAULIS, dagger(after) @ Z @ after).real / 2
    slope = (low * high * np.cos(doubled) * np.roll(sines, 1) * np.roll(sines, 2)).sum()
    return float(np.arctan2(-sines.prod(), slope) / 2)


def _weyl(unitary: Matrix) -> TwoQubitWeylDecomposition:
    # Qiskit fails on a matrix that is off unitarity by 1e-13, and by default rounds the result.
    return TwoQubitWeylDecomposition(polar(unitary)[0], fidelity=None)


def _cx_count(weyl: TwoQubitWeylDecomposition) -> int:
    if abs(weyl.c) > NEGLIGIBLE:
        return 3
    if weyl.a <= NEGLIGIBLE:
        return 0
    return 1 if max(weyl.b, abs(weyl.a - np.pi / 4)) <= NEGLIGIBLE else 2

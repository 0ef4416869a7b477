"""The qubit POVMs that a static circuit measures with a single CX gate.

One CX can put an ancilla in any ket a when the system is 0, and in any ket b when it is 1. If the
system is turned by U before that and by V after it, the readings m of the ancilla and r of the
system have the row (a[m] V[r, 0], b[m] V[r, 1]) U. Every POVM of three rows has this shape, and
so has a SIC (compare arXiv:2409.05676). A general POVM of four rows takes two gates.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from qguess.compiler.forms.nodes import Rows
from qguess.compiler.synthesis.gates import Gates, Y, rotation
from qguess.numerics.arrays import Integers, Ket, Matrices, Matrix
from qguess.numerics.linalg import dagger, polar, projectors

SYSTEM, ANCILLA = 0, 1
# The circuit is kept only if its effects are this near. The compiler promises 1e-9 in all.
LARGEST_EFFECT_ERROR = 5e-10
# The ways to put four rows in two pairs, with the second pair in either order.
PAIRINGS = ((0, 1, 2, 3), (0, 1, 3, 2), (0, 2, 1, 3), (0, 2, 3, 1), (0, 3, 1, 2), (0, 3, 2, 1))


def with_one_cx(povm: Rows) -> tuple[Gates, dict[int, int]] | None:
    """The gates and the outcome of each string m + 2 r, or None if one CX is not enough."""
    if povm.dimension != 2 or len(povm.outcomes) not in (3, 4):
        return None
    for rows, outcomes in _arrangements(povm):
        for before in _first_turns(rows):
            ancilla_kets, after = _nearest_factors(rows @ dagger(before))
            made = (ancilla_kets[:, None, :] * after).reshape(4, 2) @ before
            error = _effects(made, outcomes) - _effects(rows, outcomes)
            if np.abs(error).max() <= LARGEST_EFFECT_ERROR:
                table = {m + 2 * r: int(outcomes[2 * m + r]) for m in (0, 1) for r in (0, 1)}
                return _gates(before, ancilla_kets[:, 0], ancilla_kets[:, 1], after), table
    return None


def _arrangements(povm: Rows) -> Iterator[tuple[Matrix, Integers]]:
    """The rows in the order 2 m + r. A third row shares its outcome with a row of zeros."""
    if len(povm.outcomes) == 3:
        yield np.pad(povm.isometry, ((0, 1), (0, 0))), povm.outcomes[[0, 1, 2, 2]]
    else:
        yield from ((povm.isometry[list(p)], povm.outcomes[list(p)]) for p in PAIRINGS)


def _first_turns(rows: Matrix) -> Iterator[Matrix]:
    """U makes the sum of a pair's effects diagonal.

    If that sum is a multiple of the identity, each pair is a basis, and U is unbiased to both.
    """
    effects = projectors(rows.conj())
    yield dagger(np.linalg.eigh(effects[0] + effects[1])[1])
    yield dagger(np.linalg.eigh(1j * (effects[0] @ effects[2] - effects[2] @ effects[0]))[1])


def _nearest_factors(rows: Matrix) -> tuple[Matrix, Matrix]:
    """The matrix with the columns a and b, and V, if `rows` has them up to each row's phase."""
    first, second = rows[:2], rows[2:]
    after = polar(first)[0]
    lengths = np.linalg.norm([first, second], axis=1)
    phases = np.exp(1j * np.angle(second[0] * after[0].conj()))
    return np.array([lengths[0], lengths[1] * phases]), after


def _effects(rows: Matrix, outcomes: Integers) -> Matrices:
    """For each row, the whole effect of its outcome."""
    return np.tensordot(outcomes[:, None] == outcomes, projectors(rows.conj()), 1)


def _gates(before: Matrix, if_zero: Ket, if_one: Ket, after: Matrix) -> Gates:
    # Once their overlap is real, the two kets are cos(t) e + sin(t) f and cos(t) e - sin(t) f.
    phase = np.exp(1j * np.angle(np.vdot(if_zero, if_one)))
    sum_and_difference = np.array([if_zero + if_one / phase, if_zero - if_one / phase]).T
    cosine, sine = np.linalg.norm(sum_and_difference, axis=0)
    gates = Gates()
    gates.one(before, SYSTEM)
    gates.one(rotation(Y, 2 * np.arctan2(sine, cosine)), ANCILLA)
    gates.cz(SYSTEM, ANCILLA)
    gates.one(polar(sum_and_difference)[0], ANCILLA)
    gates.one(after * [1, phase], SYSTEM)
    return gates

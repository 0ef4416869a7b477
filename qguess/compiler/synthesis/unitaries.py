"""Unitaries on any number of qubits, alone or chosen by other qubits."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from qguess.compiler.synthesis.factors import completed, cosine_sine_of_unitary, demultiplex
from qguess.compiler.synthesis.gates import NEGLIGIBLE, Gates, H, X, Y, is_negligible, rotation
from qguess.compiler.synthesis.rotations import Multiplexor
from qguess.compiler.synthesis.two_qubit import ZZ, apply_two_qubit, cheapest_twist
from qguess.numerics.arrays import Ket, Kets, Matrices, Matrix, Numbers
from qguess.numerics.linalg import dagger


def apply_exactly(gates: Gates, matrix: Matrix, qubits: Sequence[int]) -> None:
    """Take each basis state to its column of `matrix`, up to a global phase.

    States whose columns are zero or missing may go anywhere.
    """
    unitary = completed(matrix, 2 ** len(qubits))
    if is_negligible(unitary - unitary[0, 0] * np.eye(len(unitary))):
        return
    given = np.flatnonzero(matrix.any(axis=0))
    if len(given) == 1:
        gates.one(X, *(qubit for bit, qubit in enumerate(qubits) if given[0] >> bit & 1))
        apply_ket(gates, unitary[:, given[0]], qubits)
    elif len(qubits) == 1:
        gates.one(unitary, *qubits)
    elif len(qubits) == 2:
        # A state that may go anywhere has a free phase, which saves a CX as a twist does.
        for free in np.setdiff1d(range(4), given)[:1]:
            unitary[:, free] *= np.exp(4j * ZZ[free] * cheapest_twist(unitary.T))
        apply_two_qubit(gates, unitary, qubits)
    else:
        apply_exactly(gates, _all_but_last_factor(gates, unitary, qubits), qubits[:-1])


def apply_ket(gates: Gates, ket: Ket, qubits: Sequence[int]) -> None:
    """Take n qubits from 0 to `ket`, in at most 2^n - n - 1 CX gates."""
    emptying = Gates()
    for done, qubit in enumerate(qubits, 1):
        pairs = ket.reshape(-1, 2)
        zero, one = _directions(pairs).T
        to_zero = np.array([[zero.conj(), one.conj()], [-one, zero]]).transpose(2, 0, 1)
        left_out = apply_up_to_diagonal(emptying, to_zero, [qubit], qubits[done:])
        ket = np.einsum("xi,xi->x", to_zero[:, 0], pairs) * left_out[:, 0].conj()
    gates.undo(emptying)


def _directions(pairs: Kets) -> Kets:
    """Unit vectors along `pairs`, equal wherever they can be, so that product states are free."""
    norms = np.linalg.norm(pairs, axis=1)
    common = pairs[norms.argmax()] / norms.max()
    parallel = np.abs(pairs[:, 0] * common[1] - pairs[:, 1] * common[0]) <= NEGLIGIBLE
    return np.where(parallel[:, None], common, pairs / norms.clip(min=NEGLIGIBLE)[:, None])


def apply_up_to_diagonal(
    gates: Gates, blocks: Matrices, targets: Sequence[int], controls: Sequence[int] = ()
) -> Numbers:
    """Apply ``blocks[x]`` to `targets` when `controls` hold x, but for a final diagonal.

    Returns that diagonal: ``blocks[x]`` is the gates and then ``diag(result[x])``.
    """
    diagonals = blocks.diagonal(axis1=1, axis2=2)
    if is_negligible(blocks - diagonals[:, :, None] * np.eye(blocks.shape[1])):
        return _phases(diagonals)
    if not controls:
        return _uncontrolled(gates, blocks[0], targets)[None]
    first, second = np.split(blocks, 2)
    if is_negligible(first - second):
        return np.tile(apply_up_to_diagonal(gates, first, targets, controls[:-1]), (2, 1))
    if len(targets) == 1:
        return _one_target(gates, first, second, targets, controls)
    # The cheaper of the two recursions, by their closed-form counts.
    if len(controls) < len(targets):
        return _remove_control(gates, first, second, targets, controls)
    return _remove_target(gates, blocks, targets, controls)


def _phases(values: Numbers) -> Numbers:
    """Of modulus 1 to the last bit. Any error in it would double at each level of a recursion."""
    return np.exp(1j * np.angle(values))


def _uncontrolled(gates: Gates, unitary: Matrix, qubits: Sequence[int]) -> Numbers:
    if len(qubits) == 1:
        gates.one(unitary, *qubits)
        return np.ones(2)
    if len(qubits) == 2:
        twist = np.exp(1j * cheapest_twist(unitary) * ZZ)
        apply_two_qubit(gates, twist[:, None] * unitary, qubits)
        return twist.conj()
    last = _all_but_last_factor(gates, unitary, qubits)
    return np.tile(apply_up_to_diagonal(gates, last[None], qubits[:-1])[0], 2)


def _all_but_last_factor(gates: Gates, unitary: Matrix, qubits: Sequence[int]) -> Matrix:
    """Apply `unitary` but for a last factor on the lower qubits, which is returned.

    This is the block-ZXZ decomposition (Krol and Al-Ars, arXiv:2403.13692): four smaller
    unitaries and three multiplexors, of which the outer two hand a gate to the middle one.
    """
    *lower, top = qubits
    left, angles, right = cosine_sine_of_unitary(unitary)
    right_after, right_angles, first = demultiplex(right[0], -1j * right[1])
    last, left_angles, left_before = demultiplex(left[0], 1j * left[1])
    opening = Multiplexor("z", right_angles, lower, top)
    closing = Multiplexor("z", left_angles, lower, top)
    zero, one = (left_before * np.exp(sign * 1j * angles) @ right_after for sign in (-1, 1))
    third, middle_angles, second = demultiplex(zero, closing.signs[:, None] * one * opening.signs)

    left_out = apply_up_to_diagonal(gates, first[None], lower)
    opening.apply_then_flip(gates)
    gates.one(H, top)
    left_out = apply_up_to_diagonal(gates, (second * left_out)[None], lower)
    Multiplexor("z", middle_angles, lower, top).apply(gates)
    left_out = apply_up_to_diagonal(gates, (third * left_out)[None], lower)
    gates.one(H, top)
    closing.flip_then_apply(gates)
    return last * left_out


def _one_target(
    gates: Gates, first: Matrices, second: Matrices, targets: Sequence[int], controls: Sequence[int]
) -> Numbers:
    """One CZ for the highest control (Bergholm et al., quant-ph/0410066).

    A diagonal D makes D second first^dagger a reflection V Z V^dagger. Its eigenvalues are 1 and
    -1 whatever the input, so nearly equal blocks do no harm.
    """
    ratio = second @ dagger(first)
    phase = _phases(ratio[:, 0, 0]).conj()
    diagonal = np.stack([phase, -_phases(phase * np.linalg.det(ratio)).conj()], axis=1)
    after = np.linalg.eigh(diagonal[:, :, None] * ratio)[1][:, :, ::-1]
    left_out = apply_up_to_diagonal(gates, dagger(after) @ first, targets, controls[:-1])
    gates.cz(controls[-1], *targets)
    left_out = apply_up_to_diagonal(gates, after * left_out[:, None], targets, controls[:-1])
    return np.concatenate([left_out, left_out * diagonal.conj()])


def _remove_control(
    gates: Gates, first: Matrices, second: Matrices, targets: Sequence[int], controls: Sequence[int]
) -> Numbers:
    *others, top = controls
    after, angles, before = map(np.array, zip(*map(demultiplex, first, second), strict=True))
    left_out = apply_up_to_diagonal(gates, before, targets, others)
    Multiplexor("z", angles.ravel(), [*targets, *others], top).apply(gates)
    return np.tile(apply_up_to_diagonal(gates, after * left_out[:, None], targets, others), (2, 1))


def _remove_target(
    gates: Gates, blocks: Matrices, targets: Sequence[int], controls: Sequence[int]
) -> Numbers:
    *lower, top = targets
    count, half = len(blocks), blocks.shape[1] // 2
    left, angles, right = map(np.array, zip(*map(cosine_sine_of_unitary, blocks), strict=True))
    left_out = apply_up_to_diagonal(gates, right.reshape(-1, half, half), lower, [top, *controls])
    turns = np.array([rotation(Y, 2 * angle) for angle in angles.ravel()])
    turns = turns * left_out.reshape(count, 2, half).swapaxes(1, 2).reshape(-1, 1, 2)
    left_out = apply_up_to_diagonal(gates, turns, [top], [*lower, *controls])
    left *= left_out.reshape(count, half, 2).swapaxes(1, 2)[:, :, None]
    left_out = apply_up_to_diagonal(gates, left.reshape(-1, half, half), lower, [top, *controls])
    return left_out.reshape(count, -1)

"""A basis that a set of Hermitian matrices picks out by itself."""

from __future__ import annotations

import numpy as np

from qguess.numerics.linalg import Array, dagger, polar

DEGENERATE = 1e-9


def aligned_basis(matrices: Array) -> Array:
    """A unitary V such that V^dagger A V is unchanged when all of `matrices` are rotated together.

    It is the eigenbasis of one generic combination, with the phases fixed by a second one. Common
    invariant subspaces become blocks, and matrices that are real in some basis become real. The
    result is only a proposal: whoever relies on such a property must check it.
    """
    mixes = np.random.default_rng(0).normal(size=(3, len(matrices))) / np.sqrt(len(matrices))
    first, second, third = np.tensordot(mixes, matrices, 1)
    values, basis = np.linalg.eigh(first + third @ third)
    starts = np.flatnonzero(np.diff(values, prepend=-np.inf) > DEGENERATE)
    spaces = [slice(*ends) for ends in zip(starts, [*starts[1:], len(values)], strict=True)]
    strength = np.abs(dagger(basis) @ second @ basis) ** 2
    strength = np.add.reduceat(np.add.reduceat(strength, starts, axis=0), starts, axis=1)
    for parent, child in _strongest_tree(strength):
        link = dagger(basis[:, spaces[parent]]) @ second @ basis[:, spaces[child]]
        if link.shape[0] == link.shape[1]:
            basis[:, spaces[child]] = basis[:, spaces[child]] @ dagger(polar(link)[0])
    return basis


def _strongest_tree(strength: Array) -> list[tuple[int, int]]:
    """The edges of a maximum spanning tree, parents first (Prim). Strong links fix phases best."""
    best, parents = strength[0].copy(), np.zeros(len(strength), dtype=int)
    best[0] = -1
    edges = []
    for _ in range(len(strength) - 1):
        child = int(best.argmax())
        edges.append((int(parents[child]), child))
        best[child] = -1
        stronger = (best >= 0) & (strength[child] > best)
        best[stronger], parents[stronger] = strength[child, stronger], child
    return edges

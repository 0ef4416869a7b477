"""A basis that a set of Hermitian matrices picks out by itself, and the blocks that show in it."""

from __future__ import annotations

import numpy as np
from scipy.sparse.csgraph import breadth_first_order, connected_components, minimum_spanning_tree

from qguess.numerics.arrays import Integers, Mask, Matrices, Matrix, Reals
from qguess.numerics.linalg import dagger, polar

# For matrices of norm about 1: eigenvalues this close are one, and entries this small are zero.
DEGENERATE = 1e-9
NEGLIGIBLE = 1e-12


def aligned_basis(matrices: Matrices) -> Matrix:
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


def invariant_blocks(states: Matrices) -> list[Matrix]:
    """Orthonormal columns for each subspace that all of `states`, of norm about 1, keep.

    Together they are a basis. Like `aligned_basis`, this is a proposal: measure what it neglects.
    """
    basis = aligned_basis(states)
    linked = np.abs(dagger(basis) @ states @ basis).max(axis=0) > NEGLIGIBLE
    return [basis[:, members] for members in connected_sets(linked)]


def connected_sets(linked: Mask) -> list[Integers]:
    """The vertices of each connected part of the graph whose adjacency matrix is `linked`."""
    count, labels = connected_components(linked, directed=False)
    return [np.flatnonzero(labels == label) for label in range(count)]


def _strongest_tree(strength: Reals) -> list[tuple[int, int]]:
    """The edges of a maximum spanning tree, parents first. Strong links fix phases best."""
    # SciPy takes a length near 0 for a missing edge, so the ranks stand in for the lengths.
    ranks = 1 + np.argsort(np.argsort(-strength, axis=None)).reshape(strength.shape)
    order, parents = breadth_first_order(minimum_spanning_tree(ranks), 0, directed=False)
    return [(int(parents[child]), int(child)) for child in order[1:]]

"""The unitaries and antiunitaries that permute the weighted states.

They are found from the states alone. Fix a short list of states, the base, whose inner products
tell all the others apart. A symmetry is then known from the images of the base, and the group is
a product of small sets, one for each base state (a stabiliser chain). Every element is checked
numerically here, and the proof measures again the error of each one that it uses.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from qguess.numerics.alignment import aligned_basis
from qguess.numerics.arrays import Integers, Kets, Mask, Matrices, Matrix, Numbers, Reals
from qguess.numerics.linalg import dagger, hermitian_part, overlaps, polar
from qguess.runtime.budget import Budget

# For states scaled to a norm of at most 1: signatures this close are equal, and a symmetry may
# miss an entry by this much.
SAME = 1e-10
LARGEST_ERROR = 1e-12
MOST_TRIALS = 20_000
# Building a unitary takes about as long as this many comparisons of signatures.
TRIALS_FOR_A_UNITARY = 10
POLISHING_STEPS = 4
# Relative to the largest, a smaller singular value of averaged matrices is rounding.
INDEPENDENT = 1e-8


@dataclass(frozen=True)
class Elements:
    """Element i sends a ket v to ``unitaries[i] @ v``, after conjugating v if ``conjugates[i]``.

    It sends state x to state ``permutations[i, x]``.
    """

    unitaries: Matrices
    conjugates: Mask
    permutations: Integers

    def __len__(self) -> int:
        return len(self.unitaries)

    def __getitem__(self, chosen: Integers | Mask) -> Elements:
        return Elements(self.unitaries[chosen], self.conjugates[chosen], self.permutations[chosen])

    def _conjugated(self, stack: Numbers) -> Numbers:
        return np.where(self.conjugates.reshape(-1, *[1] * stack.ndim), stack.conj(), stack)

    def on_kets(self, kets: Kets) -> Numbers:
        """Shape (elements, kets, d)."""
        return self._conjugated(kets) @ self.unitaries.swapaxes(1, 2)

    def on_matrices(self, matrices: Matrices) -> Numbers:
        """Shape (elements, matrices, d, d)."""
        unitaries = self.unitaries[:, None]
        return unitaries @ self._conjugated(matrices) @ dagger(unitaries)

    def after(self, other: Elements) -> Elements:
        """Every product of one of these with one of `other`, which acts first."""
        unitaries = self.unitaries[:, None] @ self._conjugated(other.unitaries)
        return Elements(
            unitaries.reshape(-1, *unitaries.shape[2:]),
            (self.conjugates[:, None] ^ other.conjugates).ravel(),
            self.permutations[:, other.permutations].reshape(-1, other.permutations.shape[1]),
        )

    def in_basis(self, basis: Matrix) -> Elements:
        unitaries = dagger(basis) @ self.unitaries @ self._conjugated(basis)
        return Elements(unitaries, self.conjugates, self.permutations)

    def errors(self, states: Matrices) -> Numbers:
        """At [i, x], the matrix by which element i misses the image of state x."""
        return self.on_matrices(states) - states[self.permutations]

    def polished(self, states: Matrices) -> Elements:
        """The same elements, rid of the rounding that products and eigenvectors gather."""
        unitaries, sources = self.unitaries, self._conjugated(states)
        for _ in range(POLISHING_STEPS):
            pulled = states[self.permutations] @ unitaries[:, None] @ sources
            unitaries = polar(pulled.sum(axis=1))[0]
        return Elements(unitaries, self.conjugates, self.permutations)


@dataclass(frozen=True)
class Group:
    """The products of one element from each of `factors`, of which the first acts first."""

    factors: list[Elements]

    @property
    def order(self) -> int:
        return math.prod(map(len, self.factors))

    def elements(self, most: int) -> Elements:
        """All the elements, or those of a subgroup if there are more than `most`."""
        listed = self.factors[0]
        for factor in self.factors[1:]:
            if len(listed) * len(factor) > most:
                break
            listed = factor.after(listed)
        return listed

    @cached_property
    def invariant_basis(self) -> Matrices:
        """An orthonormal basis of the Hermitian matrices that the group leaves unchanged."""
        rng, unitary = np.random.default_rng(0), self.factors[0].unitaries[0]
        dimension, parts = len(unitary), 2 if np.iscomplexobj(unitary) else 1
        count = 4
        while True:
            samples = rng.normal(size=(count, dimension, parts * dimension)).view(unitary.dtype)
            samples = hermitian_part(samples)
            for factor in self.factors:
                samples = factor.on_matrices(samples).mean(axis=0)
            _, values, rows = np.linalg.svd(samples.reshape(count, -1).view(float), False)
            rows = np.ascontiguousarray(rows[values > INDEPENDENT * values[0]])
            if len(rows) < count:
                return hermitian_part(rows.view(unitary.dtype).reshape(-1, dimension, dimension))
            count *= 3


def find_symmetry(weighted: Matrices, budget: Budget) -> Group | None:
    """The symmetry group, a subgroup if the search is cut short, or None if there is none."""
    finder = _Finder(weighted / np.linalg.norm(weighted, axis=(1, 2)).max(), budget)
    factors = []
    for level in reversed(range(len(finder.base))):
        fixed = finder.base[:level]
        found = [finder.extend([*fixed, image]) for image in finder.candidates(fixed)]
        elements = [element for element in found if element is not None]
        if finder.exhausted:
            break
        if len(elements) > 1:
            factors.append(Elements(*map(np.array, zip(*elements, strict=True))))
    return Group(factors) if factors else None


class _Finder:
    def __init__(self, states: Matrices, budget: Budget) -> None:
        self.states, self.budget, self.trials = states, budget, 0
        rng = np.random.default_rng(0)
        self.mixes = rng.normal(size=(len(states), 2))
        generic = np.tensordot(rng.normal(size=len(states)), states, 1)
        self.identities = _classes(overlaps(states, generic[None])[:, 0])
        squares = states @ states
        sums = states.mean(axis=0) + math.pi * squares.mean(axis=0)
        self.invariants = overlaps(states, sums[None])[:, 0] + np.einsum("xii->x", squares).real
        self.four_mixes = rng.normal(size=(4, len(states))) / math.sqrt(len(states))
        self._own_trace = self._fourfold_trace(np.arange(len(states)))
        self.base: list[int] = []
        self.signatures = [self._signature([])]
        while (confused := self._confused(self.signatures[-1])) is not None:
            self.base.append(confused)
            self.signatures.append(self._signature(self.base))

    @property
    def exhausted(self) -> bool:
        return self.trials > MOST_TRIALS or self.budget.expired

    @cached_property
    def _frame(self) -> Matrix:
        return aligned_basis(self.states)

    def _signature(self, base: list[int]) -> Reals:
        """A number for each state, which symmetries carry along with `base`."""
        if not base:
            return self.invariants
        chosen, mixes = self.states[base], self.mixes[: len(base)]
        probe = np.tensordot(mixes[:, 0], chosen, 1)
        other = np.tensordot(mixes[:, 1], chosen, 1)
        return self.invariants + overlaps(self.states, (probe + other @ other)[None])[:, 0]

    def _fourfold_trace(self, permutation: Integers) -> float:
        """A number that symmetries keep. It is far cheaper to find than a unitary."""
        first, second, third, fourth = np.tensordot(self.four_mixes, self.states[permutation], 1)
        return float(np.trace(first @ second @ third @ fourth).real)

    def _confused(self, signature: Reals) -> int | None:
        """A state that shares its signature with a different state."""
        classes = _classes(signature)
        pairs = np.unique(classes * len(classes) + self.identities)
        shared = np.bincount(pairs // len(classes))[classes] > 1
        shared[self.base] = False
        return int(shared.argmax()) if shared.any() else None

    def candidates(self, images: list[int]) -> list[int]:
        """The distinct states that the next base state might go to."""
        wanted = self.signatures[len(images)][self.base[len(images)]]
        matches = np.flatnonzero(np.abs(self._signature(images) - wanted) <= SAME)
        return matches[np.unique(self.identities[matches], return_index=True)[1]].tolist()

    def extend(self, images: list[int]) -> tuple[Matrix, bool, Integers] | None:
        """A symmetry that sends the first base states to `images`, if there is one."""
        self.trials += 1
        ours, theirs = self.signatures[len(images)], self._signature(images)
        if self.exhausted or np.abs(np.sort(ours) - np.sort(theirs)).max() > SAME:
            return None
        if len(images) < len(self.base):
            attempts = (self.extend([*images, image]) for image in self.candidates(images))
            return next((found for found in attempts if found is not None), None)
        permutation = np.empty(len(ours), dtype=int)
        permutation[np.argsort(ours)] = np.argsort(theirs)
        return self._realise(permutation)

    def _realise(self, permutation: Integers) -> tuple[Matrix, bool, Integers] | None:
        self.trials += TRIALS_FOR_A_UNITARY
        if abs(self._fourfold_trace(permutation) - self._own_trace) > SAME:
            return None
        frame = aligned_basis(self.states[permutation])
        for conjugates in (False, True)[: 1 + np.iscomplexobj(self.states)]:
            source = self._frame.T if conjugates else dagger(self._frame)
            element = Elements((frame @ source)[None], np.array([conjugates]), permutation[None])
            if np.abs(element.errors(self.states)).max() <= LARGEST_ERROR:
                return element.unitaries[0], conjugates, permutation
        return None


def _classes(values: Reals) -> Integers:
    """Labels that are equal where `values` are, to rounding."""
    order = np.argsort(values)
    labels = np.empty(len(values), dtype=int)
    labels[order] = np.cumsum(np.diff(values[order], prepend=values[order[0]]) > SAME)
    return labels

"""A list of subspaces, each with at most K states on it, that holds every ket that cannot fail.

The thresholds here decide only which subspaces are listed. Whatever they decide, each ket that
cannot fail lies within a known angle of the list, and the lower bound is charged for that angle.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np

from qguess.numerics.arrays import Mask, Matrix
from qguess.numerics.linalg import dagger
from qguess.runtime.budget import Budget
from qguess.solver.infinite_failure.null_spaces import Directions, NullSpaces
from qguess.solver.objective import Objective
from qguess.solver.structure.blocks import Block
from qguess.strategies.base import IMPOSSIBLE

MOST_SUBSPACES = 5000
MOST_BRANCHES = 50_000
# A direction is clearly ruled out if it fails far more often than `expected_cost` overlooks.
CLEAR_CHANCE = 100 * IMPOSSIBLE

Branch = tuple[list[int], list[int]]


@dataclass
class Subspaces:
    """Problems with finite costs, one for each subspace, and how far from them a ket can lie.

    Take a unit ket whose leak into each secret that it leaves out is at most l. Either it lies
    within ``tilt * l + offset`` of a subspace, or its length in the block is at most ``reach * l``.

    Attributes:
        clear: Whether each direction that was ruled out fails with a chance well above rounding.
    """

    parts: list[Block] = field(default_factory=list)
    tilt: float = 0.0
    offset: float = 0.0
    reach: float = 0.0
    clear: bool = True

    def slip(self, leak: float) -> float:
        """A form H that is positive on each subspace is at least ``-slip * |H|`` on such a ket.

        This holds on average, too, for kets whose leaks have the root mean square `leak`.
        """
        distance = self.tilt * leak + self.offset
        return 2 * distance + distance**2 + (self.reach * leak) ** 2


def list_subspaces(spaces: NullSpaces, budget: Budget) -> Subspaces | None:
    """The list, or None if it is too long or time runs out."""
    return _Listing(spaces).run(budget)


class _Listing:
    """A tree whose branches each say of some secrets that they are left out, or are guessed."""

    def __init__(self, spaces: NullSpaces) -> None:
        self.spaces, self.guesses = spaces, spaces.objective.guesses
        self.found = Subspaces()
        self.bases: dict[tuple[int, bytes], Matrix] = {}

    def run(self, budget: Budget) -> Subspaces | None:
        pending: list[Branch] = [([], [])]
        for _ in range(MOST_BRANCHES):
            if not pending:
                return self.found
            if len(self.found.parts) > MOST_SUBSPACES or budget.expired:
                break
            pending += self._branches(*pending.pop())
        return None

    def _branches(self, left_out: list[int], guessed: list[int]) -> list[Branch]:
        directions, found = self.spaces.directions(left_out), self.found
        basis, tilt = directions.null_space, self._tilt(directions, left_out)
        if not directions.nullity:
            found.reach = max(found.reach, tilt)
            return []
        images = self.spaces.states @ basis
        leaks = np.linalg.norm(images, axis=(1, 2))
        present = leaks > self.spaces.zero * math.sqrt(directions.nullity)
        present[left_out] = False
        if present.sum() <= self.guesses:
            self._keep(basis, present, tilt)
            return []
        if directions.nullity == 1:
            chances = (images[:, :, 0] @ basis[:, 0].conj()).real
            if (chances > CLEAR_CHANCE).sum() > self.guesses:
                # One of the K + 1 largest leaks is left out, so the ket has little along the line.
                least = float(np.sort(leaks)[-self.guesses - 1])
                found.reach = max(found.reach, tilt + (1 + tilt) / least)
                return []
        # The guesses that remain cannot cover these candidates. Branch on the first one left out.
        present[guessed] = False
        candidates = np.flatnonzero(present)[: self.guesses - len(guessed) + 1].tolist()
        return [([*left_out, x], guessed + candidates[:k]) for k, x in enumerate(candidates)]

    def _tilt(self, directions: Directions, left_out: list[int]) -> float:
        """How far from these secrets' null space a ket can be, for each unit of its leak."""
        rank = len(directions.values) - directions.nullity
        if not rank:
            return 0.0
        weakest = float(directions.values[rank - 1])
        # The chance of failure is at least the square of the leak.
        if weakest**2 <= CLEAR_CHANCE:
            outside = directions.vectors[:, :rank]
            chances = dagger(outside) @ self.spaces.states[left_out].sum(axis=0) @ outside
            self.found.clear &= bool(np.linalg.eigvalsh(chances)[0] > CLEAR_CHANCE)
        return math.sqrt(len(left_out)) / weakest

    def _keep(self, basis: Matrix, present: Mask, tilt: float) -> None:
        found, key = self.found, (basis.shape[1], np.packbits(present).tobytes())
        found.tilt = max(found.tilt, tilt)
        if (known := self.bases.get(key)) is None:
            self.bases[key] = basis
            found.parts.append(self._part(basis, present))
        else:  # Another branch reached the same subspace, but for rounding.
            apart = float(np.linalg.norm(basis - known @ (dagger(known) @ basis)))
            found.offset = max(found.offset, apart)

    def _part(self, basis: Matrix, present: Mask) -> Block:
        objective = self.spaces.objective
        secrets = np.flatnonzero(present) if present.any() else np.zeros(1, dtype=np.int64)
        weighted = dagger(basis) @ objective.weighted[secrets] @ basis
        costs = objective.costs[: len(secrets)]
        return Block(basis, secrets, Objective(weighted, costs, len(secrets)))

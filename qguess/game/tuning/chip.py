"""The qubits on which a skeleton may be laid, and roughly what errors each has."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from functools import cache
from itertools import pairwise

import numpy as np

from qguess.backends.layouts import COMPARED_DIGITS, Layout
from qguess.game.tuning.skeletons import Place, Skeleton
from qguess.numerics.arrays import Reals

# Of the layouts with the least sum of errors, this many go on to be scored by the game's cost.
MOST_LAYOUTS = 200
# Without a spare neighbour to purify a mixed state, a game can be played but not exported. That
# counts as this error, which is more than a working coupling has.
NO_PURIFIER_ERROR = 0.1
# A purifier beyond an ancilla takes a swap as well as its own gate.
CX_THROUGH_AN_ANCILLA = 4


class Chip:
    """A device or a noise model, as far as it guides the search.

    Args:
        choices: For each qubit of a circuit, the chip's qubits on which it may be.
        pairs: The controls and targets that a CX may have.
        error: The transfer matrix of the error that follows a one-qubit gate or a CX.
        readout: For a qubit, the chance at [v, b] that the value v is recorded as b.
        purifiers: How many neighbours Alice needs, to prepare mixed states.
    """

    def __init__(
        self,
        choices: Sequence[Sequence[int]],
        pairs: Collection[Place],
        error: Callable[[Place], Reals],
        readout: Callable[[int], Reals],
        purifiers: int = 0,
    ) -> None:
        self.error, self.readout = cache(error), cache(readout)
        self._choices, self._pairs, self._purifiers = choices, set(pairs), purifiers
        self._neighbours: dict[int, set[int]] = defaultdict(set)
        for first, second in pairs:
            self._neighbours[first].add(second)
            self._neighbours[second].add(first)
        self._link_errors: dict[Place, float] = {}
        self._layouts: dict[tuple[int, frozenset[Place]], list[Layout]] = {}

    def layouts(self, skeleton: Skeleton) -> list[Layout]:
        """The layouts in which `skeleton` needs no swap, those with the least errors first."""
        key = skeleton.width, frozenset(skeleton.pairs)
        if key not in self._layouts:
            fits = skeleton.width <= len(self._choices)
            self._layouts[key] = self._find_layouts(skeleton) if fits else []
        return self._layouts[key]

    def intact_chance(self, layout: Layout, system: int, cx_gates: float) -> float:
        """About the chance that Alice makes no error, with `cx_gates` on the system's qubits."""
        links = [self._link_error(*pair) for pair in pairwise(layout[:system])]
        spares = [
            self._link_error(qubit, other) * (1 if index < system else CX_THROUGH_AN_ANCILLA)
            for index, qubit in enumerate(layout if self._purifiers else ())
            for other in self._neighbours[qubit].difference(layout)
        ]
        purifying = sorted(spares + [NO_PURIFIER_ERROR] * self._purifiers)[: self._purifiers]
        return float((1 - np.mean(links or 0.0)) ** cx_gates * np.prod(np.subtract(1, purifying)))

    def _link_error(self, first: int, second: int) -> float:
        """The chance that a CX between two qubits goes wrong, or 0 if they are not coupled."""
        pair = min(first, second), max(first, second)
        if pair not in self._link_errors:
            coupled = [way for way in (pair, pair[::-1]) if way in self._pairs]
            self._link_errors[pair] = chance_of_error(self.error(coupled[0])) if coupled else 0.0
        return self._link_errors[pair]

    def _find_layouts(self, skeleton: Skeleton) -> list[Layout]:
        """A beam search, which places one qubit after another."""
        beam: list[tuple[float, Layout]] = [(0.0, ())]
        for index, choices in enumerate(self._choices[: skeleton.width]):
            pairs = {pair for pair in skeleton.pairs if max(pair) == index}
            partners = {min(pair) for pair in pairs}
            if 0 < index < skeleton.system and len(choices) > 1:
                partners.add(index - 1)  # Alice needs these coupled, to prepare entangled states.
            longer = []
            for errors, layout in beam:
                near = [layout[partner] for partner in sorted(partners)]
                free = set(choices).difference(layout)
                for qubit in free.intersection(*(self._neighbours[other] for other in near)):
                    placed = (*layout, qubit)
                    if all((placed[a], placed[b]) in self._pairs for a, b in pairs):
                        more = chance_of_error(self.readout(qubit))
                        more += sum(self._link_error(other, qubit) for other in near)
                        longer.append((round(errors + more, COMPARED_DIGITS), placed))
            beam = sorted(longer)[:MOST_LAYOUTS]
        return [layout for _, layout in beam]


def chance_of_error(matrix: Reals) -> float:
    """Of a channel's transfer matrix, or of the chances of each reading."""
    return float(1 - matrix.trace() / len(matrix))

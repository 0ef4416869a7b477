"""Short circuits, grown from a product measurement by one CX gate at a time."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from operator import attrgetter

import numpy as np
from scipy.spatial.transform import Rotation

from qguess.backends.layouts import Layout
from qguess.game.tuning.chip import Chip
from qguess.game.tuning.rough_model import RoughModel, RoughProblem
from qguess.game.tuning.skeletons import Skeleton
from qguess.numerics.arrays import Integers, Reals
from qguess.runtime.budget import Budget
from qguess.runtime.notes import noting

# A try holds 8^width numbers, so circuits stay narrow. The system may have two ancillas, or one
# if it has three qubits or more.
WIDEST, WIDEST_WITH_TWO_ANCILLAS = 5, 4
MOST_CX = 16
# So many of the best circuits of each length are grown further.
KEPT_FOR_GROWTH = 2
# Growth ends when this many more CX gates have brought no gain.
FRUITLESS_GATES = 2
# Costs are scaled to run from 0 to 1. A smaller gain than this is not worth another gate.
LEAST_GAIN = 1e-6
# A new skeleton gets this many random starts, which are spread over this many of its layouts.
MOST_TRIES, LAYOUTS_TRIED = 16, 4
# A few sweeps tell good starts from bad, and only the good ones get more.
FIRST_SWEEPS, LATER_SWEEPS = 16, 40
# Wide circuits get fewer tries, so that an array holds about this many numbers.
NUMBERS_AN_ARRAY = 2**15
# Work is counted as numbers written, and a gate's overhead as this many. The limit takes about
# 20 seconds. It ends a search by count, not by the clock, so that a seed repeats its result.
WORK_OF_A_GATE, MOST_WORK = 20_000, 2_000_000_000


@dataclass(frozen=True, eq=False)
class Sketch:
    """A circuit on some qubits, with its cost in the rough model."""

    skeleton: Skeleton
    rotations: Reals
    layout: Layout
    cost: float

    @property
    def cx_gates(self) -> int:
        return len(self.skeleton.pairs)


by_cost = attrgetter("cost")


def widest_for(system: int) -> int:
    """The most qubits that a grown circuit may have."""
    return max(system, min(system + 2, max(system + 1, WIDEST_WITH_TWO_ANCILLAS), WIDEST))


class Growth:
    """`sketches` collects every circuit that was worth a second look."""

    def __init__(
        self, problem: RoughProblem, chip: Chip, rng: np.random.Generator, budget: Budget
    ) -> None:
        self.sketches: list[Sketch] = []
        self._problem, self._chip, self._rng, self._budget = problem, chip, rng, budget
        self._work = 0

    def plant(self, skeleton: Skeleton, rotations: Reals) -> None:
        """Take in a circuit from elsewhere, if it fits the chip without swaps."""
        if self._chip.layouts(skeleton):
            self._settle(self._first_look(skeleton, rotations))

    def grow(self) -> None:
        """Add one CX gate after another to the best circuits, for as long as that pays."""
        for cx_gates in range(MOST_CX):
            if not self.sketches or cx_gates >= self.best().cx_gates + FRUITLESS_GATES:
                return
            with noting(f"circuits with {cx_gates + 1} CX"):
                children = [child for p in self._parents(cx_gates) for child in self._children(p)]
                for child in sorted(children, key=by_cost)[: KEPT_FOR_GROWTH + 1]:
                    self._settle(child)

    def shortlist(self, layouts: int) -> list[Sketch]:
        """What is worth an exact score, the most promising first.

        That is the best sketch on each of the best `layouts`, and the best product measurement.
        The rough model may misjudge a gate, so the best with one CX fewer and one more join them.
        """
        if not self.sketches:
            return []
        best, ranked = self.best(), sorted(self.sketches, key=by_cost)
        on_layout = {best.layout: best}
        of_length = {best.cx_gates: best}
        for sketch in ranked:
            on_layout.setdefault(sketch.layout, sketch)
            of_length.setdefault(sketch.cx_gates, sketch)
        lengths = (0, best.cx_gates - 1, best.cx_gates + 1)
        chosen = [*on_layout.values()][:layouts] + [of_length[n] for n in lengths if n in of_length]
        shorter = self._pruned(best)
        return list(dict.fromkeys([shorter, *chosen]))

    def best(self) -> Sketch:
        """The shortest of the sketches that are as good as any."""
        least = min(map(by_cost, self.sketches))
        tied = (sketch for sketch in self.sketches if sketch.cost <= least + LEAST_GAIN)
        return min(tied, key=attrgetter("cx_gates", "cost"))

    def _pruned(self, sketch: Sketch) -> Sketch:
        """`sketch` without the one-qubit gates that bring more noise than they are worth."""
        while sketch.skeleton.rotation_count and not self._budget.expired:
            each = np.arange(sketch.skeleton.rotation_count)[-self._most_tries(sketch.skeleton) :]
            starts = np.repeat(sketch.rotations[None], len(each), axis=0)
            layouts = [sketch.layout] * len(each)
            tries = self._swept(sketch.skeleton, layouts, starts, FIRST_SWEEPS, each)
            index, best = min(zip(each.tolist(), tries, strict=True), key=lambda t: t[1].cost)
            if best.cost > sketch.cost - LEAST_GAIN:
                break
            shorter = sketch.skeleton.without_rotation(index)
            sketch = Sketch(shorter, np.delete(best.rotations, index, 0), best.layout, best.cost)
        return sketch

    @property
    def _spent(self) -> bool:
        return self._work > MOST_WORK or self._budget.expired

    def _parents(self, cx_gates: int) -> list[Sketch]:
        """The best sketches of this length, one for each skeleton."""
        distinct: dict[Skeleton, Sketch] = {}
        for sketch in sorted(self.sketches, key=by_cost):
            if sketch.cx_gates == cx_gates:
                distinct.setdefault(sketch.skeleton, sketch)
        return list(distinct.values())[:KEPT_FOR_GROWTH]

    def _children(self, parent: Sketch) -> list[Sketch]:
        children = []
        for directions in parent.skeleton.with_one_more_cx(widest_for(parent.skeleton.system)):
            skeleton = next(filter(self._chip.layouts, directions), None)
            if skeleton is not None and not self._spent:
                children.append(self._first_look(skeleton, parent.rotations))
        return children

    def _first_look(self, skeleton: Skeleton, inherited: Reals) -> Sketch:
        """The best of many starts. Half keep the `inherited` first rotations.

        In the very first, the other rotations do nothing. If the last CX is onto a new ancilla,
        that start copies a bit before it is read, which guards against errors of readout.
        """
        count = self._most_tries(skeleton)
        starts = Rotation.random(count * skeleton.rotation_count, self._rng).as_matrix()
        starts = starts.reshape(count, -1, 3, 3)
        starts[0] = np.eye(3)
        starts[: count // 2, : len(inherited)] = inherited
        good = self._chip.layouts(skeleton)[:LAYOUTS_TRIED]
        layouts = [good[index % len(good)] for index in range(count)]
        return min(self._swept(skeleton, layouts, starts, FIRST_SWEEPS), key=by_cost)

    def _settle(self, sketch: Sketch) -> None:
        """Score every good layout by the game's cost, and improve the sketch on the best few."""
        skeleton = sketch.skeleton
        layouts, step = self._chip.layouts(skeleton), self._most_tries(skeleton)
        moved = [sketch]
        for first in range(0, min(len(layouts), step**2), step):
            if not self._spent:
                some = layouts[first : first + step]
                moved += self._swept(skeleton, some, np.array([sketch.rotations] * len(some)), 0)
        chosen = list(dict.fromkeys(one.layout for one in sorted(moved, key=by_cost)))
        chosen = chosen[: min(LAYOUTS_TRIED, step)]
        starts = np.array([sketch.rotations] * len(chosen))
        self.sketches += self._swept(skeleton, chosen, starts, LATER_SWEEPS)

    def _swept(
        self,
        skeleton: Skeleton,
        layouts: Sequence[Layout],
        rotations: Reals,
        sweeps: int,
        left_out: Integers | None = None,
    ) -> list[Sketch]:
        model = RoughModel(self._problem, self._chip, skeleton, layouts, left_out)
        numbers = len(layouts) * 8**skeleton.width
        sorting = len(layouts) * 2**skeleton.width * self._problem.weighted.size
        self._work += (sweeps + 1) * (len(skeleton.gates) * (WORK_OF_A_GATE + numbers) + sorting)
        for _ in range(sweeps):
            if self._budget.expired:
                break
            rotations = model.sweep(rotations)
        tries = zip(rotations, layouts, model.costs(rotations).tolist(), strict=True)
        return [Sketch(skeleton, *one) for one in tries]

    def _most_tries(self, skeleton: Skeleton) -> int:
        return min(MOST_TRIES, max(LAYOUTS_TRIED, NUMBERS_AN_ARRAY // 8**skeleton.width))

"""The node from which every form is built: a two-outcome measurement through one ancilla.

What is left to measure is an isometry whose rows belong to outcomes. A node parts the rows in
two by the cosine-sine decomposition [W0 cos(t) U; W1 sin(t) U]. It applies U to the system and
turns the ancilla by t, and then W0 or W1 is what is left. Compare Ivashkov et al.,
arXiv:2312.14087.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from qguess.compiler.synthesis.factors import cosine_sine
from qguess.compiler.synthesis.gates import NEGLIGIBLE, Gates
from qguess.compiler.synthesis.rotations import Multiplexor
from qguess.compiler.synthesis.unitaries import apply_up_to_diagonal
from qguess.numerics.arrays import Integers, Matrix
from qguess.numerics.linalg import dagger, qubits_for

# The outcome of a row that only pads an isometry: no state reaches it.
PADDING = -1


@dataclass(frozen=True)
class Rows:
    """An isometry, and the outcome of each row. The rows of one outcome are neighbours.

    A column is zero if earlier outcomes have ruled its basis state out, which saves gates.
    The isometry acts after the unitary `frame`, if there is one.
    """

    isometry: Matrix
    outcomes: Integers
    frame: Matrix | None = None

    @property
    def dimension(self) -> int:
        return self.isometry.shape[1]

    @property
    def is_decided(self) -> bool:
        """Whether a single outcome is left."""
        return bool(np.isin(self.outcomes, (self.outcomes[0], PADDING)).all())

    def part(self, rows: slice) -> Rows:
        """Some of the rows, padded to at least a square."""
        missing = max(0, self.dimension - len(self.outcomes[rows]))
        return Rows(
            np.pad(self.isometry[rows], ((0, missing), (0, 0))),
            np.pad(self.outcomes[rows], (0, missing), constant_values=PADDING),
        )


def apply_nodes(
    gates: Gates, cuts: Mapping[int, tuple[Rows, int]], controls: Sequence[int], ancilla: int
) -> dict[int, tuple[Rows, Rows]]:
    """When `controls` hold x, part the rows of ``cuts[x]`` at the given row, onto `ancilla`.

    Returns what is left for each x when the ancilla is 0, and when it is 1.
    """
    dimension = next(iter(cuts.values()))[0].dimension
    system, values = range(qubits_for(dimension)), 2 ** len(controls)
    unitaries = np.tile(np.eye(2 ** len(system), dtype=complex), (values, 1, 1))
    angles = np.full((dimension, values), np.nan)
    parts = {}
    for x, (rows, cut) in cuts.items():
        live = np.flatnonzero(rows.isometry.any(axis=0))
        top, bottom = rows.part(slice(cut)), rows.part(slice(cut, None))
        factors = cosine_sine(
            top.isometry[:, live], bottom.isometry[:, live], [_sorted_basis(rows, live)]
        )
        first, second, angles[live, x], unitaries[x][np.ix_(live, live)] = factors
        if rows.frame is not None:
            unitaries[x, :dimension, :dimension] @= rows.frame
        top.isometry[:, live] = first * (np.cos(angles[live, x]) > NEGLIGIBLE)
        bottom.isometry[:, live] = second * (np.sin(angles[live, x]) > NEGLIGIBLE)
        parts[x] = top, bottom

    left_out = apply_up_to_diagonal(gates, unitaries, system, controls)[:, :dimension]
    turn = Multiplexor("y", 2 * angles.ravel(), [*controls, *system], ancilla)
    turn.apply_then_flip(gates)
    signs = turn.signs.reshape(-1, values)[:dimension].T
    return {
        x: (
            Rows(zero.isometry * left_out[x], zero.outcomes),
            Rows(one.isometry * left_out[x] * signs[x], one.outcomes),
        )
        for x, (zero, one) in parts.items()
    }


def _sorted_basis(rows: Rows, live: Integers) -> Matrix:
    """The effects' common eigenbasis, in the order of the outcomes, if they commute.

    Then this one change of basis serves the later nodes too, and each depends on few qubits.
    """
    place = np.cumsum(np.diff(rows.outcomes, prepend=rows.outcomes[0]) != 0)
    isometry = rows.isometry[:, live]
    return dagger(np.linalg.eigh(dagger(isometry) @ (place[:, None] * isometry))[1])

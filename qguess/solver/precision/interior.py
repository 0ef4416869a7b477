"""A primal-dual interior-point method in arbitrary precision.

It minimises sum_g tr(R_g E_g) over POVMs E, and maximises tr Y over Y <= R_g, for a few orders g.
Unlike Newton's method on the optimality conditions, it needs no unique or regular optimum.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from qguess.numerics.arrays import Precise
from qguess.numerics.linalg import dagger, hermitian_part
from qguess.solver.precision.matrices import (
    Context,
    congruence,
    identity,
    inner,
    largest,
    product,
    whitening,
)

_GUARD_DIGITS = 40
_MOST_CENTRINGS = 20


class Iterate(NamedTuple):
    effects: Precise
    dual: Precise
    gap: Any


def central_path(operators: Precise, digits: int, context: Context) -> Iterator[Iterate]:
    """Feasible points down to a gap of 10^-`digits`, for operators between 0 and I.

    The precision of `context` grows as the gap shrinks. The last steps only centre: off the
    path, Y errs by the square root of the gap, and would violate other optimal orders.
    """
    unit = identity(operators.shape[1]) * context.one
    effects, dual, gap = np.array([unit / len(operators)] * len(operators)), -unit, context.one
    centrings = 0
    for _ in range(100 + 5 * digits):
        # The linear system's condition number grows at worst as 1 / gap^2.
        context.dps = _GUARD_DIGITS - int(2 * min(context.log10(gap), 0))
        step = _Step(effects, operators - dual, context)
        gap = step.gap
        yield Iterate(effects, dual, gap)
        centrings += gap * 10**digits <= 1
        change, dual_change = step.centring() if centrings else step.advancing()
        if centrings and (largest(dual_change) <= gap or centrings > _MOST_CENTRINGS):
            return
        effects, dual = effects + change, dual + dual_change


class _Step:
    """Mehrotra's predictor and corrector, in the HKM direction."""

    def __init__(self, effects: Precise, slacks: Precise, context: Context) -> None:
        self.effects, self.slacks, self.context = effects, slacks, context
        self.gap = inner(effects, slacks, context)
        self.effect_frames = whitening(effects, context)
        self.slack_frames = whitening(slacks, context)
        self.inverses = product(dagger(self.slack_frames), self.slack_frames, context)
        self.schur_frame = whitening(self._schur()[None], context)[0]

    def _schur(self) -> Precise:
        """The matrix of the map from dY to the Hermitian part of sum_g E_g dY S_g^-1."""
        count, d, _ = self.effects.shape
        sums = product(
            self.effects.reshape(count, -1).T, self.inverses.reshape(count, -1), self.context
        )
        half = sums.reshape(d, d, d, d).transpose(0, 3, 1, 2)
        return ((half + half.transpose(1, 0, 3, 2).conj()) / 2).reshape(d * d, d * d)

    def _direction(self, aim: Precise) -> tuple[Precise, Precise]:
        """The Newton step after which the effects are `aim`, but for their response to dY."""
        context, frame, d = self.context, self.schur_frame, self.effects.shape[1]
        residual = (identity(d) - aim.sum(axis=0)).reshape(-1, 1)
        solved = product(dagger(frame), product(frame, residual, context), context)
        dual_change = hermitian_part(solved.reshape(d, d))
        return aim - self.effects + self._response(self.effects, dual_change), dual_change

    def _response(self, effects: Precise, dual_change: Precise) -> Precise:
        pulled = product(effects, dual_change, self.context)
        return hermitian_part(product(pulled, self.inverses, self.context))

    def _length(self, change: Precise, dual_change: Precise) -> float:
        """The longest step that keeps all positive. Whitened matrices need only doubles."""
        whitened = [
            congruence(self.effect_frames, change, self.context),
            congruence(self.slack_frames, -dual_change, self.context),
        ]
        return 1 / max(-np.linalg.eigvalsh(np.concatenate(whitened).astype(complex)).min(), 0.5)

    def _damped(self, aim: Precise, fraction: float) -> tuple[Precise, Precise]:
        change, dual_change = self._direction(aim)
        length = min(fraction * self._length(change, dual_change), 1)
        return change * length, dual_change * length

    def _centre(self, shrinkage: float) -> Precise:
        count, d, _ = self.effects.shape
        return self.inverses * (self.gap * shrinkage / (count * d))

    def centring(self) -> tuple[Precise, Precise]:
        return self._damped(self._centre(1), 0.9)

    def advancing(self) -> tuple[Precise, Precise]:
        change, dual_change = self._direction(np.zeros_like(self.effects))
        reach = min(self._length(change, dual_change), 1)
        # Bolder steps leave the central path, and then need several times as many.
        aim = self._centre(max((1 - reach) ** 2, 0.02)) + self._response(change, dual_change)
        return self._damped(aim, 0.9 + 0.09 * reach)

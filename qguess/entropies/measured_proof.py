"""A proven lower bound on exp of the measured entropy, by branch and bound over pure states.

With f(v) = (sum_x sqrt <v|A_x|v>)^2, every POVM costs at least tr Y + d * eta, where Y is any
Hermitian matrix and eta <= f(v) - <v|Y|v> for all unit v. For real A_x and Y, real kets suffice,
since f(v) >= f(Re v) + f(Im v).
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from qguess.entropies import margins
from qguess.entropies.caps import CapBounds
from qguess.entropies.roots import ENTRIES_IN_A_BATCH
from qguess.numerics.arrays import Ket, Kets, Mask, Matrices, Matrix, Reals
from qguess.numerics.cover import Cover
from qguess.numerics.linalg import dagger
from qguess.numerics.symmetry import Elements
from qguess.runtime.budget import Budget

# Real coordinates of a ket: complex kets up to d = 4, and real ones up to d = 7.
MOST_COORDINATES = 6
MOST_LIVE_CELLS = 1_000_000
FIRST_CELLS = 64
# A cell is skipped only if a symmetry takes it nearer to the probe by this angle.
LEAST_APPROACH = 0.01
# Caps are taken this much wider than their cells, for the rounding of their centres.
ANGLE_MARGIN = 1e-14


def is_provable(roots: Matrices) -> bool:
    """Whether the cover of the pure states is small enough to search."""
    return (roots.shape[1] - 1) * (1 + np.iscomplexobj(roots)) <= MOST_COORDINATES


def least_slack(
    roots: Matrices,
    dual: Matrix,
    accuracy: float,
    budget: Budget,
    report: Callable[[float], object],
    symmetries: Elements | None = None,
) -> tuple[float, Ket]:
    """A proven eta, and the ket with the least slack seen.

    Time and memory permitting, eta is within `accuracy` of the best one, or of zero.
    """
    cover = Cover(len(dual), not (np.iscomplexobj(roots) or np.iscomplexobj(dual)))
    caps = CapBounds(roots, dual)
    domain = None if symmetries is None else _Domain(roots, dual, symmetries)
    if domain is not None and not domain.error <= accuracy:
        domain = None
    charge = 0.0 if domain is None else domain.error
    cells = cover.roots(FIRST_CELLS)
    bounds = np.full(len(cells), -caps.highest_price - caps.margin)
    settled, seen, worst = math.inf, math.inf, cover.kets(cells)[0]
    batch = max(
        1, ENTRIES_IN_A_BATCH // (roots.size + (0 if domain is None else len(domain.images)))
    )
    while True:
        for start in range(0, len(cells), batch):
            if budget.expired:
                break
            kets, sines = cover.caps(cells[start : start + batch])
            sines = np.minimum(sines + ANGLE_MARGIN, 1)
            needed = cover.needed(cells[start : start + batch])
            if domain is not None:
                needed &= domain.meets(kets, sines)
            bounds[start + np.flatnonzero(~needed)] = math.inf
            if needed.any():
                at_centre, in_cap = caps.slacks(kets[needed], sines[needed])
                rows = start + np.flatnonzero(needed)
                bounds[rows] = np.maximum(bounds[rows], in_cap)
                if at_centre.min() < seen:
                    seen, worst = at_centre.min(), kets[needed][at_centre.argmin()]
        slack = float(min(settled, bounds.min())) - charge
        report(slack)
        live = bounds < min(seen, 0) - accuracy
        is_deepest = cells[0, -1] + 1 == len(cover.half_widths)
        if budget.expired or is_deepest or not 0 < 2 * live.sum() <= MOST_LIVE_CELLS:
            return slack, worst
        settled = bounds[~live].min(initial=settled)
        cells, bounds = cover.halve(cells[live]), np.tile(bounds[live], 2)


class _Domain:
    """The kets that no symmetry takes clearly nearer to a fixed ket, the probe.

    Every other ket gets there in a limited number of such moves. The symmetries are not exact, so
    each move may raise the slack a little: by `error` in all.
    """

    def __init__(self, roots: Matrices, dual: Matrix, symmetries: Elements) -> None:
        parts = np.random.default_rng(0).normal(size=(2, len(dual)))
        probe = parts[0] + 1j * parts[1] if np.iscomplexobj(roots) else parts[0]
        self.probe = probe / np.linalg.norm(probe)
        images = dagger(symmetries.unitaries) @ self.probe
        self.images = np.where(symmetries.conjugates[:, None], images.conj(), images)

        weighted, sizes = roots @ dagger(roots), np.linalg.norm(roots, axis=(1, 2))
        unitaries = symmetries.unitaries
        defect = np.linalg.norm(
            dagger(unitaries) @ unitaries - np.eye(len(dual)), axis=(1, 2)
        ).max()
        share = 4 * (margins.rounding_share(roots[:1]) + defect)
        residual = np.zeros(len(roots))
        misses = np.linalg.norm(symmetries.errors(weighted), axis=(2, 3)) + share * sizes**2
        np.maximum.at(residual, symmetries.permutations, misses)
        in_roots = margins.root_error(roots, residual, margins.least_singular_values(roots))
        in_dual = np.linalg.norm(symmetries.on_matrices(dual[None]) - dual, axis=(2, 3)).max()
        in_lengths = share * (sizes.sum() ** 2 + np.linalg.norm(dual))
        moves = math.ceil(math.pi / LEAST_APPROACH)  # twice the most, for rounded angles
        self.error = float(moves * (2 * in_roots * sizes.sum() + in_dual + in_lengths))

    def meets(self, kets: Kets, sines: Reals) -> Mask:
        """False for caps that lie wholly outside."""
        nearest = np.arccos(np.abs(kets @ dagger(self.images)).max(axis=1).clip(max=1))
        own = np.arccos(np.abs(kets @ self.probe.conj()).clip(max=1))
        return own <= nearest + 2 * np.arcsin(sines) + LEAST_APPROACH

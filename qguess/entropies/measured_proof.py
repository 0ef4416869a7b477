"""A proven lower bound on exp of the measured entropy, by branch and bound over pure states.

With f(v) = (sum_x sqrt <v|A_x|v>)^2, every POVM costs at least tr Y + d * eta, where Y is any
Hermitian matrix and eta <= f(v) - <v|Y|v> for all unit v. Within a small cell of kets, each square
root lies above its chord and the square above its tangent, which leaves one quadratic form.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from qguess.entropies.roots import ENTRIES_IN_A_BATCH, amplitudes
from qguess.numerics.linalg import Array, dagger
from qguess.runtime.budget import Budget

MOST_LIVE_CELLS = 400_000


def least_slack(
    roots: Array, dual: Array, accuracy: float, budget: Budget, report: Callable[[float], object]
) -> float:
    """A proven eta. Time and memory permitting, it is within `accuracy` of the best one."""
    dimension = len(dual)
    # Every ket is a multiple of one whose largest amplitude is 1: a chart for each position of it.
    charts = np.arange(dimension)
    centres = np.zeros((dimension, 2 * dimension - 2))
    half_widths = np.ones(centres.shape[1])
    bounds = np.full(dimension, -np.linalg.eigvalsh(dual)[-1])
    settled = seen = np.inf
    batch = max(1, ENTRIES_IN_A_BATCH // roots.size)
    while len(bounds) <= MOST_LIVE_CELLS:
        for start in range(0, len(bounds), batch):
            if budget.expired:
                return float(min(settled, bounds.min()))
            part = slice(start, start + batch)
            kets, sines = _caps(charts[part], centres[part], half_widths)
            at_centre, in_cell = cap_slacks(roots, dual, kets, sines)
            seen, bounds[part] = min(seen, at_centre.min()), np.maximum(bounds[part], in_cell)
        report(min(settled, bounds.min()))
        live = bounds < min(seen, 0) - accuracy
        settled = bounds[~live].min(initial=settled)
        if not live.any():
            return float(settled)
        axis = half_widths.argmax()
        half_widths[axis] /= 2
        step = np.eye(len(half_widths))[axis] * half_widths[axis]
        centres = np.concatenate([centres[live] - step, centres[live] + step])
        nearest = (np.abs(centres) - half_widths).clip(min=0).view(complex)
        inside = (np.abs(nearest) <= 1).all(axis=1)
        centres = centres[inside]
        charts, bounds = np.tile(charts[live], 2)[inside], np.tile(bounds[live], 2)[inside]
    return float(min(settled, bounds.min()))


def _caps(charts: Array, centres: Array, half_widths: Array) -> tuple[Array, Array]:
    """For each box, a unit ket and the sine of an angle around it that covers the box."""
    kets = np.ones((len(charts), centres.shape[1] // 2 + 1), dtype=complex)
    kets[np.arange(kets.shape[1]) != charts[:, None]] = centres.view(complex).ravel()
    lengths = np.linalg.norm(kets, axis=1)
    return kets / lengths[:, None], np.minimum(np.linalg.norm(half_widths) / lengths, 1)


def cap_slacks(roots: Array, dual: Array, kets: Array, sines: Array) -> tuple[Array, Array]:
    """f(v) - <v|Y|v> at each unit ket, and a lower bound on it within the given angle."""
    weighted = roots @ dagger(roots)
    spectra = np.linalg.eigvalsh(weighted)
    central = amplitudes(roots, kets)
    chances = central**2
    # The part of A_x v that is orthogonal to v is the slope of <v|A_x|v>.
    sideways = np.tensordot(kets, weighted, (1, 2)) - chances[:, :, None] * kets[:, None, :]
    drift = sines[:, None] * np.linalg.norm(sideways, axis=2)
    squares = sines[:, None] ** 2
    shrunk = (np.sqrt(1 - squares) * chances - drift).clip(min=0)
    low = np.divide(shrunk, central, out=np.zeros_like(shrunk), where=central > 0)
    grown = chances + 2 * drift + squares * (spectra[:, -1] - chances).clip(min=0)
    high = np.sqrt(np.minimum(grown, spectra[:, -1]))

    # sum_x sqrt(a_x) >= <T> with T = sum_x slope_x (A_x + low_x high_x), and <T>^2 >= 2t<T> - t^2.
    slopes = 1 / (low + high)
    tangent = (slopes * (chances + low * high)).sum(axis=1)
    least_chord = (slopes * (spectra[:, 0].clip(min=0) + low * high)).sum(axis=1)
    dual_kets = kets @ dual.T
    price = (kets.conj() * dual_kets).sum(axis=1).real
    gradient = 2 * tangent[:, None] * np.einsum("cx,cxi->ci", slopes, sideways)
    gradient -= dual_kets - price[:, None] * kets
    curvature = 2 * tangent * (tangent - least_chord) + np.linalg.eigvalsh(dual)[-1] - price
    loss = 2 * sines * np.linalg.norm(gradient, axis=1) + sines**2 * curvature
    rough = low.sum(axis=1) ** 2 - np.linalg.eigvalsh(dual)[-1]
    return central.sum(axis=1) ** 2 - price, np.maximum(tangent**2 - price - loss, rough)

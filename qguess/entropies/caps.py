"""Lower bounds on the slack f(v) - <v|Y|v> over a cap: the unit kets within an angle of one.

Here f(v) = (sum_x |B_x^dagger v|)^2. Each bound puts one quadratic form below f on the cap, and is
wrong only to second order in the angle. Chords suit very mixed states. Tangents suit kets that
nearly rule a secret out, where f has a corner.
"""

from __future__ import annotations

import numpy as np

from qguess.entropies.margins import rounding_share
from qguess.numerics.arrays import Kets, Matrices, Matrix, Numbers, Reals
from qguess.numerics.linalg import dagger

# A secret is at a corner if its amplitude is within this many radii of the cap from zero.
CORNER_RADII = 3
CORNER_STEPS = 10
# Relative to a root's norm, no chord ends lower, which limits how it magnifies rounding.
LEAST_CHORD_END = 1e-4


class CapBounds:
    """For one dual. Each method takes unit kets, and the sine of the angle around each."""

    def __init__(self, roots: Matrices, dual: Matrix) -> None:
        self.roots, self.dual = roots, dual
        self.weighted = roots @ dagger(roots)
        self.spectra = np.linalg.eigvalsh(self.weighted).clip(min=0)
        self.sizes = np.linalg.norm(roots, axis=(1, 2))
        self.margin = 4 * rounding_share(roots) * (self.sizes.sum() ** 2 + np.linalg.norm(dual))
        self.highest_price = np.linalg.eigvalsh(dual)[-1]

    def slacks(self, kets: Kets, sines: Reals) -> tuple[Reals, Reals]:
        """The slack at each ket, and a proven lower bound on it in the cap."""
        images = np.tensordot(kets, dagger(self.roots), (1, 2))
        central = np.linalg.norm(images, axis=2)
        pulled = kets @ self.dual.T
        prices = _dots(kets, pulled).real
        bounds = self._by_tangents(kets, sines, images, central, pulled)
        if self.roots.shape[2] > 1:
            bounds = np.fmax(bounds, self._by_chords(kets, sines, central, pulled))
        # f is never negative, and this also stands in for a bound that is not a number.
        return central.sum(axis=1) ** 2 - prices, np.fmax(bounds, -self.highest_price) - self.margin

    def _by_tangents(
        self, kets: Kets, sines: Reals, images: Numbers, central: Reals, pulled: Kets
    ) -> Reals:
        """f(v) >= |<z|v>|^2 for z = sum_x B_x u_x, whatever the u_x of length at most 1."""
        reach = CORNER_RADII * sines[:, None] * self.sizes
        corners = central < reach
        slopes = images / np.maximum(central, reach / CORNER_RADII)[:, :, None]
        rows = np.flatnonzero(corners.any(axis=1))
        if len(rows):
            parts = (array[rows] for array in (slopes, corners, kets, sines, pulled))
            slopes[rows] = self._levelled(*parts)
        tangents = np.tensordot(slopes, self.roots, ((1, 2), (0, 2)))
        form = tangents * _dots(tangents, kets)[:, None] - pulled
        value = _dots(kets, form).real
        gradient = np.linalg.norm(form - value[:, None] * kets, axis=1)
        return value - 2 * sines * gradient - sines**2 * (value + self.highest_price).clip(min=0)

    def _levelled(
        self, slopes: Numbers, corners: Numbers, kets: Kets, sines: Numbers, pulled: Kets
    ) -> Numbers:
        """At a corner, u_x is nearly free: projected gradient steps use it to level the slack."""
        stiffness = (corners @ self.sizes**2)[:, None]
        for _ in range(CORNER_STEPS):
            tangents = np.tensordot(slopes, self.roots, ((1, 2), (0, 2)))
            heights = np.maximum(np.abs(_dots(tangents, kets)), sines * self.sizes.max())
            tilt = tangents - pulled / heights[:, None]
            tilt -= _dots(kets, tilt)[:, None] * kets
            # Weighs the height at the centre against the tilt, which costs `sines` times itself.
            lift = np.linalg.norm(tilt, axis=1, keepdims=True) / sines[:, None]
            ascent = (np.maximum(lift, np.sqrt(stiffness)) * kets - tilt) / stiffness
            slopes = slopes + corners[:, :, None] * np.tensordot(ascent, dagger(self.roots), (1, 2))
            slopes /= np.maximum(np.linalg.norm(slopes, axis=2, keepdims=True), 1)
        return slopes

    def _by_chords(self, kets: Kets, sines: Reals, central: Reals, pulled: Kets) -> Reals:
        """Each square root lies above its chord, and the square above its tangent."""
        chances, squares = central**2, sines[:, None] ** 2
        least, most = self.spectra[:, 0], self.spectra[:, -1]
        error = 4 * rounding_share(self.roots[:1]) * self.sizes**2
        # The part of A_x v that is orthogonal to v is the slope of <v|A_x|v>.
        sideways = np.tensordot(kets, self.weighted, (1, 2)) - chances[:, :, None] * kets[:, None]
        drift = 2 * sines[:, None] * np.linalg.norm(sideways, axis=2) + error
        low = np.sqrt(np.maximum(chances - drift - squares * (chances - least), 0))
        high = np.sqrt(np.minimum(chances + drift + squares * (most - chances), most + error))
        high = np.maximum(high, LEAST_CHORD_END * self.sizes)

        # sum_x sqrt(a_x) >= <T> with T = sum_x slope_x (A_x + low_x high_x); <T>^2 >= 2t<T> - t^2.
        slopes = 1 / (low + high)
        tangent = (slopes * (chances + low * high)).sum(axis=1)
        least_chord = (slopes * (least + low * high)).sum(axis=1)
        prices = _dots(kets, pulled).real
        gradient = 2 * tangent[:, None] * np.einsum("cx,cxi->ci", slopes, sideways)
        gradient -= pulled - prices[:, None] * kets
        curvature = 2 * tangent * (tangent - least_chord) + self.highest_price - prices
        loss = 2 * sines * np.linalg.norm(gradient, axis=1) + sines**2 * curvature
        return tangent**2 - prices - loss - 8 * tangent * (slopes @ error)


def _dots(first: Kets, second: Kets) -> Numbers:
    """<first|second>, row by row."""
    return np.einsum("ci,ci->c", first.conj(), second)

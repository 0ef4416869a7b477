"""The cells that cover the pure states.

A cell is a box of kets: amplitude `chart` is 1, and the others lie in the unit disc. It is stored
as a row (centre, chart, depth), with a complex centre written as pairs of real numbers. Each
halving takes the next of the free coordinates in turn.
"""

from __future__ import annotations

import numpy as np

from qguess.numerics.arrays import Kets, Mask, Matrices, Reals

# Each coordinate can be halved this often. A cell's squared radius is then below rounding.
DEEPEST_OCTAVE = 32


class Cover:
    """The geometry of the cells in one dimension, for real or for complex kets."""

    def __init__(self, dimension: int, is_real: bool) -> None:
        self.dimension, self.parts = dimension, 1 if is_real else 2
        self.free = self.parts * (dimension - 1)
        depths = np.arange(self.free * DEEPEST_OCTAVE)[:, None]
        self.half_widths = 0.5 ** ((depths + np.arange(self.free)[::-1]) // self.free)
        self.squared_radii = (self.half_widths**2).sum(axis=1)
        # At [chart, depth], the diagonal of an X >= |e><e| for every offset e within the cell.
        radii = np.linalg.norm(self.half_widths.reshape(len(depths), -1, self.parts), axis=2)
        diagonals = radii * radii.sum(axis=1, keepdims=True)
        self.hulls = np.array([np.insert(diagonals, at, 0, axis=1) for at in range(dimension)])

    def roots(self, at_least: int) -> Reals:
        """Cells of one depth that cover every pure state."""
        cells = np.zeros((self.dimension, self.parts * self.dimension + 2))
        cells[:, -2] = charts = np.arange(self.dimension)
        cells[charts, self.parts * charts] = 1
        while len(cells) < at_least:
            cells = self.halve(cells)
        return cells

    def halve(self, cells: Reals) -> Reals:
        """Both halves of cells that all have the same depth: the lower ones, then the upper."""
        depth = int(cells[0, -1])
        axis = depth % self.free
        columns = axis + self.parts * (axis >= self.parts * cells[:, -2])
        step = np.zeros_like(cells)
        step[np.arange(len(cells)), columns] = self.half_widths[depth + 1, axis]
        halves = np.concatenate([cells - step, cells + step])
        halves[:, -1] += 1
        return halves

    def needed(self, cells: Reals) -> Mask:
        """Which cells reach into the unit discs. Other charts cover the kets of the rest."""
        shape = (len(cells), self.dimension - 1, self.parts)
        reach = self.half_widths[cells[:, -1].astype(int)].reshape(shape)
        centres = cells[:, :-2].reshape(len(cells), self.dimension, self.parts)
        others = centres[np.arange(self.dimension) != cells[:, -2:-1]].reshape(shape)
        return (((np.abs(others) - reach).clip(min=0) ** 2).sum(axis=2) <= 1).all(axis=1)

    def caps(self, cells: Reals) -> tuple[Kets, Reals]:
        """Each cell's centre as a unit ket, and the sine of an angle around it that holds it."""
        kets = self.kets(cells)
        lengths = np.linalg.norm(kets, axis=1)
        sines = np.sqrt(self.squared_radii[cells[:, -1].astype(int)]) / lengths
        return kets / lengths[:, None], np.minimum(sines, 1)

    def kets(self, cells: Reals) -> Kets:
        """The centres, which are not normalised."""
        centres = np.ascontiguousarray(cells[:, :-2])
        return centres if self.parts == 1 else centres.view(complex)

    def rows(self, matrices: Matrices) -> Reals:
        """Rows r with <v|M|v> = r . (|v_i|^2, then Re and Im of v_i conj(v_j) for each j < i)."""
        lower = np.ascontiguousarray(2 * matrices[:, *np.tril_indices(self.dimension, -1)])
        diagonal = matrices.diagonal(axis1=1, axis2=2).real
        return np.ascontiguousarray(np.hstack([diagonal, lower.view(float)]))

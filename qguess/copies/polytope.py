"""A polytope around the points (tr B_x s)_x of the states s, for one block of operators B_x.

The points fill a convex body, which for a qubit is the image of the Bloch ball. The polytope is
bounded by planes that touch the body, and gains planes where that matters most. Its first planes
are normal to the axes, so they touch the body where an entry vanishes. Later ones depend only on
the earlier ones, so the polytope has every symmetry of the operators without being told of any.
"""

from __future__ import annotations

import numpy as np
from scipy.spatial import ConvexHull, QhullError

from qguess.copies.margins import MATRIX_ERROR
from qguess.numerics.arrays import Mask, Matrices, Reals
from qguess.numerics.linalg import hermitian_part

# Beyond this, a polytope that is close enough to the body has too many vertices.
MOST_BODY_DIMENSIONS = 3
# An axis of the body that is shorter than this is left out, and counted in the error.
FLAT = 1e-12
# A body that is thinner than this, for its length, also starts with planes across its own axes.
THIN = 0.3


class Body:
    """Up to `error` in each entry, the points are centre + axes @ r, with r_i = tr(frame_i s)."""

    def __init__(self, operators: Matrices) -> None:
        size, dimension = operators.shape[:2]
        self.centre = np.einsum("xii->x", operators).real / dimension
        traceless = operators - self.centre[:, None, None] * np.eye(dimension)
        rows = traceless.astype(complex).reshape(size, -1).view(float)
        left, lengths, right = np.linalg.svd(rows, full_matrices=False)
        kept = lengths > FLAT
        self.lengths, self.axes = lengths[kept], (left * lengths)[:, kept]
        frame = np.ascontiguousarray(right[kept]).view(complex)
        self.frame = hermitian_part(frame.reshape(-1, dimension, dimension))
        missed = traceless - np.tensordot(self.axes, self.frame, 1)
        rounding = MATRIX_ERROR * dimension * np.linalg.norm(operators, axis=(1, 2)).max()
        self.error = float(np.linalg.norm(missed, axis=(1, 2)).max() + rounding)

    @property
    def dimension(self) -> int:
        return len(self.frame)

    def points(self, places: Reals) -> Reals:
        return self.centre + places @ self.axes.T

    def support(self, directions: Reals) -> tuple[Reals, Reals]:
        """How far the body extends in each direction, and a place where it does."""
        values, vectors = np.linalg.eigh(np.tensordot(directions, self.frame, 1))
        top = vectors[:, :, -1]
        return values[:, -1], np.einsum("ca,iab,cb->ci", top.conj(), self.frame, top).real


class Polytope:
    """A polytope that holds `body`, which has at most MOST_BODY_DIMENSIONS dimensions.

    `outer` holds its vertices, as points. `inner` holds each vertex moved towards the centre, up
    to the plane that would cut it off, and `excess` is the share by which the vertex lies farther.
    """

    def __init__(self, body: Body) -> None:
        self.body = body
        self.outer = self.inner = body.centre[None]
        self.excess = np.zeros(1)
        self._planes = self._contacts = self._cuts = np.empty((0, body.dimension))
        if body.dimension:
            normals = body.axes[np.linalg.norm(body.axes, axis=1) > FLAT / 100]
            if body.lengths[-1] < THIN * body.lengths[0]:
                normals = np.vstack([normals, np.eye(body.dimension)])
            self._add(_unit(np.vstack([normals, -normals])))

    def cut(self, chosen: Mask) -> bool:
        """Cut off the chosen vertices. If rounding prevents that, nothing changes."""
        if self.body.dimension < 2 or not chosen.any():
            return False
        cuts = self._cuts[chosen]
        try:
            self._add(cuts[np.unique(cuts.round(9), axis=0, return_index=True)[1]])
        except QhullError:
            return False
        return True

    def _add(self, directions: Reals) -> None:
        heights, contacts = self.body.support(directions)
        # A plane is stored as the vector p for which the body has p . r <= 1.
        planes = np.vstack([self._planes, directions / heights[:, None]])
        contacts = np.vstack([self._contacts, contacts])
        if self.body.dimension == 1:
            corners = np.array([[planes.argmin()], [planes.argmax()]])
            vertices = 1 / planes[corners[:, 0]]
        else:
            hull = ConvexHull(planes)
            corners, vertices = hull.simplices, -hull.equations[:, :-1] / hull.equations[:, -1:]
        # Every direction is a positive mix of the planes at one corner. If that corner's vertex
        # has p . r >= 1 for each of them, the polytope extends as far that way as the body does.
        least = np.einsum("vpi,vi->vp", planes[corners], vertices).min(axis=1, keepdims=True)
        vertices = vertices / least
        self._planes, self._contacts = planes, contacts
        self._cuts, ratios = self._deepest_cuts(vertices, contacts[corners])
        self.excess = ratios - 1
        self.outer = self.body.points(vertices)
        self.inner = self.body.points(vertices / ratios[:, None])

    def _deepest_cuts(self, vertices: Reals, contacts: Reals) -> tuple[Reals, Reals]:
        """For each vertex, a direction in which it sticks out, and by what ratio."""
        directions = _unit(vertices)[None]
        if self.body.frame.shape[1] > 2:
            # Only a ball is best cut along the radius. Also try the plane through the contacts.
            edges, offsets = contacts[:, 1:] - contacts[:, :1], vertices - contacts[:, 0]
            along = np.einsum("vie,vej,vj->vi", np.linalg.pinv(edges, 1e-6), edges, offsets)
            directions = np.stack([directions[0], _unit(offsets - along + FLAT * vertices)])
        ratios = np.array(
            [(u * vertices).sum(axis=1) / self.body.support(u)[0] for u in directions]
        )
        best = ratios.argmax(axis=0), np.arange(len(vertices))
        return directions[best], ratios[best].clip(min=1)


def _unit(vectors: Reals) -> Reals:
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)

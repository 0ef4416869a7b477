import numpy as np
import pytest

from qguess.numerics.cover import Cover
from tests.samples import gaussian


@pytest.mark.parametrize(("dimension", "is_real"), [(2, False), (3, False), (4, True)])
def test_the_needed_caps_hold_every_ket(dimension, is_real):
    cover = Cover(dimension, is_real)
    cells = cover.roots(8000)
    needed = cover.needed(cells)
    assert needed.all() == is_real
    centres, sines = cover.caps(cells[needed])
    kets = gaussian(np.random.default_rng(0), 100, dimension)
    kets = kets.real if is_real else kets
    squared_cosines = np.abs(kets @ centres.conj().T).T ** 2 / np.linalg.norm(kets, axis=1) ** 2
    assert sines.max() < 0.3
    assert (1 - squared_cosines <= sines[:, None] ** 2).any(axis=0).all()

from fractions import Fraction

import numpy as np
import pytest

from qguess.checker.matrices import congruence, exact, is_positive, shifted
from tests.samples import gaussian


def gaussian_integers(rng, *shape):
    return np.round(9 * gaussian(rng, *shape))


@pytest.mark.parametrize("seed", range(30))
def test_positivity_turns_exactly_at_a_zero_eigenvalue(seed):
    rng = np.random.default_rng(seed)
    dimension = int(rng.integers(2, 6))
    root = gaussian_integers(rng, dimension, int(rng.integers(1, dimension)))
    root[rng.integers(dimension)] *= seed % 2
    singular = exact((root @ root.conj().T).tolist(), 2)
    assert is_positive(singular)
    assert is_positive(shifted(singular, Fraction(1, 10**60)))
    assert not is_positive(shifted(singular, Fraction(-1, 10**60)))


def test_a_zero_pivot_does_not_hide_its_row():
    assert not is_positive(exact([[5, 1], [1, 0]], 1))
    assert not is_positive(exact([[0, 1j], [-1j, 0]], 2))


def test_real_blocks_multiply_as_complex_numbers_do():
    matrix, change = gaussian_integers(np.random.default_rng(0), 2, 3, 3)
    expected = exact((change.conj().T @ matrix @ change).tolist(), 2)
    assert congruence(exact(matrix.tolist(), 2), exact(change.tolist(), 2)) == expected

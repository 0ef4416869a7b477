import functools

import numpy as np
import pytest
from numpy.testing import assert_allclose

from qguess import Ensemble, InputError, Notice, load_ensemble
from tests.samples import random_ensemble

pytestmark = pytest.mark.filterwarnings("error::qguess.Notice")


def random_kets(size, dimension, seed=0):
    kets = np.random.default_rng(seed).normal(size=(size, 2 * dimension)).view(complex)
    return kets / np.linalg.norm(kets, axis=1, keepdims=True)


def assert_has_gram(ensemble, gram, atol=1e-13):
    """Traces of three states fix the overlaps, phases and all."""
    states = ensemble.states
    triples = np.einsum("xij,yjk,zki->xyz", states, states, states, optimize=True)
    assert_allclose(triples, np.einsum("xy,yz,zx->xyz", gram, gram, gram), atol=atol)


@pytest.mark.parametrize(("size", "dimension"), [(1, 1), (4, 6), (9, 3), (30, 2)])
def test_a_gram_matrix_gives_kets_in_the_dimension_of_its_rank(size, dimension):
    kets = random_kets(size, dimension)
    gram = kets.conj() @ kets.T
    ensemble = Ensemble.from_gram(gram)
    assert ensemble.dimension == min(size, dimension)
    assert_has_gram(ensemble, gram)


def test_a_gram_matrix_may_be_text_with_priors_and_labels():
    ensemble = Ensemble.from_gram([[1, "i/2"], ["-i/2", 1]], ["1/4", "3/4"], "ab")
    assert (ensemble.labels, ensemble.priors.tolist()) == (("a", "b"), [0.25, 0.75])


def test_a_rounded_gram_matrix_is_repaired():
    kets = random_kets(6, 2)
    gram = kets.conj() @ kets.T
    with pytest.warns(Notice, match="square root"):
        assert_has_gram(Ensemble.from_gram(gram.round(3)), gram, atol=0.01)


@pytest.mark.parametrize(
    ("matrix", "cause"),
    [
        ([[1, 0.5]], "square"),
        ([], "square"),
        ([[0.5, 0], [0, 0.5]], "diagonal"),
        ([[1, 0.5], [0, 1]], "both triangles"),
        ([[1, 1e308], [1e308, 1]], "above 1"),
        ([[1, 1, 0], [1, 1, 1], [0, 1, 1]], "no kets"),
        ([[1, np.nan], [np.nan, 1]], "NaN"),
    ],
)
def test_bad_gram_matrices(matrix, cause):
    with pytest.raises(InputError, match=cause):
        Ensemble.from_gram(matrix)


@pytest.mark.parametrize(("count", "dimension"), [(2, 3), (5, 6), (100, 12), (10**6, 12)])
def test_repeated_kets_have_the_power_of_the_overlaps(count, dimension):
    kets = random_kets(12, 2)
    gram = kets.conj() @ kets.T
    np.fill_diagonal(gram, 1)
    ensemble = Ensemble(kets, weights=range(1, 13))
    repeated = ensemble.repeated(count)
    assert repeated.dimension == dimension
    assert_has_gram(repeated, gram**count)
    assert_allclose(repeated.priors, ensemble.priors)


def test_repeats_keep_a_difference_that_the_overlap_rounds_away():
    first, second = load_ensemble("b92:1e-9").repeated(10_000).states
    assert np.linalg.norm(first - second, 2) == pytest.approx(1e-7, rel=1e-5)


def test_repeated_mixed_states_are_tensor_powers():
    ensemble = random_ensemble(3, 2, seed=1)
    expected = [functools.reduce(np.kron, [state] * 3) for state in ensemble.states]
    assert_allclose(ensemble.repeated(3).states, expected, atol=1e-15)
    with pytest.raises(InputError, match="Only pure states"):
        ensemble.repeated(100)
    with pytest.raises(InputError, match="repeats"):
        ensemble.repeated(0)

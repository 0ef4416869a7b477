import numpy as np
import pytest
from numpy.testing import assert_allclose

from qguess import InputError, load_ensemble
from qguess.problem import catalogue

pytestmark = pytest.mark.filterwarnings("error::qguess.Notice")


def fidelities(name):
    states = load_ensemble(name).states
    return np.einsum("xij,yji->xy", states, states).real


def test_bb84_is_zero_one_plus_minus():
    kets = np.array([[1, 0], [0, 1], [1, 1] / np.sqrt(2), [1, -1] / np.sqrt(2)])
    expected = [np.outer(ket, ket) for ket in kets]
    for name in "bb84", "BB84", "bb84-family:pi/2", "bb84_family: 90°":
        assert_allclose(load_ensemble(name).states, expected, atol=1e-15)
    assert_allclose(
        catalogue.build("bb84-family", phi=np.float64(np.pi / 2)).states, expected, atol=1e-15
    )


@pytest.mark.parametrize(
    ("name", "size", "neighbours", "degrees"),
    [
        ("trine", 3, 2, 120),
        ("polygon:9", 9, 2, 40),
        ("tetrahedron", 4, 3, 109.4712),
        ("six-state", 6, 4, 90),
        ("cube", 8, 3, 70.5288),
        ("icosahedron", 12, 5, 63.4349),
        ("dodecahedron", 20, 3, 41.8103),
        ("cuboctahedron", 12, 4, 60),
        ("icosidodecahedron", 30, 4, 36),
    ],
)
def test_solids_have_their_edges(name, size, neighbours, degrees):
    table = fidelities(name)
    assert_allclose(table.diagonal(), np.ones(size))
    angles = np.sort(np.degrees(np.arccos((2 * table - 1).clip(-1, 1))), axis=1)
    assert_allclose(angles[:, 1 : neighbours + 1], degrees, atol=1e-4)
    assert (angles[:, neighbours + 1 :] > degrees + 1).all()


@pytest.mark.parametrize(
    ("name", "bases", "dimension"), [("fourier:6", 2, 6), ("mub:2", 3, 2), ("mub:5", 6, 5)]
)
def test_bases_are_mutually_unbiased(name, bases, dimension):
    across = np.kron(1 - np.eye(bases), np.ones((dimension, dimension))) / dimension
    assert_allclose(fidelities(name), np.eye(bases * dimension) + across, atol=1e-14)


def test_random_states_are_seeded_and_have_the_hilbert_schmidt_purity():
    states = load_ensemble("random:3000,3,7").states
    assert np.array_equal(states, catalogue.build("random", n=3000.0, d=3, seed=7).states)
    assert not np.allclose(states[0], load_ensemble("random:1,3,8").states[0])
    purity = np.einsum("xij,xji->", states, states).real / 3000
    assert purity == pytest.approx(2 * 3 / (3**2 + 1), abs=0.01)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("polygon:999999999", "100,000"),
        ("polygon:2.5", "whole number"),
        ("polygon", "polygon:N"),
        ("bb84:2", "written bb84"),
        ("bb84-family:north", "'north'"),
        ("mub:4", "prime"),
        ("mub:1021", "limit"),
        ("fourier:1000", "limit"),
        ("random:100000,1000,1", "limit"),
        ("random:3,2", "random:N,D,SEED"),
        ("bb48", "Did you mean 'bb84'"),
    ],
)
def test_refusals(name, cause):
    with pytest.raises(InputError, match=cause):
        load_ensemble(name)

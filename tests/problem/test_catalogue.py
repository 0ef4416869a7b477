import numpy as np
import pytest
from numpy.testing import assert_allclose

from qguess import Costs, InputError, load_ensemble, solve
from qguess.problem import catalogue

pytestmark = pytest.mark.filterwarnings("error::qguess.Notice")


def fidelities(name):
    states = load_ensemble(name).states
    rows = states.reshape(len(states), -1)
    return (rows @ rows.conj().T).real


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
    ("name", "bases", "dimension"),
    [("fourier:6", 2, 6), *((f"mub:{q}", q + 1, q) for q in (2, 4, 5, 8, 9, 16))],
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
        ("mub:6", "prime"),
        ("qam:8,1", "square"),
        ("psk:4,-1", "NBAR"),
        ("psk:1024,1e6", "limit"),
        ("bb84-eve:11", "error rate"),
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


@pytest.mark.parametrize(("name", "meant"), [("coherent", "psk:M,NBAR"), ("QPSK:1", "psk:4,NBAR")])
def test_an_unknown_name_points_to_the_right_entry(name, meant):
    with pytest.raises(InputError, match=meant):
        catalogue.from_text(name)


def test_the_dimension_of_mub_keeps_its_former_name():
    assert len(catalogue.build("mub", p=3)) == len(catalogue.build("mub", q=3)) == 12


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("bb84-eve:11%", 1.5 - np.sqrt(0.11 * 0.89)),
        ("bb84-eve:0", 1.5),
        ("b92:0.7", 1 + (1 - np.sin(0.7)) / 2),
        ("psk:2,0.3", 1.5 - np.sqrt(1 - np.exp(-4 * 0.3)) / 2),
    ],
)
def test_two_states_have_helstroms_value(name, value):
    assert solve(load_ensemble(name)).value == pytest.approx(value, abs=1e-8)


def test_eves_states_are_the_stated_products():
    kets = np.array([[0.8, 0.6], [0.8, -0.6]])
    expected = [np.kron(np.diag([0.64, 0.36]), np.outer(ket, ket)) for ket in kets]
    assert_allclose(load_ensemble("bb84-eve:0.36").states, expected, atol=1e-15)


@pytest.mark.parametrize("photons", [0, 1e-6, 0.5, 7, 300, 1e6])
@pytest.mark.parametrize("family", ["psk", "qam"])
def test_coherent_states_have_their_overlaps_and_phases(family, photons):
    grid = np.add.outer([-3, -1, 1, 3], [-3j, -1j, 1j, 3j]).ravel() / np.sqrt(10)
    points = np.sqrt(photons) * (
        grid if family == "qam" else np.exp(2j * np.pi * np.arange(16) / 16)
    )
    halves = np.abs(points) ** 2 / 2
    gram = np.exp(np.outer(points.conj(), points) - halves[:, None] - halves)
    np.fill_diagonal(gram, 1)
    states = catalogue.build(family, m=16, nbar=photons).states
    triples = np.einsum("xij,yjk,ki->xy", states, states, states[1], optimize=True)
    assert_allclose(triples, gram * gram[:, 1] * gram[1][:, None], atol=1e-13)


@pytest.mark.parametrize("name", ["psk:4,1e-7", "qam:4,1e-7"])
def test_dim_light_keeps_amplitudes_that_a_rounded_gram_matrix_would_lose(name):
    ensemble = load_ensemble(name)
    weights = np.sort(np.einsum("xii->i", ensemble.weighted_states).real)[::-1]
    assert_allclose(np.sqrt(weights), np.sqrt([1, 1e-7, 1e-14 / 2, 1e-21 / 6]), rtol=1e-4)


def test_the_square_root_measurement_is_best_for_one_guess_of_a_phase():
    spectrum = np.fft.fft(np.exp(np.exp(2j * np.pi * np.arange(4) / 4) - 1)).real
    error = solve(load_ensemble("psk:4,1"), Costs([0], fail=1)).value
    assert error == pytest.approx(1 - np.sqrt(spectrum).sum() ** 2 / 16, abs=1e-8)

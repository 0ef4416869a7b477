import pickle
from fractions import Fraction

import numpy as np
import pytest
import scipy.sparse
from numpy.testing import assert_allclose

from qguess import Ensemble, InputError, Notice, load_ensemble
from tests.samples import random_ensemble

pytestmark = pytest.mark.filterwarnings("error::qguess.Notice")

RIGHT = np.array([[1, -1j], [1j, 1]]) / 2
KET = np.array([1, 1j]) / np.sqrt(2)


@pytest.mark.parametrize(
    "state",
    [
        KET,
        KET[:, None],
        KET[None, :],
        ["1/sqrt(2)", "i/sqrt(2)"],
        RIGHT,
        scipy.sparse.csr_array(RIGHT),
        [[Fraction(1, 2), "-i/2"], [0.5j, 0.5]],
        {"bloch": [0, 1, 0]},
        {"X": 0, "Y": 1, "Z": 0},
    ],
)
def test_every_form_of_a_state_gives_its_matrix(state):
    assert_allclose(Ensemble([[1, 0], state]).states, [np.diag([1, 0]), RIGHT], atol=1e-15)


@pytest.mark.parametrize("rank", [1, 5])
def test_valid_data_passes_bit_for_bit(rank):
    first = random_ensemble(20, 5, seed=1, rank=rank)
    second = Ensemble(first.states, first.priors)
    assert second.states.tobytes() == first.states.tobytes()
    assert second.priors.tobytes() == first.priors.tobytes()


def test_the_callers_arrays_are_neither_changed_nor_shared():
    states, priors = np.array([np.diag([1.01, -0.01]), RIGHT]), np.array([0.25, 0.75])
    with pytest.warns(Notice):
        ensemble = Ensemble(states, priors)
    assert states[0, 0, 0] == 1.01
    priors[0] = 0
    assert ensemble.priors[0] == 0.25


def test_it_survives_the_trip_to_a_worker():
    ensemble = load_ensemble("trine").copies(2)
    copy = pickle.loads(pickle.dumps(ensemble))  # noqa: S301
    assert np.array_equal(copy.states, ensemble.states)
    assert (copy.labels, len(copy.factors)) == (ensemble.labels, 2)
    assert not copy.states.flags.writeable


def test_states_and_priors_by_label():
    ensemble = Ensemble({"H": [1, 0], "V": [0, 1]}, {"V": 0.75, "H": 0.25})
    assert (ensemble.labels, ensemble.priors.tolist()) == (("H", "V"), [0.25, 0.75])


def test_weights_have_any_total():
    assert Ensemble([[1, 0], [0, 1]], weights=[3, 9]).priors.tolist() == [0.25, 0.75]


@pytest.mark.parametrize(
    ("state", "notice", "matrix"),
    [
        ([0.707, 0.707j], "norm 0.999849", RIGHT),
        ([1e-200, 1e-200j], "norm 1.41421e-200", RIGHT),
        ([1e200, 1e200j], "norm 1.41421e", RIGHT),
        (RIGHT * 0.99, "trace 0.99", RIGHT),
        ([[0.5, -0.49j], [0.51j, 0.5]], "adjoint by 0.02", RIGHT),
        ([[0.5, -0.503j], [0.503j, 0.5]], "eigenvalue -0.003", RIGHT),
        ({"bloch": [0, 1.01, 0]}, "eigenvalue -0.005", RIGHT),
    ],
)
def test_repairs_say_what_changed_and_by_how_much(state, notice, matrix):
    with pytest.warns(Notice, match=f"state 2 of 2.*{notice}"):
        assert_allclose(Ensemble([[1, 0], state]).states[1], matrix, atol=1e-15)


@pytest.mark.parametrize(("priors", "notice"), [([0.33, 0.66], "0.99"), ([33, 66], "percent")])
def test_priors_are_rescaled(priors, notice):
    with pytest.warns(Notice, match=notice):
        assert_allclose(Ensemble([[1, 0], [0, 1]], priors).priors, [1 / 3, 2 / 3])


@pytest.mark.parametrize(
    ("state", "cause"),
    [
        ([[1.25, 0], [0, -0.25]], "eigenvalue -0.25.*-0.02"),
        ([[1, 0], [0, 1]], "trace 2.*0.02"),
        ([[0.5, 0.5], [0, 0.5]], "adjoint by 0.5"),
        ([[0.5, 1e308], [1e308, 0.5]], "entry of size"),
        ({"bloch": [1, 1, 0]}, "length 1.41421"),
        ({"bloch": [1, 0]}, "x, y, z"),
        ({"bloch": [1j, 0, 0]}, "real"),
        ({"block": [1, 0, 0]}, "Did you mean 'bloch'"),
        ([0, 0], "zero"),
        ([1, np.nan], "NaN"),
        ([[np.inf, 0], [0, 1]], "infinity"),
        ([1, 10**400], "too large"),
        ([1, None], "None"),
        ([True, False], "True"),
        ([1, "O"], "'O'"),
        ([[1, 0], [0]], "different lengths"),
        ([[1, 0, 0], [0, 0, 0]], r"shape \(2, 3\)"),
        ([1, 0, 0], "dimension 3.*dimension 2"),
        (1, "must be a ket"),
    ],
)
def test_a_bad_state_is_named(state, cause):
    with pytest.raises(InputError, match=rf"tate 2 of 2 \('bad'\).*{cause}"):
        Ensemble([[1, 0], state], labels=["good", "bad"])


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"priors": [0.6, 0.6]}, "sum to 1.2.*'weights'"),
        ({"priors": [1.5, -0.5]}, "-0.5"),
        ({"priors": [1, np.nan]}, "NaN"),
        ({"priors": [1]}, "2 states but 1 priors"),
        ({"priors": 0.5}, "list"),
        ({"weights": [0, 0]}, "not all zero"),
        ({"priors": [1, 0], "weights": [1, 0]}, "not both"),
        ({"labels": ["a"]}, "2 states but 1 labels"),
    ],
)
def test_bad_priors_and_labels(options, cause):
    with pytest.raises(InputError, match=cause):
        Ensemble([[1, 0], [0, 1]], **options)


def test_copies_follow_np_kron():
    base = random_ensemble(3, 2, seed=2)
    triple = base.copies(3)
    states, priors = base.states, base.priors
    assert_allclose(
        triple.states[15], np.kron(np.kron(states[1], states[2]), states[0]), atol=1e-15
    )
    assert triple.priors[15] == pytest.approx(priors[1] * priors[2] * priors[0])
    assert triple.labels[15] == "120"
    assert base.copies(2).copies(2).factors == (base,) * 4
    assert load_ensemble("six-state").copies(2).labels[4] == "0|+i"


@pytest.mark.parametrize("count", [0, -1, 1.5, 7, 20, 40, 10**100])
def test_impossible_copies_are_refused(count):
    with pytest.raises(InputError, match="copies"):
        load_ensemble("bb84").copies(count)


def test_size_is_refused_before_allocation():
    with pytest.raises(InputError, match="limit"):
        Ensemble(np.broadcast_to(1.0, (50_000, 1000)))
    with pytest.raises(InputError, match="limit"):
        Ensemble(iter(lambda: [1, 0], None))


def test_a_joint_table_becomes_diagonal_states():
    table = np.array([[0.1, 0.3], [0, 0], [0.6, 0]])
    for ensemble in Ensemble.from_joint(table), Ensemble.from_joint(table * 70, normalise=True):
        assert_allclose(ensemble.weighted_states, [np.diag(row) for row in table], atol=1e-15)
    with pytest.raises(InputError, match="sum to 7.*normalise=True"):
        Ensemble.from_joint(table * 7)
    with pytest.raises(InputError, match="a row for each secret"):
        Ensemble.from_joint([0.5, 0.5])


def test_labels_stay_text_in_a_notebook():
    html = Ensemble([[1, 0]], labels=["<b>\x1b"])._repr_html_()
    assert "&lt;b&gt;\\x1b" in html

import numpy as np
import pytest
from numpy.testing import assert_allclose
from qiskit import quantum_info
from qiskit_aer import noise

from qguess import InputError, Notice
from tests.samples import random_ensemble, random_unitary

ENSEMBLE = random_ensemble(3, 2, seed=3)
ERASURE = [0.8 * np.eye(3, 2), 0.6 * np.eye(3, 2, -2), 0.6 * np.outer([0, 0, 1], [0, 1])]
KRAUS = list(random_unitary(6, seed=4)[:, :2].reshape(3, 2, 2))
EXPECTED = [sum(k @ state @ k.conj().T for k in KRAUS) for state in ENSEMBLE.states]


@pytest.mark.parametrize("form", ["Kraus", "Choi", "SuperOp", "Stinespring", "PTM", "Chi"])
def test_every_form_of_a_qiskit_channel(form):
    channel = getattr(quantum_info, form)(quantum_info.Kraus(KRAUS))
    assert_allclose(ENSEMBLE.through(channel).states, EXPECTED, atol=1e-12)


def test_an_aer_error_has_its_closed_form():
    noisy = ENSEMBLE.through(noise.depolarizing_error(0.3, 1))
    assert_allclose(noisy.states, 0.7 * ENSEMBLE.states + 0.15 * np.eye(2), atol=1e-12)
    assert np.array_equal(noisy.priors, ENSEMBLE.priors)


def test_qutip_channels():
    qutip = pytest.importorskip("qutip")
    operators = [qutip.Qobj(k) for k in KRAUS]
    for channel in operators, qutip.kraus_to_super(operators):
        assert_allclose(ENSEMBLE.through(channel).states, EXPECTED, atol=1e-12)


def test_rectangular_operators_change_the_dimension():
    for channel in ERASURE, quantum_info.Kraus(ERASURE):
        erased = ENSEMBLE.through(channel).states
        assert_allclose(erased[:, :2, :2], 0.64 * ENSEMBLE.states, atol=1e-15)
        assert_allclose(erased[:, 2], [[0, 0, 0.36]] * 3, atol=1e-15)


def test_rounded_operators_are_repaired():
    with pytest.warns(Notice, match="off by 0.00998"):
        noisy = ENSEMBLE.through([0.995 * k for k in KRAUS])
    assert_allclose(noisy.states, EXPECTED, atol=1e-14)


@pytest.mark.parametrize(
    ("channel", "cause"),
    [
        (ERASURE[:1], "preserve the trace.*0.36"),
        ([np.eye(3)], "dimension 3.*dimension 2"),
        (np.eye(2), r"\[U\]"),
        ([], "list of Kraus operators"),
        ([np.full((2, 2), np.nan)], "NaN"),
        (quantum_info.Choi(np.eye(4)[[0, 2, 1, 3]]), "completely positive"),
        (noise.NoiseModel(), "NoiseModel"),
    ],
)
def test_bad_channels(channel, cause):
    with pytest.raises(InputError, match=cause):
        ENSEMBLE.through(channel)


def test_named_channels_are_their_kraus_operators_in_the_order_written():
    qutrits, levels = random_ensemble(3, 3, seed=5), np.eye(3)
    jumps = [np.outer(after, before) for after in levels for before in levels]
    damping = [np.diag([1, 0.8, 0.8]), 0.6 * jumps[1], 0.6 * jumps[2]]
    dephasing = [0.6 * levels, *(0.8 * jump for jump in jumps[::4])]
    depolarising = [np.sqrt(0.7) * levels, *(np.sqrt(0.1) * jump for jump in jumps)]
    expected = qutrits.through(damping).through(depolarising).through(dephasing)
    named = qutrits.through("damping:36%, Depolarizing:0.3,dephasing:0.64")
    assert_allclose(named.states, expected.states, atol=1e-15)


@pytest.mark.parametrize(
    ("text", "cause"),
    [("damping", "KIND:P"), ("dumping:0.1", "mean 'damping'"), ("damping:2", "from 0 to 1")],
)
def test_bad_named_channels(text, cause):
    with pytest.raises(InputError, match=cause):
        ENSEMBLE.through(text)

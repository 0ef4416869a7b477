import numpy as np
import pytest
from qiskit.quantum_info import Statevector

from qguess import InputError, compile_strategy
from qguess.compiler.preparation import prepare_ket
from tests.compiler.reference import FORMS, near_identity, phase_distance, snapshots
from tests.samples import random_ensemble, random_ordered, random_unitary


@pytest.mark.parametrize(("dimension", "gates"), [(2, 0), (3, 1), (4, 1), (7, 4), (16, 11)])
def test_kets_are_prepared_exactly(dimension, gates):
    basis = np.eye(dimension)
    for ket in (random_unitary(dimension, 0)[0], near_identity(dimension, 1e-7, 0)[1], basis[-1]):
        circuit = prepare_ket(ket)
        assert phase_distance(Statevector(circuit).data[:dimension], ket) < 1e-12
        assert circuit.count_ops().get("cx", 0) <= gates


def test_product_states_need_no_cx():
    ket = np.kron(np.kron(random_unitary(2, 0)[0], [0, 1]), random_unitary(2, 1)[0])
    circuit = prepare_ket(ket)
    assert phase_distance(Statevector(circuit).data, ket) < 1e-12
    assert set(circuit.count_ops()) == {"u"}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(("dimension", "rank"), [(1, 1), (2, 1), (2, 2), (3, 3)])
def test_whole_games_follow_the_born_rule(form, dimension, rank):
    ensemble = random_ensemble(3, dimension, seed=0, rank=rank)
    strategy = random_ordered(3, dimension, 5, seed=0)
    compiled = compile_strategy(strategy, form)
    for state, game in zip(ensemble.states, compiled.game_circuits(ensemble), strict=True):
        *_, branches = snapshots(game, 1)
        found = np.zeros(5)
        for bits, ket in branches.items():
            found[strategy.orders.index(compiled.decode(bits))] += np.linalg.norm(ket) ** 2
        assert np.abs(found - np.einsum("gij,ji->g", strategy.effects, state)).max() < 1e-12


def test_another_dimension_is_refused():
    with pytest.raises(InputError, match="dimension 3"):
        compile_strategy(random_ordered(3, 4, 4, seed=0)).game_circuits(random_ensemble(3, 3, 0))

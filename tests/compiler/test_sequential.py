import numpy as np
import pytest
from qiskit_aer import AerSimulator

from qguess import OrderedStrategy, SequentialStrategy, compile_strategy, random_strategy
from tests.compiler.reference import (
    assert_fit_for_hardware,
    phase_distance,
    rank_one,
    snapshots,
    strategy_of,
)
from tests.samples import random_ensemble, random_ordered, random_povm, random_unitary


def assert_true_states(strategy):
    """At the barrier of each round that does anything, the system has had the Kraus operators."""
    sequential, dimension = strategy.to_sequential(), strategy.dimension
    compiled = compile_strategy(strategy)
    assert compiled.circuit.num_qubits <= compiled.system_qubits + 1
    *rounds, last = snapshots(compiled.circuit, dimension)
    products = {(): np.eye(dimension)}
    found = iter(rounds)
    for played in range(1, len(sequential.orders[0]) + 1):
        instruments = {history: sequential.instrument(history) for history in products}
        products = {
            (*history, guess): kraus @ product
            for history, product in products.items()
            for guess, kraus in instruments[history].items()
        }
        operators = [kraus for instrument in instruments.values() for kraus in instrument.values()]
        if not all(np.array_equal(kraus, np.eye(dimension)) for kraus in operators):
            assert_branches(compiled, next(found), products, played)
    assert next(found, None) is None
    assert_branches(compiled, last, products, played)
    return compiled


def assert_branches(compiled, branches, products, played):
    unseen = dict(products)
    for bits, kraus in branches.items():
        expected = unseen.pop(compiled.decode(bits)[:played], None)
        if expected is None:
            assert np.abs(kraus).max() < 1e-11
            continue
        # The ancilla is in a basis state, so the system's block is the only one that is not zero.
        blocks = kraus.reshape(-1, 2**compiled.system_qubits, compiled.dimension)
        padded = np.pad(expected, ((0, blocks.shape[1] - len(expected)), (0, 0)))
        assert phase_distance(blocks.sum(axis=0), padded) < 1e-10
    assert all(np.abs(kraus).max() < 1e-10 for kraus in unseen.values())


@pytest.mark.parametrize(
    ("dimension", "outcomes", "rank"),
    [(1, 3, 1), (2, 2, 1), (2, 7, 1), (3, 3, 1), (3, 6, 2), (4, 4, 1), (4, 9, 1), (5, 5, 1)],
)
def test_each_round_leaves_the_true_state(dimension, outcomes, rank):
    assert_true_states(random_ordered(4, dimension, outcomes, seed=5, rank=rank))


@pytest.mark.parametrize("dimension", [2, 3, 4, 6])
def test_general_kraus_operators_are_kept(dimension):
    assert_true_states(random_strategy(random_ensemble(3, dimension, 0), kind="sequential", seed=2))


@pytest.mark.parametrize("dimension", [2, 3, 4])
def test_unitary_rounds_and_outcomes_that_the_past_rules_out(dimension):
    first, second, third = (random_unitary(dimension, seed) for seed in range(3))
    part = np.outer(first[0], first[0].conj())
    rest = np.eye(dimension) - part
    instruments = {
        (): {3: first},
        (3,): {0: part, 1: rest, 2: 0 * part},
        (3, 0): {1: second @ part, 2: rest},
        (3, 1): {0: third},
        (3, 2): {0: second},
    }
    compiled = assert_true_states(SequentialStrategy(instruments))
    ideal = filter(compiled.is_ideal, range(2**compiled.circuit.num_clbits))
    assert set(map(compiled.decode, ideal)) == {(3, 0, 1), (3, 1, 0)}


def test_classical_measurements_leave_the_true_state():
    weights = np.array([[1, 0, 0.2, 0], [0, 0.5, 0, 0], [0, 0.5, 0.3, 0], [0, 0, 0.5, 1]])
    orders = [(0, 1, 2), (0, 2, 1), (1, 0, 2), (1, 2, 0)]
    assert_true_states(OrderedStrategy(orders, [np.diag(row) for row in weights]))


def test_commuting_projectors_share_one_change_of_basis():
    compiled = assert_true_states(rank_one(random_unitary(4, 0)))
    assert compiled.two_qubit_gates == 2 + 1 + 1 + 1


def test_identity_rounds_take_no_gates_or_bits():
    effects = random_povm(4, 2, seed=0)
    short = compile_strategy(strategy_of(effects))
    orders = [np.roll(range(1000), -i).tolist() for i in range(4)]
    long = compile_strategy(OrderedStrategy(orders, effects))
    assert long.circuit == short.circuit
    assert long.circuit.num_clbits == 2
    assert long.decode(3) == tuple(orders[3])


def test_more_measurements_than_one_register_holds():
    # Outcome i leaves the common order in round i, so every round measures.
    orders = [(*range(i), *np.roll(range(i, 37), -1).tolist()) for i in range(37)]
    strategy = OrderedStrategy(orders, random_povm(37, 2, seed=0, rank=2))
    compiled = compile_strategy(strategy)
    assert len(compiled.circuit.cregs) == 2
    assert_fit_for_hardware(compiled.circuit)
    *_, branches = snapshots(compiled.circuit, 2)
    assert_branches(compiled, branches, dict(zip(*products(strategy), strict=True)), 37)
    counts = AerSimulator().run(compiled.circuit, shots=50, seed_simulator=0).result().get_counts()
    assert all(compiled.is_ideal(int(string.replace(" ", ""), 2)) for string in counts)


def products(strategy):
    sequential = strategy.to_sequential()
    kraus = [[sequential.instrument(o[:k])[o[k]] for k in range(len(o))] for o in sequential.orders]
    return sequential.orders, [np.linalg.multi_dot(row[::-1]) for row in kraus]

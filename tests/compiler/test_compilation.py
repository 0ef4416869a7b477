from dataclasses import replace

import numpy as np
import pytest
from qiskit import transpile
from qiskit_aer import AerSimulator

from qguess import InputError, OrderedStrategy, compile_strategy, random_strategy
from tests.compiler.reference import (
    FORMS,
    assert_fit_for_hardware,
    near_identity,
    povm_error,
    rank_one,
    strategy_of,
    worst_path,
)
from tests.samples import random_ensemble, random_ordered, random_povm, random_unitary

every_form = pytest.mark.parametrize("form", FORMS)

# Dimension, outcomes and rank.
SHAPES = [
    *[(1, 1, 1), (1, 3, 1), (2, 1, 2), (2, 2, 1), (2, 3, 1), (2, 5, 2), (3, 1, 3), (3, 2, 3)],
    *[(3, 3, 1), (3, 4, 1), (3, 9, 1), (4, 2, 2), (4, 5, 1), (4, 3, 4), (5, 4, 2), (6, 9, 1)],
]


@every_form
@pytest.mark.parametrize(("dimension", "outcomes", "rank"), SHAPES)
def test_the_circuit_measures_the_povm(form, dimension, outcomes, rank):
    strategy = random_ordered(5, dimension, outcomes, seed=outcomes, rank=rank)
    compiled = compile_strategy(strategy, form)
    assert povm_error(compiled, strategy) < 1e-11
    assert_fit_for_hardware(compiled.circuit)
    realised = compiled.realised_strategy()
    assert realised.orders == strategy.orders
    assert np.abs(realised.effects - strategy.effects).max() < 1e-11
    counts = AerSimulator().run(compiled.circuit, shots=20, seed_simulator=1).result().get_counts()
    assert all(compiled.is_ideal(int(string, 2)) for string in counts)


@pytest.mark.parametrize(
    ("dimension", "outcomes", "tree", "static"),
    [(2, 4, 1, 2), (4, 8, 7, 13), (4, 16, 12, 41), (8, 64, 93, 436)],
)
def test_gate_counts(dimension, outcomes, tree, static):
    strategy = strategy_of(random_povm(outcomes, dimension, seed=3))
    for form, gates in [("tree", tree), ("static", static)]:
        compiled = compile_strategy(strategy, form)
        transpiled = transpile(compiled.circuit, basis_gates=["u", "cx"], optimization_level=0)
        assert compiled.two_qubit_gates == worst_path(transpiled) == gates
        assert np.abs(compiled.realised_strategy().effects - strategy.effects).max() < 1e-10


def test_rounding_errors_do_not_grow_with_the_number_of_ancillas():
    strategy = strategy_of(random_povm(512, 2, seed=0))
    realised = compile_strategy(strategy, "static").realised_strategy()
    assert np.abs(realised.effects - strategy.effects).max() < 1e-12


def test_resources():
    strategy = strategy_of(random_povm(16, 4, seed=0))
    tree, static = (compile_strategy(strategy, form) for form in ("tree", "static"))
    assert (tree.system_qubits, tree.qubits, tree.mid_circuit_measurements) == (2, 3, 2)
    assert (static.system_qubits, static.qubits, static.mid_circuit_measurements) == (2, 4, 0)
    assert static.depth == static.circuit.depth()
    # Layers of u and cx and u, the ancilla's measurement, the last u, the system's measurement.
    assert compile_strategy(strategy_of(random_povm(4, 2, seed=0)), "tree").depth == 6
    assert "<td" in tree._repr_html_()


@pytest.mark.parametrize("form", ["tree", "static"])
@pytest.mark.parametrize(("dimension", "qubits"), [(2, 1), (3, 2), (4, 2), (6, 3)])
@pytest.mark.parametrize("blur", [0, 1e-9])
def test_a_projective_povm_needs_no_ancilla(form, dimension, qubits, blur):
    sharp = rank_one(random_unitary(dimension, 1))
    strategy = strategy_of((1 - blur) * sharp.effects + blur * np.eye(dimension) / dimension)
    compiled = compile_strategy(strategy, form)
    assert (compiled.circuit.num_qubits, compiled.mid_circuit_measurements) == (qubits, 0)
    assert povm_error(compiled, strategy) < 1e-12 + blur


@pytest.mark.parametrize("form", ["tree", "static"])
def test_a_measurement_in_the_basis_needs_no_gate(form):
    strategy = rank_one(np.eye(8)[[5, 2, 7, 0, 1, 6, 3, 4]])
    compiled = compile_strategy(strategy, form)
    assert set(compiled.circuit.count_ops()) == {"measure"}
    assert povm_error(compiled, strategy) < 1e-12


def nearly_degenerate(dimension, distance, seed):
    """A basis with outcomes that hardly occur, two bases that nearly agree, and a weak POVM."""
    turn = near_identity(2 * dimension, distance, seed)
    identity = np.eye(dimension)
    yield rank_one(turn[:, :dimension])
    yield rank_one(turn @ np.vstack([identity, identity]) / np.sqrt(2))
    yield strategy_of((1 - distance) * identity / 3 + distance * random_povm(3, dimension, seed, 3))


@every_form
@pytest.mark.parametrize("distance", [1e-3, 1e-5, 1e-7, 1e-9, 1e-12, 1e-15])
def test_nearly_degenerate_povms(form, distance):
    for dimension in (2, 3, 4):
        for strategy in nearly_degenerate(dimension, distance, seed=dimension):
            realised = compile_strategy(strategy, form).realised_strategy()
            assert np.abs(realised.effects - strategy.effects).max() < 1e-9


@pytest.mark.slow
@every_form
@pytest.mark.parametrize("dimension", [2, 3, 4, 5, 8])
def test_many_nearly_degenerate_povms(form, dimension):
    for seed, distance in enumerate(np.logspace(-16, -1, 31)):
        for strategy in nearly_degenerate(dimension, distance, seed):
            realised = compile_strategy(strategy, form).realised_strategy()
            assert np.abs(realised.effects - strategy.effects).max() < 1e-9


@every_form
def test_zero_effects_and_repeated_orders(form):
    effects = [np.zeros((3, 3)), *random_povm(4, 3, seed=2)]
    strategy = OrderedStrategy([(2, 1), (0, 1), (1, 0), (0, 1), (1, 2)], effects)
    compiled = compile_strategy(strategy, form)
    assert povm_error(compiled, strategy) < 1e-11
    assert compiled.realised_strategy().orders == ((2, 1), (0, 1), (1, 0), (1, 2))


@every_form
def test_a_povm_that_is_only_complete_to_the_input_tolerance(form):
    strategy = strategy_of(random_povm(5, 4, seed=2) * (1 + 5e-9))
    assert povm_error(compile_strategy(strategy, form), strategy) < 1e-8


@every_form
@pytest.mark.parametrize("kind", ["measured", "ordered", "sequential"])
def test_every_kind_of_strategy(form, kind):
    strategy = random_strategy(random_ensemble(4, 2, seed=0), kind=kind, seed=1)
    assert povm_error(compile_strategy(strategy, form), strategy) < 1e-11


def test_the_realised_povm_comes_from_the_gates():
    compiled = compile_strategy(rank_one(np.eye(2)), "static")
    altered = compiled.circuit.copy_empty_like()
    altered.h(0)
    effects = (
        replace(compiled, circuit=altered.compose(compiled.circuit)).realised_strategy().effects
    )
    assert np.abs(effects - np.array([[[1, 1], [1, 1]], [[1, -1], [-1, 1]]]) / 2).max() < 1e-12


@every_form
def test_sizes_beyond_circuits_point_to_numpy(form):
    with pytest.raises(InputError, match="too large.*numpy"):
        compile_strategy(OrderedStrategy([(0,)], [np.eye(512)]), form)


def test_bad_arguments():
    with pytest.raises(InputError, match="Did you mean 'tree'"):
        compile_strategy(rank_one(np.eye(2)), "trie")
    with pytest.raises(InputError, match="received str"):
        compile_strategy("bb84")

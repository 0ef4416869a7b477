import numpy as np
import pytest

import qguess
from tests.compiler.reference import povm_error, strategy_of, worst_path
from tests.samples import random_povm, random_unitary

SIC = qguess.load_ensemble("tetrahedron").states / 2


def cx_gates(effects):
    strategy = strategy_of(effects)
    compiled = qguess.compile_strategy(strategy, "static")
    assert povm_error(compiled, strategy) < 1e-12
    return worst_path(compiled.circuit)


@pytest.mark.parametrize("seed", range(6))
def test_a_sic_takes_one_cx_however_it_is_turned_or_listed(seed):
    turn, order = random_unitary(2, seed), np.random.default_rng(seed).permutation(4)
    assert cx_gates(SIC[order]) == cx_gates(turn @ SIC[order] @ turn.conj().T) == 1


@pytest.mark.parametrize("seed", range(6))
def test_three_rows_or_a_choice_of_two_bases_take_one_cx(seed):
    assert cx_gates(random_povm(3, 2, seed)) == 1
    bases = np.concatenate([0.3 * random_povm(2, 2, seed), 0.7 * random_povm(2, 2, seed + 9)])
    assert cx_gates(bases[np.random.default_rng(seed).permutation(4)]) == 1


def test_a_povm_that_is_only_near_a_sic_is_not_rounded_to_one():
    kets = np.linalg.eigh(SIC)[1][:, :, 1] + 1e-6 * random_unitary(4, 0)[:, :2]
    left, _, right = np.linalg.svd(kets, full_matrices=False)
    kets = left @ right
    assert cx_gates(kets[:, :, None] * kets[:, None, :].conj()) == 2

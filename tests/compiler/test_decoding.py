import numpy as np
import pytest

from qguess import InputError, compile_strategy
from qguess.compiler import Decoding
from tests.compiler.reference import FORMS, rank_one, snapshots
from tests.samples import random_ordered


@pytest.mark.parametrize("form", FORMS)
def test_every_string_decodes_and_the_ideal_ones_are_known(form):
    strategy = random_ordered(4, 3, 5, seed=1)
    compiled = compile_strategy(strategy, form)
    strings = range(2**compiled.circuit.num_clbits)
    assert {compiled.decode(bits) for bits in strings} == set(strategy.orders)
    *_, branches = snapshots(compiled.circuit, 3)
    possible = {bits for bits, kraus in branches.items() if np.abs(kraus).max() > 1e-10}
    assert set(filter(compiled.is_ideal, strings)) == possible != set(strings)


def test_the_earliest_bits_are_believed():
    listed = np.random.default_rng(0).choice(64, 9, replace=False).tolist()
    decoding = Decoding(6, tuple((b,) for b in listed), {b: i for i, b in enumerate(listed)})
    for bits in range(64):
        nearest = min(listed, key=lambda other: f"{bits ^ other:06b}"[::-1])
        assert decoding.decode(np.int64(bits)) == (nearest,)


def test_leakage_out_of_a_qutrit():
    compiled = compile_strategy(rank_one(np.eye(3)), "static")
    assert not compiled.is_ideal(0b11)
    assert compiled.decode(0b11) == compiled.decode(0b01) == (1, 2, 0)


@pytest.mark.parametrize("bits", [-1, 4, "01", 0.5, None])
def test_what_is_no_string_of_the_circuit_is_refused(bits):
    with pytest.raises(InputError, match="from 0 to 3"):
        compile_strategy(rank_one(np.eye(3)), "static").decode(bits)

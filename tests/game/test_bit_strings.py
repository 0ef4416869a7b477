"""Outcomes in the orders and notations of other stacks."""

import json
import warnings

import numpy as np
import pytest

from qguess import (
    Ensemble,
    InputError,
    Notice,
    best_strategy,
    compile_strategy,
    play,
    save_circuit,
    score_counts,
)
from tests.samples import random_ensemble, random_ordered

BASIS = Ensemble(np.eye(4))
COMPILED = compile_strategy(best_strategy(BASIS, BASIS.states), "static")
BITS = [(0, 0), (1, 0), (0, 1), (1, 1)]
NOTATIONS = {
    "tuple": (lambda a, b: {(a, b): 50}, None),
    "printed tuple": (lambda a, b: {str((a, b)): 50}, None),
    "printed array": (lambda a, b: {f"[{a} {b}]": 50}, "left"),
    "printed numpy scalars": (lambda a, b: {str((np.uint8(a), np.uint8(b))): 50}, None),
    "lists of shots": (lambda a, b: [[a, b]] * 50, None),
    "array of shots": (lambda a, b: np.array([[a, b]] * 50, dtype=bool), None),
    "tuple from the right": (lambda a, b: {(b, a): 50}, "right"),
    "string": (lambda a, b: {f"{b}{a}": 50}, None),
    "string from the left": (lambda a, b: {f"{a}{b}": 50}, "left"),
    "integer from the left": (lambda a, b: {2 * a + b: 50}, "left"),
}


@pytest.mark.filterwarnings("error::qguess.Notice")
@pytest.mark.parametrize("notation", NOTATIONS)
def test_each_notation_is_read_rightly(notation):
    write, order = NOTATIONS[notation]
    assert score_counts(BASIS, COMPILED, [write(*b) for b in BITS], bit_order=order).mean == 1


@pytest.mark.parametrize(
    ("notation", "remedy"), [("string from the left", "left"), ("tuple from the right", "right")]
)
def test_the_wrong_order_is_named_and_not_switched(notation, remedy):
    counts = [NOTATIONS[notation][0](*bits) for bits in BITS]
    with pytest.warns(Notice, match=f"--bit-order {remedy}"):
        assert score_counts(BASIS, COMPILED, counts).mean > 1.5


@pytest.mark.parametrize("seed", range(3))
def test_noisy_counts_get_the_notice_only_when_they_are_reversed(seed):
    ensemble = random_ensemble(4, 3, seed, rank=1)
    compiled = compile_strategy(random_ordered(4, 3, 6, seed), "static")
    noise = "depolarising:0.01,readout:0.05"
    games = play(ensemble, compiled, shots=4000, seed=seed, noise=noise, transcripts=4000)
    counts = [[] for _ in range(4)]
    for game in games.transcripts:
        counts[game.secret].append(compiled.decoding.bit_string(game.outcome))
    with warnings.catch_warnings(action="error", category=Notice):
        score_counts(ensemble, compiled, counts)
    with pytest.warns(Notice, match="--bit-order right"):
        score_counts(ensemble, compiled, counts, bit_order="left")


@pytest.mark.parametrize("outcome", [(0,), (0, 1, 1), (0, 2), "(0, 2)", "()"])
def test_a_tuple_must_hold_the_circuits_bits(outcome):
    with pytest.raises(InputError, match="have the outcome"):
        score_counts(BASIS, COMPILED, [{outcome: 5}] * 4)


def test_on_the_command_line(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save_circuit(COMPILED, "bob.qasm")
    (tmp_path / "basis.json").write_text(json.dumps({"states": np.eye(4).tolist()}))
    (tmp_path / "left.json").write_text(json.dumps([{f"{a}{b}": 50} for a, b in BITS]))
    records = [{"secret": x, "bits": bits, "count": 50} for x, bits in enumerate(BITS)]
    (tmp_path / "lists.json").write_text(json.dumps(records))

    def score(*words):
        return cli("score", "basis.json", *words, "--circuit", "bob.qasm", "--json")

    assert score("left.json", "--bit-order", "left").json["mean"] == 1
    assert score("lists.json").json["mean"] == 1
    assert "--bit-order left" in score("left.json").err
    assert "Unknown bit order" in score("left.json", "--bit-order", "up").err

import json

import numpy as np
import pytest

from qguess import Ensemble, InputError, Notice, random_strategy, save_solution, solve
from qguess.files.strategies import load_strategy, load_strategy_or_solution, save_strategy
from qguess.strategies.base import costs_for
from tests.samples import random_ensemble

ZERO, ONE, IDENTITY = [[1, 0], [0, 0]], [[0, 0], [0, 1]], [[1, 0], [0, 1]]
ORDERED = {"kind": "ordered", "orders": [[0, 1], [1, 0]], "effects": [ZERO, ONE]}
FIRST = {"after": [], "guesses": [0, 1], "kraus": [ZERO, ONE]}


def load(tmp_path, document):
    (tmp_path / "strategy.json").write_text(json.dumps(document))
    return load_strategy(tmp_path / "strategy.json")


@pytest.mark.parametrize("kind", ["measured", "ordered", "sequential"])
def test_each_kind_reloads_bit_for_bit(tmp_path, kind):
    strategy = random_strategy(random_ensemble(4, 3, seed=0), kind=kind, seed=1)
    save_strategy(strategy, tmp_path / "strategy.json")
    loaded = load_strategy(tmp_path / "strategy.json")
    assert (type(loaded), loaded.orders) == (type(strategy), strategy.orders)
    np.testing.assert_array_equal(loaded.to_ordered().effects, strategy.to_ordered().effects)


def test_typed_expressions_are_read(tmp_path):
    right, left = [["1/2", "-i/2"], ["i/2", "1/2"]], [[0.5, "0.5j"], ["-0.5j", 0.5]]
    choices = [["3/4", "25%"], [0, 1]]
    document = ORDERED | {"kind": "Measured", "effects": [right, left], "choices": choices}
    circular = Ensemble([{"bloch": [0, 1, 0]}, {"bloch": [0, -1, 0]}])
    assert load(tmp_path, document).expected_cost(circular) == pytest.approx(1.125)


@pytest.mark.parametrize(
    ("document", "message"),
    [
        ([], "kind"),
        (ORDERED | {"kind": "orderd"}, "Did you mean 'ordered'"),
        (ORDERED | {"format_version": 2}, "format_version is 2"),
        (ORDERED | {"choices": IDENTITY}, "Unknown key 'choices'"),
        (ORDERED | {"effects": [ZERO, ZERO]}, "identity"),
        (ORDERED | {"effects": [ZERO, [["x", 0], [0, 1]]]}, r"effects\[1\]"),
        (ORDERED | {"orders": [["H", "V"], ["V", "H"]]}, "0-based"),
        ({"kind": "sequential"}, "lacks the key 'instruments'"),
        ({"kind": "sequential", "instruments": [FIRST, FIRST]}, "second instrument"),
        ({"kind": "sequential", "instruments": [FIRST | {"guesses": [0, 0]}]}, "distinct"),
    ],
)
def test_damage_is_named(tmp_path, document, message):
    with pytest.raises(InputError, match=f"strategy.json: .*{message}"):
        load(tmp_path, document)


def test_any_value_anywhere_gives_a_strategy_or_an_input_error(tmp_path):
    refused = 0
    for junk in (None, 1, "a", [], {}, [[]], [None], [{}], [[[[1]]]], [[1, [2]]], 1e400, 10**400):
        documents = [ORDERED | {"kind": "measured", key: junk} for key in (*ORDERED, "choices")]
        instruments = [junk, *([FIRST | {key: junk}] for key in FIRST)]
        documents += [{"kind": "sequential", "instruments": each} for each in instruments]
        for document in documents:
            try:
                load(tmp_path, document)
            except InputError:
                refused += 1
    assert refused > 80


def test_the_costs_of_a_solution_are_never_dropped_in_silence(tmp_path):
    solution = solve(Ensemble([[1, 0], [0.6, 0.8j]]), [1, 4])
    save_solution(solution, tmp_path / "solution.json")
    assert costs_for(load_strategy_or_solution(tmp_path / "solution.json"), None) == solution.costs
    with pytest.warns(Notice, match="no costs.*load_solution"):
        load_strategy(tmp_path / "solution.json")
    with pytest.warns(Notice, match="no costs.*save_solution"):
        save_strategy(solution, tmp_path / "strategy.json")

import json
import math

import numpy as np
import pytest

from qguess import Costs, InputError, load_ensemble, load_solution, save_solution, solve, verify
from tests.samples import random_ensemble

# Written by release 0.1.0. Every later release must open it.
VERSION_1 = """{
 "format_version": 1, "lower": 1.1464466094, "upper": 1.1464466094067263, "tol": 1e-08,
 "method": "auto", "status": "lower bound proven by the search over orders",
 "costs": {"values": [1.0, 2.0], "fail": "inf"},
 "orders": [[0, 1], [1, 0]],
 "effects": [
  [[0.8535533905932737, "0.0+0.3535533905932738j"], ["0.0-0.3535533905932738j", 0.1464466094067263]],
  [[0.1464466094067263, "0.0-0.3535533905932738j"], ["0.0+0.3535533905932738j", 0.8535533905932737]]],
 "dual": [[0.9482233047033631, "0.0-0.375j"], ["0.0+0.375j", 0.1982233047033631]],
 "ensemble": {"format_version": 1, "labels": ["H", "R"], "priors": [0.5, 0.5],
  "states": [[[1.0, 0.0], [0.0, 0.0]], [[0.5, "0.0-0.5j"], ["0.0+0.5j", 0.5]]]}
}"""  # noqa: E501


def test_version_1_opens_and_verifies(tmp_path):
    (tmp_path / "old.json").write_text(VERSION_1)
    solution = load_solution(tmp_path / "old.json")
    assert solution.ensemble.labels == ("H", "R")
    assert solution.value == pytest.approx(1 + math.sin(math.pi / 8) ** 2)
    assert verify(solution).certified


@pytest.mark.parametrize(
    ("ensemble", "costs"),
    [
        (random_ensemble(5, 3, 0), None),
        (random_ensemble(3, 5, 0, rank=1), Costs([0.1, 0.7], fail=math.pi)),
        (load_ensemble("bb84").copies(2), None),
        (load_ensemble("trine"), Costs([1, 2])),
        (load_ensemble("bb84"), Costs([1, 2])),
    ],
)
def test_reloads_bit_for_bit_and_verifies(ensemble, costs, tmp_path):
    saved = solve(ensemble, costs)
    save_solution(saved, tmp_path / "solution.json")
    loaded = load_solution(tmp_path / "solution.json")

    def contents(solution):
        arrays = (solution.dual, solution.strategy.effects, solution.ensemble.weighted_states)
        figures = (solution.lower, solution.upper, solution.tol, solution.costs, solution.status)
        return [*map(np.ndarray.tobytes, arrays), *figures, solution.strategy.orders]

    assert contents(loaded) == contents(saved)
    check = verify(loaded)
    assert check.valid
    assert check.certified
    assert check.lower >= saved.lower


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("format_version", 3, "Upgrade"),
        ("format_version", None, "damaged"),
        ("lower", "high", "lower must be a number"),
        ("upper", math.nan, "upper must be a number"),
        ("tol", 5, "tol"),
        ("costs", [1, 2], "costs must be"),
        ("costs", {"values": [2, 1], "fail": "inf"}, "must not decrease"),
        ("orders", [[0, 1]], "one effect"),
        ("orders", [[0, 7], [1, 0]], "index 7"),
        ("orders", "01", "orders"),
        ("effects", [], "effects"),
        ("dual", [[1]], "shape"),
        ("dual", [[1, 0], [0, math.nan]], "dual"),
        ("ensemble", 3, "states"),
    ],
)
def test_damage_is_named(key, value, message, tmp_path):
    (tmp_path / "bad.json").write_text(json.dumps(json.loads(VERSION_1) | {key: value}))
    with pytest.raises(InputError, match=message):
        load_solution(tmp_path / "bad.json")


@pytest.mark.parametrize("text", ["", "[]", VERSION_1[:300], '{"states": [[1, 0]]}'])
def test_other_files_are_refused(text, tmp_path):
    (tmp_path / "bad.json").write_text(text)
    with pytest.raises(InputError, match="bad.json"):
        load_solution(tmp_path / "bad.json")

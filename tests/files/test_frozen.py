"""Files as each release wrote them. Never rewrite one: add a folder for a new format."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import qguess
from qguess import Ensemble, InputError

FOLDER = Path(__file__).parent / "frozen" / "0.1"
SECOND = FOLDER.with_name("0.2")
KETS = Ensemble([[1, 0], [0.6, 0.8j], [0.8, -0.6]], [0.5, 0.3, 0.2], ["H", "=ψ", "a, b"])
MIXED = {"priors": [0.75, 0.25], "labels": ["up", "side"]}
QUBITS = Ensemble([np.diag([0.75, 0.25]), [[0.5, 0.125 + 0.25j], [0.125 - 0.25j, 0.5]]], **MIXED)
QUTRITS = Ensemble(
    [np.diag([0.5, 0.25, 0.25]), [[0.5, 0.25j, 0], [-0.25j, 0.5, 0], [0, 0, 0]]], **MIXED
)
EFFECTS = [[[0.5, 0.25j], [-0.25j, 0.25]], [[0.5, -0.25j], [0.25j, 0.75]]]
ORDERS = ((0, 1, 2), (1, 2, 0))
PLAYED = {"fail_cost": 10, "shots": 100, "backend": "numpy", "seed": 3}

pytestmark = pytest.mark.filterwarnings("error::qguess.Notice")


def assert_is_the_strategy(strategy):
    ordered = strategy.to_ordered()
    assert ordered.orders == ORDERS
    assert_allclose(ordered.effects, EFFECTS, rtol=0, atol=1e-12)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("kets.json", KETS),
        ("kets.csv", KETS),
        ("kets.npz", KETS),
        ("states.npy", Ensemble(KETS.states)),
        ("bloch.csv", QUBITS),
        ("matrices.csv", QUTRITS),
    ],
)
def test_ensembles(name, expected):
    ensemble = qguess.load_ensemble(FOLDER / name)
    assert ensemble.labels == expected.labels
    assert_allclose(ensemble.weighted_states, expected.weighted_states, rtol=0, atol=1e-15)


@pytest.mark.parametrize("kind", ["measured", "ordered", "sequential"])
def test_strategies(kind):
    strategy = qguess.load_strategy(FOLDER / f"{kind}.json")
    assert type(strategy).__name__ == f"{kind.title()}Strategy"
    assert_is_the_strategy(strategy)


def test_a_solution_serves_as_an_ensemble_and_a_strategy():
    path = FOLDER / "solution.json"
    cost = qguess.load_strategy(path).expected_cost(qguess.load_ensemble(path))
    assert cost == pytest.approx((10 - 10**0.5) / 4, abs=1e-9)
    assert qguess.verify(qguess.load_solution(path)).valid


@pytest.mark.parametrize("name", ["bob.qasm", "bob.qpy"])
def test_circuits_and_their_tables(name):
    decoding = qguess.load_decoding(FOLDER / f"{name}.json")
    assert (decoding.decode(0), decoding.decode(1)) == ORDERS
    assert_is_the_strategy(qguess.load_circuit(FOLDER / name).realised_strategy())


@pytest.mark.parametrize("name", ["counts.json", "counts.csv"])
def test_counts(name):
    compiled = qguess.load_circuit(FOLDER / "bob.qasm")
    result = qguess.score_counts(KETS, compiled, qguess.load_counts(FOLDER / name))
    assert result.mean == pytest.approx(0.5 * 1.8 + 0.3 * 1.1 + 0.2 * 2.5)


@pytest.mark.parametrize(
    ("name", "source", "vary", "options", "values"),
    [
        ("solved.csv", "bb84-family", {"phi": "0:pi:3"}, {}, [1.75, (10 - 10**0.5) / 4, 1.75]),
        ("played.csv", KETS, {"guesses": [1, 2], "state_depolarising": [1]}, PLAYED, [5.5, 3.1]),
    ],
)
def test_sweeps_open_and_resume(tmp_path, name, source, vary, options, values):
    assert_allclose(qguess.load_sweep(FOLDER / name)["value"], values, rtol=1e-8)
    kept = b"".join((FOLDER / name).read_bytes().splitlines(keepends=True)[:-1])
    (tmp_path / name).write_bytes(kept)
    assert_allclose(qguess.sweep(source, vary, tmp_path / name, **options)["value"], values, 1e-8)
    assert (tmp_path / name).read_bytes().startswith(kept)


@pytest.mark.parametrize(
    ("name", "load"),
    [
        ("kets.json", qguess.load_ensemble),
        ("kets.csv", qguess.load_ensemble),
        ("kets.npz", qguess.load_ensemble),
        ("ordered.json", qguess.load_strategy),
        ("solution.json", qguess.load_strategy),
        ("bob.qasm.json", qguess.load_decoding),
    ],
)
def test_a_newer_format_asks_for_an_upgrade_whatever_it_adds(tmp_path, name, load):
    path, news = Path(shutil.copy(FOLDER / name, tmp_path)), {"format_version": 99, "novelty": 0}
    if path.suffix == ".json":
        path.write_text(json.dumps(json.loads(path.read_text()) | news))
    elif path.suffix == ".npz":
        np.savez(path, states=KETS.states, **news)
    else:
        path.write_text("format_version,a0,a1,novelty\n99,1,0,0\n")
    with pytest.raises(InputError, match="format_version is '?99.*Upgrade qguess"):
        load(path)


def test_a_bracket_keeps_the_recipe_of_its_proof():
    solution = qguess.load_solution(SECOND / "bracket.json")
    assert (solution.stop_reason, solution.certified) == ("time-limit", False)
    assert [recipe.route for recipe in solution.recipes] == ["split"]
    assert (solution.lower, solution.upper) == pytest.approx((14.4160086, 14.7722838))
    assert qguess.verify(solution).valid


def test_a_solution_keeps_its_copies():
    solution = qguess.load_solution(SECOND / "copies.json")
    assert len(solution.ensemble.factors) == 2
    assert solution.value == pytest.approx(3.7654023)
    assert qguess.verify(solution).valid


def test_a_sweep_of_the_second_format_resumes(tmp_path):
    path, values = tmp_path / "solved.csv", [1.75, (10 - 10**0.5) / 4, 1.75]
    assert_allclose(qguess.load_sweep(SECOND / path.name)["value"], values, rtol=1e-8)
    kept = b"".join((SECOND / path.name).read_bytes().splitlines(keepends=True)[:-1])
    path.write_bytes(kept)
    assert_allclose(qguess.sweep("bb84-family", {"phi": "0:pi:3"}, path)["value"], values, 1e-8)
    assert path.read_bytes().startswith(kept)


def test_a_record_gives_its_counts():
    counts = qguess.load_counts(SECOND / "record.json")
    assert counts["=ψ"] == {"10": 9, "11": 75}
    assert [sum(counts[label].values()) for label in KETS.labels] == [159, 84, 57]

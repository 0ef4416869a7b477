"""The committed files of circuits/, loaded and run by Qiskit alone."""

import json
import math
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from qiskit import qasm3
from qiskit_aer import AerSimulator

from qguess import load_circuit, load_ensemble
from tests.compiler.reference import assert_fit_for_hardware, snapshots

ROOT = Path(__file__).parents[2] / "circuits"
SHOTS = 100
GAMES = {
    "bb84": ("bb84", 1, (10 - math.sqrt(10)) / 4),
    "trine": ("trine", 1, 2 - 1 / math.sqrt(3)),
    "six-state": ("six-state", 1, 2.5139867028),
    "tetrahedron": ("tetrahedron", 1, 1.8545027756),
    "qutrit": ("fourier:3", 1, 1.9262848832),
    "bb84-two-copies": ("bb84", 2, 3.7654022603),
}
LARGE_GAMES = ("qutrit", "bb84-two-copies")


def value_of(folder):
    name, copies, _ = GAMES[folder.name]
    realised = load_circuit(folder / "bob.qasm").realised_strategy()
    return realised.expected_cost(load_ensemble(name).copies(copies))


def test_no_game_is_left_untested():
    assert {path.parent.name for path in ROOT.glob("*/*.qasm")} == set(GAMES)


@pytest.mark.parametrize("game", GAMES)
def test_bobs_side_is_optimal(game):
    assert value_of(ROOT / game) == pytest.approx(GAMES[game][2], abs=1e-7)


@pytest.mark.parametrize(
    "game", [pytest.param(g, marks=[pytest.mark.slow] * (g in LARGE_GAMES)) for g in GAMES]
)
def test_the_whole_games_run_and_reach_the_optimum(game):
    table = json.loads((ROOT / game / "bob.qasm.json").read_text())
    size = len(table["labels"])
    exact, sampled = 0, []
    for secret in range(size):
        circuit = qasm3.load(ROOT / game / f"bob.secret-{secret}.qasm")
        assert_fit_for_hardware(circuit)
        guesses = {
            int(s, 2): table["orders"][g].index(secret) + 1 for s, g in table["table"].items()
        }
        *_, branches = snapshots(circuit, 1)
        exact += sum(np.linalg.norm(branches.get(b, 0)) ** 2 * n for b, n in guesses.items()) / size
        job = AerSimulator().run(circuit, shots=SHOTS, seed_simulator=secret * 10**6, memory=True)
        sampled += [guesses[int(string, 2)] for string in job.result().get_memory()]
    assert exact == pytest.approx(GAMES[game][2], abs=1e-7)
    assert np.mean(sampled) == pytest.approx(exact, abs=4 * np.std(sampled) / len(sampled) ** 0.5)


@pytest.mark.slow
def test_the_rebuild_command(tmp_path):
    command = [sys.executable, ROOT / "rebuild.py", "--game", "trine", "--into", tmp_path]
    subprocess.run(command, check=True, capture_output=True)
    names = [{path.name for path in (root / "trine").iterdir()} for root in (ROOT, tmp_path)]
    assert names[0] == names[1]
    assert value_of(tmp_path / "trine") == pytest.approx(GAMES["trine"][2], abs=1e-7)

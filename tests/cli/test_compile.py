import math

import pytest

import qguess
from tests.compiler.reference import FORMS

BB84, TRINE = (10 - math.sqrt(10)) / 4, 2 - 1 / math.sqrt(3)


@pytest.mark.parametrize("form", FORMS)
def test_json_describes_the_circuit_that_is_written(cli, tmp_path, form):
    path = tmp_path / "trine.qasm"
    fields = cli("compile", "trine", "--form", form, "-o", path, "--json").json
    loaded = qguess.load_circuit(path)
    for key in ("qubits", "two_qubit_gates", "depth", "mid_circuit_measurements", "form"):
        assert fields[key] == getattr(loaded, key)
    assert all(loaded.decode(int(s, 2)) == tuple(o) for s, o in fields["decoding"].items())
    assert fields["files"] == [str(path), f"{path}.json"]
    assert fields["realised_value"] == pytest.approx(TRINE, abs=1e-7)


def test_tables_and_a_drawing(cli):
    run = cli("compile", "bb84")
    assert run.status == 0
    for text in ("1.709431", "two-qubit gates", "order of guesses", "+", "q_0"):
        assert text in run.out


def test_cost_flags_shorten_the_orders(cli):
    fields = cli("compile", "bb84", "--max-guesses", 2, "--fail-cost", 10, "--json").json
    assert fields["realised_value"] == pytest.approx(2.7396014, abs=1e-6)
    assert {len(order) for order in fields["decoding"].values()} == {2}


def test_a_saved_solution_with_a_game_for_each_secret(cli, tmp_path):
    solution = tmp_path / "bb84.json"
    qguess.save_solution(qguess.solve(qguess.load_ensemble("bb84")), solution)
    run = cli("compile", "--solution", solution, "-o", tmp_path / "a.qpy", "--secrets")
    assert "a.secret-3.qpy" in run.out.replace(" ", "").replace("\n", "")
    realised = qguess.load_circuit(tmp_path / "a.qpy").realised_strategy()
    assert realised.expected_cost(qguess.load_ensemble("bb84")) == pytest.approx(BB84, abs=1e-7)
    assert "another ensemble" in cli("compile", "trine", "--solution", solution).err


def test_a_device_without_dynamic_circuits(cli):
    pytest.importorskip("qiskit_ibm_runtime")
    run = cli("compile", "bb84", "--backend", "fake_melbourne")
    assert (run.status, "--form static" in run.err) == (2, True)
    fields = cli(
        "compile", "bb84", "--backend", "fake_melbourne", "--form", "static", "--json"
    ).json
    assert fields["backend"] == "fake_melbourne"
    assert fields["realised_value"] == pytest.approx(BB84, abs=1e-7)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((), "Give an ENSEMBLE"),
        (("bb84", "--form", "statik"), "Did you mean 'static'"),
        (("bb84", "--backend", "numpy"), "without circuits"),
        (("bb84", "-o", "circuit.txt"), "must end in .qasm"),
        (("bb84", "-o", "no/such/folder/a.qasm"), "does not exist"),
        (("bb84", "--secrets"), "needs -o"),
        (("random:3,512,0",), "numpy backend"),
    ],
)
def test_bad_input(cli, arguments, message):
    run = cli("compile", *arguments)
    assert (run.status, run.out) == (2, "")
    assert message in run.err

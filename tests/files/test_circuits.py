import json
from collections import Counter

import numpy as np
import pytest
from qiskit import qasm3, qpy
from qiskit_aer import AerSimulator

from qguess import Ensemble, InputError, compile_strategy, load_circuit, save_circuit
from qguess.compiler import CompiledStrategy
from qguess.files.decodings import load_decoding
from tests.compiler.reference import FORMS, povm_error, rank_one
from tests.samples import random_ordered

STRATEGY = random_ordered(3, 3, 5, seed=0)


def in_qiskit(path):
    if path.suffix == ".qasm":
        return qasm3.loads(path.read_text())
    with path.open("rb") as stream:
        return qpy.load(stream)[0]


@pytest.fixture
def saved(tmp_path):
    return save_circuit(compile_strategy(random_ordered(3, 2, 3, 0), "tree"), tmp_path / "a.qasm")


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("suffix", ["qasm", "qpy"])
def test_qiskit_loads_the_same_povm(tmp_path, form, suffix):
    compiled = compile_strategy(STRATEGY, form)
    path, table = save_circuit(compiled, tmp_path / f"bob.{suffix}")
    assert {file.name for file in tmp_path.iterdir()} == {f"bob.{suffix}", f"bob.{suffix}.json"}
    decoding = load_decoding(table)
    assert decoding == compiled.decoding
    plain = CompiledStrategy(circuit=in_qiskit(path), decoding=decoding, form=form, dimension=3)
    assert povm_error(plain, STRATEGY) < 1e-12
    loaded = load_circuit(table)
    assert repr(loaded) == repr(compiled)
    assert np.abs(loaded.realised_strategy().effects - STRATEGY.effects).max() < 1e-12


def test_angles_near_fractions_of_pi_are_not_rounded(tmp_path):
    cosine, sine = np.cos(np.pi / 4 + 4e-10), np.sin(np.pi / 4 + 4e-10)
    strategy = rank_one(np.array([[cosine, sine], [-sine, cosine]]))
    save_circuit(compile_strategy(strategy, "static"), tmp_path / "a.qasm")
    assert povm_error(load_circuit(tmp_path / "a.qasm"), strategy) < 1e-14


@pytest.mark.parametrize("suffix", ["qasm", "qpy"])
def test_a_circuit_for_a_device_comes_back(tmp_path, suffix):
    pytest.importorskip("qiskit_ibm_runtime")
    compiled = compile_strategy(STRATEGY, "tree", backend="fake_sherbrooke")
    loaded = load_circuit(save_circuit(compiled, tmp_path / f"a.{suffix}")[0])
    assert (repr(loaded), loaded.backend) == (repr(compiled), "fake_sherbrooke")
    assert np.abs(loaded.realised_strategy().effects - STRATEGY.effects).max() < 1e-9


def test_each_secret_gets_a_game_and_labels_stay_text(tmp_path):
    labels = ["a\nx q[0];", "*/ é\r\u2028", '"//']
    ensemble = Ensemble(np.eye(3), labels=labels)
    compiled = compile_strategy(rank_one(np.eye(3)))
    bob, *games, table = save_circuit(
        compiled, tmp_path / "a.qasm", ensemble=ensemble, secrets=True
    )
    assert [game.name for game in games] == [f"a.secret-{x}.qasm" for x in range(3)]
    assert json.loads(table.read_text())["labels"] == labels
    # The file first puts the ancilla, and the bit that is read early, in 0.
    expected = Counter(compiled.circuit.count_ops()) + Counter(reset=1, measure=1)
    assert in_qiskit(bob).count_ops() == expected
    for secret, game in enumerate(games):
        (string,) = AerSimulator().run(in_qiskit(game), shots=20).result().get_counts()
        assert load_decoding(bob).decode(int(string, 2))[0] == secret


def test_comments_and_line_endings_may_change_but_gates_may_not(saved):
    path = saved[0]
    text = path.read_text()
    path.write_bytes(f"\ufeff{text}// Run on Monday\n".replace("\n", "\r\n").encode())
    assert load_circuit(path).form == "tree"
    path.write_text(text.replace("cx q[0], q[1]", "cx q[1], q[0]"))
    with pytest.raises(InputError, match="not the circuit for which the table"):
        load_circuit(path)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format": None}, "not a decoding table"),
        ({"format_version": 99}, "format_version is 99"),
        ({"clbits": 3}, "not a string of 3 bits"),
        ({"clbits": 1, "table": {"0": 0}}, "2 bits, but its table"),
        ({"table": {}}, "must map bit strings"),
        ({"table": {"0x": 0}}, "not a string of 2 bits"),
        ({"table": {"00": 3}}, "from 0 to 2"),
        ({"orders": [[0, "1"]]}, "state indices"),
        ({"orders": None}, "Orders must be"),
        ({"dimension": 8}, "for dimension 8"),
        ({"form": []}, "Unknown form"),
    ],
)
def test_a_damaged_table_is_refused(saved, change, message):
    path, table = saved
    table.write_text(json.dumps(json.loads(table.read_text()) | change))
    with pytest.raises(InputError, match=message):
        load_circuit(path)


def test_missing_files(saved):
    path, table = saved
    table.unlink()
    with pytest.raises(InputError, match="no decoding table"):
        load_circuit(path)
    with pytest.raises(InputError, match="Cannot read"):
        load_circuit(path.with_name("other.qpy"))


def test_a_refused_export_changes_nothing(saved):
    path, table = saved
    before = path.read_bytes()
    compiled = compile_strategy(STRATEGY)
    with pytest.raises(InputError, match=r"must end in \.qasm"):
        save_circuit(compiled, path.with_suffix(".txt"))
    with pytest.raises(InputError, match="Expected a compiled strategy"):
        save_circuit(STRATEGY, path)
    with pytest.raises(InputError, match="give ensemble="):
        save_circuit(compiled, path, secrets=True)
    table.unlink()
    table.mkdir()
    with pytest.raises(InputError, match="folder"):
        save_circuit(compiled, path)
    assert path.read_bytes() == before

"""The exported OpenQASM, read by its own rules and by other stacks."""

import re
from pathlib import Path

import numpy as np
import pytest
from qiskit import qasm2, qasm3

from qguess import InputError, compile_strategy, load_circuit, load_strategy, save_circuit
from tests.compiler.reference import FORMS, povm_error
from tests.samples import random_ensemble, random_ordered

STRATEGY = random_ordered(4, 3, 6, seed=0)
ENSEMBLE = random_ensemble(4, 3, seed=0)
STATIC = compile_strategy(STRATEGY, "static")


def undefined_uses(text, inputs):
    """The lines that use a qubit before its reset, or read a bit before it is written."""
    qubits, bits = set(inputs), set()
    sizes = {name: int(size) for size, name in re.findall(r"^bit\[(\d+)\] (\w+);", text, re.M)}
    for line in re.sub(r"//.*|^qubit.*|^barrier.*", "", text, flags=re.M).splitlines():
        used = set(map(int, re.findall(r"(?:q\[|\$)(\d+)", line)))
        used |= set(re.findall(r"purifier\[\d+", line))
        if line.startswith("reset"):
            qubits |= used
        bits |= {(name, int(i)) for name, i in re.findall(r"^(\w+)\[(\d+)\] = measure", line)}
        read = {(name, i) for name in re.findall(r"^if \((\w+)", line) for i in range(sizes[name])}
        if not (used <= qubits and read <= bits):
            yield line


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("backend", [None, "fake_fez"])
def test_openqasm_3_relies_on_no_undefined_value(tmp_path, form, backend):
    pytest.importorskip("qiskit_ibm_runtime")
    compiled = compile_strategy(random_ordered(3, 2, 4, seed=0), form, backend=backend)
    ensemble = random_ensemble(3, 2, seed=0)
    bob, game, *_ = save_circuit(compiled, tmp_path / "a.qasm", ensemble=ensemble, secrets=True)
    assert not list(undefined_uses(bob.read_text(), compiled.physical_qubits[:1]))
    assert not list(undefined_uses(game.read_text(), []))
    assert list(undefined_uses(qasm3.dumps(compiled.circuit), compiled.physical_qubits[:1]))
    loaded = load_circuit(bob)
    assert (repr(loaded), loaded.physical_qubits) == (repr(compiled), compiled.physical_qubits)


def in_cirq(text, names):
    """The unitary, with qubit 0 as the lowest bit of an index, and the qubit of each clbit."""
    cirq = pytest.importorskip("cirq")
    from cirq.contrib.qasm_import import circuit_from_qasm

    operations = list(circuit_from_qasm(text).all_operations())
    wires = [cirq.NamedQubit(f"{register}_{index}") for register, index in names]
    read = {
        int(cirq.measurement_key_name(step).split("_")[1]): wires.index(step.qubits[0])
        for step in operations
        if cirq.is_measurement(step)
    }
    return cirq.Circuit(filter(cirq.has_unitary, operations)).unitary(wires[::-1]), read


def in_pytket(text, names):
    pytket = pytest.importorskip("pytket")
    from pytket.qasm import circuit_from_qasm_str

    gates, read = pytket.Circuit(len(names)), {}
    for step in circuit_from_qasm_str(text).get_commands():
        wires = [names.index((qubit.reg_name, qubit.index[0])) for qubit in step.qubits]
        if step.op.type == pytket.OpType.Measure:
            read[step.bits[0].index[0]] = wires[0]
        else:
            gates.add_gate(step.op, [len(names) - 1 - wire for wire in wires])
    return gates.get_unitary(), read


def rows_by_order(load, path):
    text = path.read_text()
    registers = qasm3.loads(text).qregs if path.suffix == ".qasm" else qasm2.loads(text).qregs
    unitary, read = load(text, [(each.name, i) for each in registers for i in range(each.size)])
    for index, row in enumerate(unitary):
        bits = sum((index >> qubit & 1) << clbit for clbit, qubit in read.items())
        yield STRATEGY.orders.index(STATIC.decode(bits)), row


@pytest.mark.parametrize(
    ("load", "suffix"), [(in_cirq, "qasm"), (in_cirq, "qasm2"), (in_pytket, "qasm2")]
)
def test_other_stacks_measure_the_same_povm(tmp_path, load, suffix):
    effects = np.zeros_like(STRATEGY.effects)
    for outcome, row in rows_by_order(load, save_circuit(STATIC, tmp_path / f"a.{suffix}")[0]):
        effects[outcome] += np.outer(row[:3].conj(), row[:3])
    assert np.abs(effects - STRATEGY.effects).max() < 1e-9


@pytest.mark.parametrize("load", [in_cirq, in_pytket])
def test_other_stacks_play_a_whole_game_with_a_mixed_state(tmp_path, load):
    game = save_circuit(STATIC, tmp_path / "a.qasm2", ensemble=ENSEMBLE, secrets=True)[1]
    chances = np.zeros(len(STRATEGY.orders))
    for outcome, row in rows_by_order(load, game):
        chances[outcome] += abs(row[0]) ** 2
    assert chances == pytest.approx(
        np.einsum("gij,ji->g", STRATEGY.effects, ENSEMBLE.states[0]).real
    )


def test_openqasm_2_comes_back_and_takes_only_static_circuits(tmp_path):
    assert povm_error(load_circuit(save_circuit(STATIC, tmp_path / "a.qasm2")[0]), STRATEGY) < 1e-10
    with pytest.raises(InputError, match="--form static"):
        save_circuit(compile_strategy(STRATEGY, "tree"), tmp_path / "b.qasm2")
    assert not list(tmp_path.glob("b.*"))


def test_openqasm_2_for_a_device_comes_back(tmp_path):
    pytest.importorskip("qiskit_ibm_runtime")
    compiled = compile_strategy(STRATEGY, "static", backend="fake_sherbrooke")
    loaded = load_circuit(save_circuit(compiled, tmp_path / "a.qasm2")[0])
    assert np.abs(loaded.realised_strategy().effects - STRATEGY.effects).max() < 1e-8


@pytest.mark.parametrize(("name", "qubits"), [("placed.qasm", (5, 4)), ("static.qasm2", (0, 1))])
def test_frozen_samples_of_placed_circuits_and_openqasm_2(name, qubits):
    frozen = Path(__file__).parent / "frozen"
    loaded = load_circuit(frozen / "0.2" / name)
    assert loaded.physical_qubits == qubits
    expected = load_strategy(frozen / "0.1" / "ordered.json").effects
    assert np.abs(loaded.realised_strategy().effects - expected).max() < 1e-8

"""CX gates on the worst path for a random rank-one POVM, beside Qiskit's own synthesis."""

from __future__ import annotations

import argparse

import numpy as np
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Instruction
from qiskit.circuit.library import Isometry, UnitaryGate
from scipy.linalg import null_space
from timing import print_markdown

import qguess
from qguess.numerics.arrays import Matrices
from qguess.numerics.linalg import dagger, projectors, random_isometry

SHAPES = [(2, 4), (4, 8), (3, 9), (4, 16), (8, 64)]
FORMS = ("static", "tree", "sequential")


def qiskit_counts(rows: Matrices) -> list[int]:
    """The counts for the Naimark isometry, completed to a unitary and as it is."""
    size, columns = (2 ** (length - 1).bit_length() for length in rows.shape)
    padded = np.pad(rows, ((0, size - len(rows)), (0, 0)))
    unitary = np.hstack([padded, null_space(dagger(padded))])
    return [cx_count(UnitaryGate(unitary)), cx_count(Isometry(unitary[:, :columns], 0, 0))]


def cx_count(gate: Instruction) -> int:
    circuit = QuantumCircuit(gate.num_qubits)
    circuit.append(gate, circuit.qubits)
    basic = transpile(circuit, basis_gates=["u", "cx"], optimization_level=3, seed_transpiler=0)
    return basic.count_ops()["cx"]


def measure(dimension: int, outcomes: int) -> list[object]:
    rows = random_isometry(outcomes, dimension, np.random.default_rng(0))
    # Each outcome makes another first guess, so the sequential form has a single round.
    strategy = qguess.OrderedStrategy([(x,) for x in range(outcomes)], projectors(rows.conj()))
    compiled = [qguess.compile_strategy(strategy, form) for form in FORMS]
    error = max(np.abs(c.realised_strategy().effects - strategy.effects).max() for c in compiled)
    baselines, counts = qiskit_counts(rows), [c.two_qubit_gates for c in compiled]
    ratios = [f"{min(baselines) / count:.1f}" for count in counts[:2]]
    return [f"({dimension}, {outcomes})", *baselines, *counts, *ratios, f"{error:.0e}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="Only the two smallest sizes.")
    shapes = SHAPES[:2] if parser.parse_args().quick else SHAPES
    header = ["(d, outcomes)", "UnitaryGate", "Isometry", *FORMS]
    header += ["Qiskit's best / static", "Qiskit's best / tree", "largest error"]
    print_markdown(header, (measure(*shape) for shape in shapes))


if __name__ == "__main__":
    main()

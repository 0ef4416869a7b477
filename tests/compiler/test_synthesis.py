import numpy as np
import pytest
from qiskit.circuit.library import CXGate, SwapGate, iSwapGate
from scipy.linalg import block_diag

from qguess.compiler.synthesis.gates import Gates
from qguess.compiler.synthesis.rotations import Multiplexor
from qguess.compiler.synthesis.unitaries import apply_exactly, apply_up_to_diagonal
from tests.compiler.reference import matrix_of, near_identity, phase_distance
from tests.samples import gaussian, random_unitary

LOCAL = np.kron(random_unitary(2, 1), random_unitary(2, 2))
SPECIAL = [np.eye(4), LOCAL, *(gate().to_matrix() for gate in (CXGate, iSwapGate, SwapGate))]


def exactly(matrix, qubits):
    gates = Gates()
    apply_exactly(gates, matrix, range(qubits))
    return matrix_of(gates, qubits)


def up_to_diagonal(blocks):
    targets, controls = (int(np.log2(size)) for size in (blocks.shape[1], len(blocks)))
    gates, qubits = Gates(), range(targets + controls)
    left_out = apply_up_to_diagonal(gates, blocks, qubits[:targets], qubits[targets:])
    matrix, count = matrix_of(gates, len(qubits))
    return phase_distance(left_out.reshape(-1, 1) * matrix, block_diag(*blocks)), count


@pytest.mark.parametrize(("qubits", "gates"), [(1, 0), (2, 3), (3, 19), (4, 95)])
def test_a_unitary_is_applied_exactly(qubits, gates):
    unitary = random_unitary(2**qubits, qubits)
    matrix, count = exactly(unitary, qubits)
    assert phase_distance(matrix, unitary) < 1e-12
    assert count == gates


@pytest.mark.parametrize(("unitary", "gates"), [*zip(SPECIAL, [0, 0, 1, 2, 3], strict=True)])
def test_special_two_qubit_gates_are_cheap(unitary, gates):
    matrix, count = exactly(LOCAL @ unitary, 2)
    assert phase_distance(matrix, LOCAL @ unitary) < 1e-12
    assert count == gates


@pytest.mark.parametrize(
    ("given", "gates"), [([2], 1), ([0, 3], 2), ([0, 1, 2], 2), ([0, 2, 3], 2)]
)
def test_free_columns_save_gates(given, gates):
    columns = random_unitary(4, 0) * np.isin(range(4), given)
    matrix, count = exactly(columns, 2)
    assert phase_distance(matrix[:, given], columns[:, given]) < 1e-12
    assert count == gates


@pytest.mark.parametrize(
    ("targets", "controls", "gates"),
    [(1, 3, 7), (2, 0, 2), (2, 1, 8), (2, 2, 21), (3, 0, 18), (3, 1, 44)],
)
def test_multiplexed_unitaries_up_to_a_diagonal(targets, controls, gates):
    blocks = np.array([random_unitary(2**targets, seed) for seed in range(2**controls)])
    error, count = up_to_diagonal(blocks)
    assert error < 1e-12
    assert count == gates


def test_a_diagonal_after_local_gates_is_free():
    phases = np.exp(1j * np.array([0.3, 1.1, -0.7, 2.9]))
    error, count = up_to_diagonal((phases[:, None] * LOCAL)[None])
    assert error < 1e-12
    assert count == 0


@pytest.mark.parametrize("distance", 10.0 ** np.arange(-14, -1))
def test_nearly_special_gates_are_not_rounded(distance):
    for seed, special in enumerate(SPECIAL):
        unitary = special @ near_identity(4, distance, seed)
        assert phase_distance(exactly(unitary, 2)[0], unitary) < 1e-11
        assert up_to_diagonal(unitary[None])[0] < 1e-11
        assert up_to_diagonal(np.array([unitary, special]))[0] < 1e-10


def test_a_matrix_slightly_off_unitarity_does_not_crash():
    for seed in range(20):
        matrix = random_unitary(4, seed) + 1e-12 * gaussian(np.random.default_rng(seed), 4, 4)
        assert phase_distance(exactly(matrix, 2)[0], matrix) < 1e-10


@pytest.mark.parametrize("count", range(1, 17))
def test_k_angles_take_k_minus_one_gates(count):
    angles = np.random.default_rng(count).uniform(0, np.pi, count)
    gates = Gates()
    turn = Multiplexor("y", angles, range(4), 4)
    turn.apply_then_flip(gates)
    matrix, used = matrix_of(gates, 5)
    found = np.array([matrix.diagonal()[:count], matrix.diagonal(-16)[:count]])
    expected = np.array([np.cos(angles / 2), turn.signs[:count] * np.sin(angles / 2)])
    assert phase_distance(found, expected) < 1e-12
    assert used == count - 1

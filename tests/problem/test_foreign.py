import numpy as np
import pytest
from numpy.testing import assert_allclose
from qiskit import QuantumCircuit, quantum_info
from qiskit.circuit import Parameter

from qguess import Ensemble, InputError

KET = np.array([0.6, 0.8j])
MATRIX = np.outer(KET, KET.conj())


def test_qiskit_states():
    ensemble = Ensemble([quantum_info.Statevector(KET), quantum_info.DensityMatrix(MATRIX)])
    assert_allclose(ensemble.states, [MATRIX, MATRIX], atol=1e-15)


def test_circuits_are_little_endian_and_may_prepare_mixed_states():
    flipped, mixed = QuantumCircuit(2), QuantumCircuit(2)
    flipped.x(0)
    mixed.h(0)
    mixed.cx(0, 1)
    mixed.reset(0)
    expected = [np.diag([0, 1, 0, 0]), np.diag([0.5, 0, 0.5, 0])]
    assert_allclose(Ensemble([flipped, mixed]).states, expected, atol=1e-15)


def test_circuits_that_prepare_no_state_are_refused():
    measured, unbound = QuantumCircuit(1), QuantumCircuit(1)
    measured.measure_all()
    unbound.ry(Parameter("angle"), 0)
    for circuit, cause in (measured, "measure"), (unbound, "unbound"), (QuantumCircuit(50), "50"):
        with pytest.raises(InputError, match=f"State 1.*{cause}"):
            Ensemble([circuit])


def test_qutip_kets_bras_and_matrices():
    qutip = pytest.importorskip("qutip")
    ket = qutip.Qobj(KET)
    assert_allclose(Ensemble([ket, ket.dag(), ket.proj()]).states, [MATRIX] * 3, atol=1e-15)
    with pytest.raises(InputError, match="Qobj"):
        Ensemble([qutip.operator_to_vector(ket.proj())])
    with pytest.raises(InputError, match="list"):
        Ensemble(ket)

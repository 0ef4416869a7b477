"""Bob's circuit is fitted to a backend once, so that it is the same for every secret."""

from __future__ import annotations

from dataclasses import replace

from qiskit.providers import BackendV2
from qiskit_aer import AerSimulator

from qguess.backends.devices import fit_to_backend
from qguess.compiler.wiring import gates_in
from qguess.compiler import CompiledStrategy


def fitted(compiled: CompiledStrategy, backend: BackendV2 | None) -> CompiledStrategy:
    """`compiled` in the gates and on the couplings of `backend`, unchanged if it already is."""
    if backend is None:
        return compiled
    target, circuit = backend.target, compiled.circuit
    if backend.coupling_map is not None:
        right_width = circuit.num_qubits == target.num_qubits
    else:
        # Aer leaves out the qubits that a circuit for a large device does not use.
        needed = compiled.qubits if isinstance(backend, AerSimulator) else circuit.num_qubits
        right_width = needed <= (target.num_qubits or needed)
    if (
        right_width
        and set(circuit.count_ops()) <= {*target.operation_names, "barrier"}
        and all(target.instruction_supported(*gate) for gate in gates_in(circuit))
    ):
        return compiled
    circuit = fit_to_backend(circuit, backend, dimension=compiled.dimension)
    return replace(compiled, circuit=circuit, backend=backend.name, _device=backend)

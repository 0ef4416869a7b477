"""Bob's circuit is fitted to a backend once, so that it is the same for every secret."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace

from qiskit import QuantumCircuit
from qiskit.providers import BackendV2
from qiskit.transpiler import Layout, PassManager
from qiskit.transpiler.passes import (
    ApplyLayout,
    EnlargeWithAncilla,
    FullAncillaAllocation,
    SetLayout,
)

from qguess.backends.calibration import OUT_OF_SERVICE_ERROR, Calibration, stated_error
from qguess.backends.layouts import good_layouts
from qguess.backends.preparation import GamesOnBackend
from qguess.backends.translation import translated
from qguess.compiler.compiled_strategy import CompiledStrategy
from qguess.compiler.wiring import (
    MEASUREMENTS,
    MID_CIRCUIT_MEASURE,
    gates_in,
    mid_circuit_positions,
    renumbered,
    steps,
    with_plain_measurements,
)
from qguess.errors import InputError, notify, quoted, whole_number

# Working devices have qubits that are read ten times better than this.
POOR_READOUT_ERROR = 0.1
# Aer's limit is on the qubits in use, and not on their numbers.
MOST_UNCOUPLED_QUBITS = 10_000


def fitted(
    compiled: CompiledStrategy, backend: BackendV2 | None, qubits: Sequence[int] | None = None
) -> CompiledStrategy:
    """`compiled` in the gates and on the couplings of `backend`, with the same statistics.

    Its qubits start on `qubits`. By default a circuit that is already fitted stays as it is, and
    any other goes on the best qubits by the calibration data.
    """
    if backend is None:
        if qubits is not None:
            raise InputError("This sampler does not name its backend, so it has no qubits to pick.")
        return compiled
    _check_runs(compiled, backend)
    chosen = checked_qubits(qubits, backend)
    if chosen and len(chosen) < compiled.qubits:
        raise InputError(
            f"The circuit needs {compiled.qubits} qubits, but only {list(chosen)} are given. "
            f"Give the system's {compiled.system_qubits} first, and then the others."
        )
    chosen = chosen[: compiled.qubits]
    if backend.coupling_map:
        circuit, placement = _on_couplings(compiled, backend, chosen)
        circuit = _with_mid_circuit_measurements(circuit, backend)
        _notify_of_poor_qubits(circuit, backend)
    else:
        circuit, placement = _without_couplings(compiled, backend, chosen)
    if circuit is compiled.circuit and not backend.coupling_map and compiled.backend:
        return compiled
    device = GamesOnBackend(backend)
    return replace(
        compiled, circuit=circuit, placement=placement, backend=backend.name, _device=device
    )


def checked_qubits(qubits: object, backend: BackendV2) -> tuple[int, ...]:
    """`qubits` as numbers of distinct qubits of `backend`. None gives an empty tuple."""
    if qubits is None:
        return ()
    if isinstance(qubits, str | set) or not isinstance(qubits, Iterable):
        raise InputError(f"qubits must be a list such as [3, 4], but is {quoted(qubits)}.")
    size = backend.num_qubits if backend.coupling_map else MOST_UNCOUPLED_QUBITS
    numbers = tuple(whole_number(f"A qubit of {backend.name}", q, 0, size - 1) for q in qubits)
    if len(set(numbers)) < len(numbers):
        raise InputError(f"The qubits {list(numbers)} name one qubit twice.")
    return numbers


def _check_runs(compiled: CompiledStrategy, backend: BackendV2) -> None:
    needed = {"if_else", "reset"} & set(compiled.circuit.count_ops())
    if not needed <= set(backend.target.operation_names):
        raise InputError(
            f"The backend {backend.name} has no dynamic circuits, which this form needs. "
            "Use the static form: form='static', or --form static."
        )
    if backend.num_qubits is not None and compiled.qubits > backend.num_qubits:
        raise InputError(
            f"The circuit needs {compiled.qubits} qubits, but the backend {backend.name} has "
            f"{backend.num_qubits}. The tree form needs the fewest."
        )


def _on_couplings(
    compiled: CompiledStrategy, backend: BackendV2, chosen: tuple[int, ...]
) -> tuple[QuantumCircuit, tuple[int, ...]]:
    own, width = compiled.physical_qubits, compiled.circuit.num_qubits
    was_placed = compiled.placement or compiled.backend == backend.name
    if (was_placed or width == backend.num_qubits) and chosen in ((), own):
        plain = with_plain_measurements(compiled.circuit)
        if max(own) < backend.num_qubits and _is_native(plain, backend):
            if width == backend.num_qubits:
                return plain, own
            return _placed(compiled.compact_circuit, own, backend), own
    device = Calibration(backend)
    chosen = chosen or good_layouts(compiled, backend, 1)[0]
    if dead := [
        qubit for qubit in chosen if not backend.target.instruction_supported("measure", (qubit,))
    ]:
        raise InputError(f"Qubit {dead[0]} of {backend.name} is out of service. Choose another.")
    region = device.linked(chosen)
    circuit = translated(compiled.compact_circuit, backend, compiled.dimension, device.part(region))
    return _placed(circuit, region[: circuit.num_qubits], backend), tuple(region)


def _without_couplings(
    compiled: CompiledStrategy, backend: BackendV2, chosen: tuple[int, ...]
) -> tuple[QuantumCircuit, tuple[int, ...]]:
    """The qubits keep their numbers, since a noise model may tell them apart."""
    names = {name for name, _ in steps(compiled.circuit)}
    is_native = names <= set(backend.operation_names)
    if is_native and not chosen:
        return compiled.circuit, compiled.placement
    circuit = compiled.compact_circuit
    if not is_native:
        circuit = translated(circuit, backend, compiled.dimension)
    placement = chosen or compiled.physical_qubits
    if placement == tuple(range(len(placement))):
        return circuit, ()
    wide = renumbered(circuit, range(max(placement) + 1)).copy_empty_like()
    return wide.compose(circuit, placement, circuit.clbits), placement


def _is_native(circuit: QuantumCircuit, backend: BackendV2) -> bool:
    used = gates_in(circuit) | {step for step in steps(circuit) if step[0] == "measure"}
    return all(backend.target.instruction_supported(*step) for step in used)


def _placed(circuit: QuantumCircuit, qubits: Sequence[int], backend: BackendV2) -> QuantumCircuit:
    """`circuit` on `qubits` of the whole device, with a layout that marks them as physical."""
    empty = QuantumCircuit(circuit.num_qubits, name=circuit.name)
    layout = SetLayout(Layout(dict(zip(empty.qubits, qubits, strict=True))))
    passes = [layout, FullAncillaAllocation(backend.target), EnlargeWithAncilla(), ApplyLayout()]
    wide = PassManager(passes).run(empty)
    wide.add_bits(circuit.clbits)
    for register in circuit.cregs:
        wide.add_register(register)
    wide.compose(circuit, qubits, circuit.clbits, inplace=True)
    return wide


def _with_mid_circuit_measurements(circuit: QuantumCircuit, backend: BackendV2) -> QuantumCircuit:
    """`circuit` with ``measure_2`` in its middle, on the qubits that have a working one."""
    if MID_CIRCUIT_MEASURE not in backend.target:
        return circuit
    special = backend.target.operation_from_name(MID_CIRCUIT_MEASURE)
    places = backend.target[MID_CIRCUIT_MEASURE]
    result = circuit.copy()
    for position in mid_circuit_positions(circuit):
        instruction = circuit.data[position]
        at = (circuit.find_bit(instruction.qubits[0]).index,)
        if at in places and stated_error(places[at]) < OUT_OF_SERVICE_ERROR:
            result.data[position] = instruction.replace(operation=special)
    return result


def _notify_of_poor_qubits(circuit: QuantumCircuit, backend: BackendV2) -> None:
    errors = {
        step: stated_error(backend.target[step[0]].get(step[1])) for step in set(steps(circuit))
    }
    advice = "Choose others with qubits= or --qubits."
    if broken := sorted({at for (_, at), error in errors.items() if error >= OUT_OF_SERVICE_ERROR}):
        notify(
            f"The calibration of {backend.name} gives an error of {OUT_OF_SERVICE_ERROR} or more "
            f"on {', '.join(map(str, broken))}, where the circuit acts. {advice}"
        )
        return
    readouts = [(error, at[0]) for (name, at), error in errors.items() if name in MEASUREMENTS]
    error, qubit = max(readouts, default=(0.0, 0))
    if error >= POOR_READOUT_ERROR:
        notify(f"Qubit {qubit} of {backend.name} has a readout error of {error:.0%}. {advice}")

"""Good qubits for a circuit, by the sum of the errors that a run would meet on them."""

from __future__ import annotations

import heapq
from collections import Counter, defaultdict
from itertools import groupby, pairwise
from typing import TypeAlias

import numpy as np
from qiskit import QuantumCircuit
from qiskit.providers import BackendV2

from qguess.backends.calibration import Calibration
from qguess.compiler.compiled_strategy import CompiledStrategy
from qguess.compiler.wiring import NOT_GATES, mid_circuit_positions, steps
from qguess.errors import InputError
from qguess.numerics.arrays import Reals

Layout: TypeAlias = tuple[int, ...]
"""The device's qubit for each qubit of a circuit."""

# Enough to keep both directions of every coupling of IBM's largest devices.
BEAM_WIDTH = 400
# A gate between qubits that are not coupled uses each coupling between them about twice.
DETOUR_FACTOR = 2
# Sums that agree to these digits are a tie, which the qubits with the lowest numbers win.
COMPARED_DIGITS = 12


def good_layouts(compiled: CompiledStrategy, backend: BackendV2, count: int = 8) -> list[Layout]:
    """Up to `count` connected layouts, the best first. Without couplings there is only ``()``.

    A beam search places one qubit after another, each beside one that is already placed.
    """
    if not backend.coupling_map:
        return [()]
    device = Calibration(backend)
    alone, pairs = _demands(compiled, device)
    order = _placing_order(pairs)
    beam: list[tuple[float, Layout]] = [(0.0, ())]
    for number, qubit in enumerate(order):
        gates = pairs[qubit, order[:number]].tolist()
        grown = []
        for error, placed in beam:
            beside = {other for at in placed for other in device.couplings[at]} - set(placed)
            for at in beside if placed else range(device.size):
                added = alone[qubit, at] + _coupling_error(device, placed, at, gates)
                grown.append((round(float(error + added), COMPARED_DIGITS), (*placed, at)))
        beam = heapq.nsmallest(max(BEAM_WIDTH, count), grown)
    if not beam:
        raise InputError(
            f"The circuit needs {len(order)} coupled qubits, but {backend.name} has fewer. "
            "The tree form needs the fewest."
        )
    places = np.argsort(order)
    ranked = sorted((error, tuple(placed[place] for place in places)) for error, placed in beam)
    return [layout for _, layout in ranked[:count]]


def _demands(compiled: CompiledStrategy, device: Calibration) -> tuple[Reals, Reals]:
    """At [i, q], the error of qubit i's own operations on q. At [i, j], their shared gates."""
    circuit, size = compiled.compact_circuit, compiled.qubits
    alone, pairs = np.zeros((size, device.size)), np.zeros((size, size))
    errors = {"measure": device.readout, "reset": device.readout}
    for (name, at), times in _average_run(circuit).items():
        if len(at) == 2:
            pairs[at] += times
        elif name in errors or name not in NOT_GATES:
            alone[at[0]] += times * errors.get(name, device.gate)
    middle = [circuit.data[position].qubits[0] for position in mid_circuit_positions(circuit)]
    for qubit, times in Counter(circuit.find_bit(bit).index for bit in middle).items():
        alone[qubit] += times * (device.mid_circuit_readout - device.readout)
    if middle:
        waiting = np.array([device.waiting_error(qubit) for qubit in range(device.size)])
        alone[: compiled.system_qubits] += (
            len(middle) + circuit.count_ops().get("reset", 0)
        ) * waiting
    # Alice needs gates on the system too.
    alone[: compiled.system_qubits] += device.gate
    for at in pairwise(range(compiled.system_qubits)):
        pairs[at] += 1
    return alone, pairs + pairs.T


def _average_run(circuit: QuantumCircuit) -> dict[tuple[str, Layout], float]:
    """How often each operation acts, if one of each row of conditional blocks does."""
    times: dict[tuple[str, Layout], float] = defaultdict(float)
    for conditional, group in groupby(circuit.data, lambda item: item.is_control_flow()):
        items = list(group)
        for item in items:
            at = tuple(circuit.find_bit(qubit).index for qubit in item.qubits)
            if conditional:
                for step in steps(item.operation.blocks[0], at):
                    times[step] += 1 / len(items)
            elif item.name != "barrier" and at:
                times[item.name, at] += 1
    return times


def _placing_order(pairs: Reals) -> list[int]:
    """Each qubit is the one that shares the most gates with those before it."""
    order = [0]
    while len(order) < len(pairs):
        shared = pairs[order].sum(axis=0)
        shared[order] = -1
        order.append(int(shared.argmax()))
    return order


def _coupling_error(device: Calibration, placed: Layout, new: int, gates: list[float]) -> float:
    """The error of ``gates[i]`` gates between `new` and each ``placed[i]``, among those."""
    # A device's few neighbours nearly always form a tree, so the first path found is the path.
    lengths, frontier = {new: 0.0}, [new]
    for qubit in frontier:
        for other, error in device.couplings[qubit].items():
            if other in placed and other not in lengths:
                lengths[other] = lengths[qubit] + error
                frontier.append(other)
    return sum(
        times * lengths[at] * (1 if at in device.couplings[new] else DETOUR_FACTOR)
        for at, times in zip(placed, gates, strict=True)
    )

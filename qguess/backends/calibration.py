"""What a device's calibration data say of its qubits and couplings."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.providers import BackendV2
from qiskit.transpiler import Target
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from qguess.compiler.wiring import MID_CIRCUIT_MEASURE, NOT_GATES
from qguess.errors import InputError
from qguess.numerics.arrays import Reals

# IBM reports an error of 1 for what is out of service, and 0.5 is no better than a coin.
OUT_OF_SERVICE_ERROR = 0.5
# Counts as this error when qubits are chosen, so that any working choice beats it.
OUT_OF_SERVICE_PENALTY = 1e3
# Where no error is stated, fewer gates are still better than more.
LEAST_ERROR = 1e-7

STANDARD_GATES = set(get_standard_gate_name_mapping()) - set(NOT_GATES)


class Calibration:
    """The errors of a backend that has couplings. Arrays have an entry for each of its qubits."""

    def __init__(self, backend: BackendV2) -> None:
        self.name, self._target = backend.name, backend.target
        self.size: int = backend.num_qubits
        self._edges = backend.coupling_map.get_edges()
        self.readout = self._errors("measure")
        self.mid_circuit_readout = self.readout
        if MID_CIRCUIT_MEASURE in self._target:
            special = self._errors(MID_CIRCUIT_MEASURE)
            self.mid_circuit_readout = np.where(special < 1, special, self.readout)
        pulses = [self._errors(name) for name in self._gate_names(1)]
        # Gates such as rz are free and never out of service, so the worst gate stands for all.
        self.gate = np.max([np.zeros(self.size), *pulses], axis=0)
        self.couplings: list[dict[int, float]] = [{} for _ in range(self.size)]
        for name in self._gate_names(2):
            for at, properties in self._places(name).items():
                for a, b in (at, at[::-1]):
                    known = self.couplings[a].get(b, math.inf)
                    self.couplings[a][b] = min(known, _error(properties))

    def _gate_names(self, width: int) -> list[str]:
        names = sorted(STANDARD_GATES.intersection(self._target.operation_names))
        names = [n for n in names if self._target.operation_from_name(n).num_qubits == width]
        # IBM's rzz takes only some angles, and its devices always have another gate too.
        return [name for name in names if name != "rzz"] or names

    def _places(self, name: str) -> Mapping[tuple[int, ...], object]:
        """The properties of an operation on each of the qubits, or pairs, that have it."""
        places = self._target[name] if name in self._target.operation_names else {}
        if None not in places:
            return places
        is_pair = self._target.operation_from_name(name).num_qubits == 2
        return dict.fromkeys(self._edges if is_pair else [(q,) for q in range(self.size)])

    def _errors(self, name: str) -> Reals:
        errors = np.full(self.size, OUT_OF_SERVICE_PENALTY)
        for (qubit,), properties in self._places(name).items():
            errors[qubit] = _error(properties)
        return errors

    def waiting_error(self, qubit: int) -> float:
        """About the chance that `qubit` decays or dephases while a neighbour is measured."""
        properties = self._target.qubit_properties
        measurement = self._target["measure"].get((qubit,))
        if not properties or not getattr(measurement, "duration", None):
            return 0.0
        rates = [1 / time for time in (properties[qubit].t1, properties[qubit].t2) if time]
        return measurement.duration * sum(rates) / 4

    def linked(self, qubits: Sequence[int]) -> list[int]:
        """`qubits`, and then those on the shortest paths that join them."""
        region = list(qubits)
        if self._is_connected(region, math.inf):
            return region
        graph = self._graph(range(self.size), math.inf)
        for number, qubit in enumerate(qubits[1:], 1):
            joined = [*qubits[:number], *region[len(qubits) :]]
            lengths, before, _ = dijkstra(
                graph, indices=joined, min_only=True, return_predecessors=True
            )
            if lengths[qubit] == math.inf:
                raise InputError(
                    f"On {self.name}, no couplings lead from qubit {qubits[0]} to qubit {qubit}. "
                    "Choose other qubits, or leave the choice to qguess."
                )
            step = int(before[qubit])
            while step >= 0:
                region += [step] * (step not in region)
                step = int(before[step])
        return region

    def spare_neighbour(self, region: Sequence[int], qubit: int) -> int | None:
        """The working qubit beside `region` that `qubit` reaches with the least error."""
        inside = dijkstra(self._graph(region, math.inf), indices=region.index(qubit))
        options = [
            (inside[index] + error + self.gate[neighbour], neighbour)
            for index, member in enumerate(region)
            for neighbour, error in self.couplings[member].items()
            if neighbour not in region and max(error, self.gate[neighbour]) < 1
        ]
        return min(options)[1] if options else None

    def part(self, qubits: Sequence[int]) -> Target:
        """The device cut down to `qubits`, which are numbered from 0 in that order."""
        whole, index = self._target, {qubit: number for number, qubit in enumerate(qubits)}
        properties = whole.qubit_properties and [whole.qubit_properties[q] for q in qubits]
        part = Target(num_qubits=len(qubits), qubit_properties=properties, dt=whole.dt)
        worst = 1.0 if self._is_connected(qubits, 1.0) else math.inf
        others = [name for name in NOT_GATES if name in whole]
        for name in (*self._gate_names(1), *self._gate_names(2), *others):
            places = {
                tuple(index[qubit] for qubit in at): data
                for at, data in self._places(name).items()
                if all(qubit in index for qubit in at) and (len(at) < 2 or _error(data) < worst)
            }
            if places:
                part.add_instruction(whole.operation_from_name(name), places, name=name)
        if "if_else" in whole:
            part.add_instruction(whole.operation_from_name("if_else"), name="if_else")
        return part

    def _graph(self, qubits: Iterable[int], worst: float) -> csr_array:
        """The couplings among `qubits` with errors below `worst`, which are their lengths."""
        index = {qubit: number for number, qubit in enumerate(qubits)}
        lengths = np.zeros((len(index), len(index)))
        for qubit, row in index.items():
            for other, error in self.couplings[qubit].items():
                if other in index and error < worst:
                    lengths[row, index[other]] = error
        return csr_array(lengths)

    def _is_connected(self, qubits: Sequence[int], worst: float) -> bool:
        return connected_components(self._graph(qubits, worst), return_labels=False) <= 1


def stated_error(properties: object) -> float:
    """The error of an instruction's properties, or 0 if they state none."""
    return getattr(properties, "error", None) or 0.0


def _error(properties: object) -> float:
    error = stated_error(properties)
    return OUT_OF_SERVICE_PENALTY if error >= OUT_OF_SERVICE_ERROR else max(error, LEAST_ERROR)

"""From a strategy to a circuit that is ready for a backend."""

from __future__ import annotations

from collections.abc import Sequence

from qiskit.providers import BackendV2

from qguess.backends.devices import resolve_backend
from qguess.backends.fitting import fitted
from qguess.compiler.compilation import compile_circuit
from qguess.compiler.compiled_strategy import CompiledStrategy
from qguess.compiler.forms import Form
from qguess.errors import InputError
from qguess.strategies import Strategy


def compile_strategy(
    strategy: Strategy,
    form: Form = "sequential",
    *,
    backend: str | BackendV2 | None = None,
    qubits: Sequence[int] | None = None,
) -> CompiledStrategy:
    """A circuit of u and cx gates that plays a strategy, or one that is fitted to a backend.

    Args:
        strategy: Any kind of strategy, or a solution.
        form: "sequential" measures one instrument for each guess, and leaves the true
            post-measurement state after each. "tree" measures the whole POVM in the fewest
            gates. "static" does so without mid-circuit measurements.
        backend: The name of an Aer method or of a fake IBM device, or any BackendV2.
        qubits: The backend's qubits to use, the system's first. By default they are chosen from
            its calibration data.

    Returns:
        The circuit and its decoding table.

    Raises:
        InputError: If the strategy is too large, or the backend or the qubits cannot run it.

    Examples:
        >>> from qguess import OrderedStrategy
        >>> plus, minus = [[0.5, 0.5], [0.5, 0.5]], [[0.5, -0.5], [-0.5, 0.5]]
        >>> compile_strategy(OrderedStrategy([(0, 1), (1, 0)], [plus, minus]), "tree")
        CompiledStrategy(form='tree', qubits=1, two_qubit_gates=0, depth=2)
    """
    if backend is None:
        if qubits is not None:
            raise InputError("Qubits belong to a device, so give a backend too, such as fake_fez.")
        return compile_circuit(strategy, form)
    device = resolve_backend(backend)
    return fitted(compile_circuit(strategy, form), device, qubits)

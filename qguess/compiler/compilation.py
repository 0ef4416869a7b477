"""From a strategy to a circuit."""

from __future__ import annotations

import numpy as np

from qguess.compiler.compiled_strategy import CompiledStrategy
from qguess.compiler.decoding import Decoding
from qguess.compiler.forms import Form, check_form
from qguess.compiler.forms.povm import povm_rows
from qguess.compiler.forms.sequential import sequential_circuit
from qguess.compiler.forms.static import static_circuit
from qguess.compiler.forms.tree import tree_circuit
from qguess.errors import InputError
from qguess.numerics.arrays import Matrices
from qguess.numerics.linalg import qubits_for
from qguess.strategies import Strategy, as_strategy
from qguess.strategies.base import Order

MAX_TWO_QUBIT_GATES = 200_000
# Even the smallest block has overheads that are worth this many gates a row.
LEAST_GATES_PER_ROW = 16


def compile_circuit(strategy: Strategy, form: Form = "sequential") -> CompiledStrategy:
    """A circuit of u and cx gates that plays `strategy`, for no backend in particular."""
    strategy = as_strategy(strategy)
    check_form(form)
    dimension = strategy.dimension
    index = {order: i for i, order in enumerate(dict.fromkeys(strategy.orders))}
    check_size(form, dimension, dimension)
    if form == "sequential":
        check_size(form, dimension * len(index), dimension)
        circuit, orders = sequential_circuit(strategy.to_sequential())
        table = {bits: index[order] for bits, order in orders.items()}
    else:
        rows = povm_rows(_merged_effects(strategy, index))
        check_size(form, len(rows.outcomes), dimension)
        circuit, table = (tree_circuit if form == "tree" else static_circuit)(rows)
    circuit.name = f"qguess_{form}"
    return CompiledStrategy(
        circuit=circuit,
        decoding=Decoding(circuit.num_clbits, tuple(index), dict(sorted(table.items()))),
        form=form,
        dimension=dimension,
    )


def _merged_effects(strategy: Strategy, index: dict[Order, int]) -> Matrices:
    ordered = strategy.to_ordered()
    effects = np.zeros((len(index), *ordered.effects.shape[1:]), complex)
    np.add.at(effects, [index[order] for order in ordered.orders], ordered.effects)
    return effects


def check_size(form: str, rows: int, dimension: int) -> None:
    """Refuse an isometry with too many rows. Every strategy has at least `dimension`."""
    # Every entry of the isometry takes about one gate.
    gates = rows * max(2 ** qubits_for(dimension), LEAST_GATES_PER_ROW)
    if gates > MAX_TWO_QUBIT_GATES:
        smaller = "the tree form, or " if form == "sequential" and rows > dimension else ""
        raise InputError(
            f"This strategy in dimension {dimension} is too large for the {form} form: it may "
            f"take {gates:,} gates or more, and the limit is {MAX_TWO_QUBIT_GATES:,}. Use {smaller}"
            "the numpy backend, which plays without circuits (backend='numpy', --backend numpy)."
        )

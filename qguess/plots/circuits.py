"""A compiled strategy's circuit, through Qiskit's drawer."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from qiskit import QuantumCircuit

from qguess.compiler.compiled_strategy import CompiledStrategy
from qguess.plots.rounds import Outline
from qguess.plots.style import Inches, axes_for, expect, set_title

SHOWN_ROWS = 5
ROW_LAYERS = 13
MOST_LAYERS = 40
INCHES_PER_COLUMN = 0.46
TITLE_INCHES = 0.4
# Qiskit outlines a conditional block in the colour of the H gate, which "bw" makes white.
STYLE = {"name": "bw", "displaycolor": {"h": ("#777777", "#FFFFFF")}}


def circuit(compiled: CompiledStrategy, *, ax: Axes | None = None) -> Axes:
    """Bob's circuit, gate by gate. A long dynamic one is drawn as its rounds and branches.

    Args:
        compiled: From `compile_strategy`, `tune` or `load_circuit`.
        ax: Where to draw. By default a new pyplot figure.

    Returns:
        The axes.

    Raises:
        InputError: If an argument is not of the kind above.

    Examples:
        >>> import qguess
        >>> from matplotlib.figure import Figure
        >>> trine = qguess.load_ensemble("trine")
        >>> compiled = qguess.compile_strategy(qguess.solve(trine), "static")
        >>> ax = circuit(compiled, ax=Figure().add_subplot())
    """
    expect(compiled, CompiledStrategy)
    drawing = drawing_of(compiled)
    return drawing.on(axes_for(ax, drawing.size))


def drawing_of(compiled: CompiledStrategy) -> Drawing | Outline:
    """Gate by gate if all the gates fit, or if there are no branches to outline."""
    whole = compiled.compact_circuit
    rows = list(_rows(whole))
    if "if_else" in whole.count_ops() and sum(map(_operations, rows)) < _operations(whole):
        return Outline(compiled)
    return Drawing(compiled, rows)


class Drawing:
    """The rows of a circuit that are drawn, and the `size` at which they are legible."""

    def __init__(self, compiled: CompiledStrategy, rows: list[QuantumCircuit]) -> None:
        self._compiled, self._rows = compiled, rows
        extents = []
        for row in self._rows:
            trial = Figure().add_subplot()
            self._draw(row, trial)
            extents.append(trial.viewLim.size)
        self._extents = np.array(extents)
        self._whole = np.array([self._extents[:, 0].max(), self._extents[:, 1].sum()])
        width, height = INCHES_PER_COLUMN * self._whole
        self.size: Inches = (max(width, 5), height + TITLE_INCHES)

    def on(self, ax: Axes) -> Axes:
        shown, total = sum(map(_operations, self._rows)), _operations(self._compiled.circuit)
        title = f"Circuit, {self._compiled.form} form"
        if self._compiled.placement:
            title += f", on the qubits {', '.join(map(str, self._compiled.physical_qubits))}"
        set_title(ax, title + f": the first {shown} of {total:,} operations" * (shown < total))
        ax.set(aspect="equal", anchor="NW", xlim=(0, self._whole[0]), ylim=(0, self._whole[1]))
        ax.set_axis_off()
        # Qiskit scales its fonts to the axes as they are now, so they must have their last size.
        figure = ax.figure.figure
        if engine := figure.get_layout_engine():
            engine.execute(figure)
        ax.apply_aspect()
        bottom = self._whole[1]
        for row, (width, height) in zip(self._rows, self._extents, strict=True):
            bottom -= height
            strip = ax.inset_axes((0, bottom, width, height), transform=ax.transData)
            strip.set_in_layout(False)
            self._draw(row, strip)
        return ax

    def _draw(self, row: QuantumCircuit, ax: Axes) -> None:
        row.draw("mpl", ax=ax, style=dict(STYLE), fold=-1, idle_wires=True)


def _rows(whole: QuantumCircuit) -> Iterator[QuantumCircuit]:
    """The first rows. Qiskit's own folding overlaps gates when it cuts a conditional block."""
    row, count = whole.copy_empty_like(), 1
    # Qiskit would write the phase into pyplot's current figure, wherever that is.
    row.global_phase = 0
    for instruction in whole.data:
        layers = _block_layers(instruction.operation)
        used = row.depth() + sum(_block_layers(item.operation) for item in row.data)
        if layers > MOST_LAYERS:
            break
        if row.data and used + layers >= ROW_LAYERS:
            if count == SHOWN_ROWS:
                break
            yield row
            row, count = row.copy_empty_like(), count + 1
        row.append(instruction)
    yield row


def _block_layers(operation: object) -> int:
    return sum(block.depth() for block in getattr(operation, "blocks", ()))


def _operations(part: QuantumCircuit) -> int:
    blocks = [block for item in part.data for block in getattr(item.operation, "blocks", ())]
    return sum(map(len, [part, *blocks]))

"""A long dynamic circuit in outline: its rounds, and the branches between its measurements."""

from __future__ import annotations

from dataclasses import dataclass, field
from itertools import groupby

from matplotlib.axes import Axes
from qiskit import QuantumCircuit

from qguess.compiler.compiled_strategy import CompiledStrategy
from qguess.plots.style import BLUE, GREY, INK, Inches, set_title, short

SHOWN_STEPS = 14
SHOWN_BRANCHES = 10
COLUMN_INCHES, ROW_INCHES = 1.05, 0.46
ALWAYS = ""


@dataclass
class Step:
    """The gates between two measurements. The bits measured so far choose one branch of them."""

    round: int
    gates: dict[str, int] = field(default_factory=dict)
    """The two-qubit gates of each branch, by the bits that lead to it, with bit 0 last."""
    measured: list[int] = field(default_factory=list)


def steps_of(circuit: QuantumCircuit) -> list[Step]:
    steps, round_number, written = [Step(1)], 1, set()
    for item in circuit.data:
        if item.name == "barrier":
            round_number += 1
        elif item.name == "measure":
            steps[-1].measured.append(circuit.find_bit(item.clbits[0]).index)
            written.update(item.clbits)
        elif item.name != "reset":
            if steps[-1].measured or steps[-1].round != round_number:
                steps.append(Step(round_number))
            bits, gates = ALWAYS, [item]
            if item.name == "if_else":
                register, value = item.operation.condition
                bits = f"{value:0{len(written.intersection(register))}b}"
                gates = item.operation.blocks[0].data
            count = sum(len(gate.qubits) == 2 for gate in gates)
            steps[-1].gates[bits] = steps[-1].gates.get(bits, 0) + count
    return steps


class Outline:
    """A column for each step and a box for each branch, and a `size` that keeps them legible."""

    def __init__(self, compiled: CompiledStrategy) -> None:
        self._compiled, self._all = compiled, steps_of(compiled.compact_circuit)
        self._steps = self._all[:SHOWN_STEPS]
        self._rows = min(max(len(step.gates) for step in self._steps), SHOWN_BRANCHES + 1)
        width = max(6.5, 0.3 + COLUMN_INCHES * len(self._steps))
        self.size: Inches = (width, 1.6 + ROW_INCHES * self._rows)

    def on(self, ax: Axes) -> Axes:
        numbered = list(enumerate(self._steps))
        for number, members in groupby(numbered, key=lambda pair: pair[1].round):
            columns = [column for column, _ in members]
            ax.axvspan(columns[0] - 0.48, columns[-1] + 0.48, color="#EEF3F7", lw=0)
            if self._compiled.form == "sequential":
                middle = (columns[0] + columns[-1]) / 2
                ax.text(middle, -0.9, f"round {number}", ha="center", va="center", weight="bold")
        earlier: dict[str, tuple[int, float]] = {}
        for column, step in numbered:
            earlier |= self._column(ax, column, step, earlier)
        ax.set(xlim=(-0.5, len(numbered) - 0.5), ylim=(self._rows + 0.8, -1.4))
        ax.set_axis_off()
        cut = f"; the first {len(numbered)} of {len(self._all)} steps"
        set_title(
            ax,
            f"Circuit, {self._compiled.form} form: the gates of each branch, by the bits so far"
            + cut * (len(numbered) < len(self._all)),
        )
        return ax

    def _column(
        self, ax: Axes, column: int, step: Step, earlier: dict[str, tuple[int, float]]
    ) -> dict[str, tuple[int, float]]:
        """Draws a step, with a line to each branch from the last one on its path."""
        branches = sorted(step.gates, key=lambda bits: bits[::-1])
        top = (self._rows - min(len(branches), self._rows)) / 2
        places = {bits: (column, top + row) for row, bits in enumerate(branches[:SHOWN_BRANCHES])}
        box = {"boxstyle": "round,pad=0.25", "fc": "white", "ec": BLUE, "lw": 0.8}
        for bits, (x, y) in places.items():
            before = max(filter(bits.endswith, earlier), key=len, default=None)
            if before is not None:
                start, height = earlier[before]
                ax.plot([start, x - 0.6, x - 0.4, x], [height, height, y, y], color=GREY, lw=0.8)
            gates = f"{step.gates[bits]:,} two-qubit" if step.gates[bits] else "one-qubit"
            name = f"if {short(bits, 10)}" if bits else "always"
            ax.text(x, y, f"{name}\n{gates}", size=7, ha="center", va="center", bbox=box)
        if more := len(branches) - len(places):
            ax.text(column, SHOWN_BRANCHES, f"and {more:,} more", size=7, ha="center", va="center")
        if step.measured:
            first, *others = step.measured
            which = f"bits {first} to {others[-1]}" if others else f"bit {first}"
            ax.text(
                column,
                self._rows + 0.2,
                f"then measure\n{which}",
                size=7,
                color=INK,
                ha="center",
                va="center",
            )
        return places

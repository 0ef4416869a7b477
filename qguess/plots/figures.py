"""The whole figure for each kind of result, as --plot saves it."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from matplotlib.figure import Figure

import qguess
from qguess import plots
from qguess.errors import InputError
from qguess.plots import bloch, rankings, sweeps
from qguess.plots.orders import Orders
from qguess.plots.style import PANEL, Inches, expect, new_figure
from qguess.solver.solution import Solution, as_solution


class Panel(NamedTuple):
    draw: Callable[..., object]
    size: Inches = PANEL


def overview(
    result: object, solution: Solution | None = None, *, figure: Figure | None = None
) -> Figure:
    """All that there is to show of a result, as ``--plot`` draws it.

    Args:
        result: What `solve`, `solve_copies`, `play`, `compile_strategy`, `check_equivalence`,
            `sweep`, `compare` or `entropic_bounds` returned.
        solution: Adds the optimum and the measurement to games, and the tree to a circuit.
        figure: An empty figure, which is resized to fit. By default a new pyplot figure.

    Returns:
        The figure.

    Raises:
        InputError: If there is no picture for `result`.

    Examples:
        >>> import qguess
        >>> from matplotlib.figure import Figure
        >>> trine = qguess.load_ensemble("trine")
        >>> figure = overview(qguess.solve(trine), figure=Figure())
    """
    rows = _panels(result, None if solution is None else as_solution(solution))
    heights = [max(panel.size[1] for panel in row) for row in rows]
    size = max(sum(panel.size[0] for panel in row) for row in rows), sum(heights)
    if figure is None:
        figure = new_figure(size)
    expect(figure, Figure)
    figure.set_size_inches(size)
    figure.set_layout_engine("constrained")
    strips = figure.subfigures(len(rows), height_ratios=heights, squeeze=False, hspace=0)[:, 0]
    for strip, row in zip(strips, rows, strict=True):
        widths = [panel.size[0] for panel in row]
        cells = strip.subfigures(1, len(row), width_ratios=widths, squeeze=False, wspace=0)[0]
        for cell, panel in zip(cells, row, strict=True):
            panel.draw(ax=cell.add_subplot())
    return figure


def _panels(result: object, solution: Solution | None) -> list[list[Panel]]:
    """Rows of panels. The kinds that need Qiskit come last, so that the others do not load it."""
    if isinstance(result, Solution):
        measurement, tree = _measurement(result), _tree(result)
        if measurement.size[0] + tree.size[0] < 12 and tree.size[1] < 5:
            return [[measurement, tree]]
        return [[measurement], [tree]]
    if isinstance(result, qguess.ManyCopies):
        return [[Panel(partial(draw, result)) for draw in (plots.success, plots.rate)]]
    if isinstance(result, qguess.SweepResult):
        return [[Panel(partial(plots.sweep, result), sweeps.SIZE)]]
    if isinstance(result, qguess.Comparison):
        return [[Panel(partial(plots.comparison, result), rankings.size_for(len(result.values)))]]
    if isinstance(result, qguess.EntropicBounds):
        return [[Panel(partial(plots.entropies, result), rankings.size_for(rankings.ENTROPY_ROWS))]]
    if isinstance(result, qguess.GameResult):
        games = [
            Panel(partial(plots.histogram, result), (4.4, 3.7)),
            Panel(partial(plots.running_estimate, result, solution), (4.6, 3.7)),
        ]
        if solution is None:
            return [games]
        if solution.ensemble.dimension == 2:
            return [[_measurement(solution), *games]]
        return [games, [_measurement(solution)]]
    if isinstance(result, qguess.EquivalenceReport):
        return [[Panel(partial(draw, result)) for draw in (plots.equivalence, plots.residuals)]]
    if isinstance(result, qguess.CompiledStrategy):
        from qguess.plots.circuits import drawing_of

        drawing = drawing_of(result)
        circuit = [Panel(drawing.on, drawing.size)]
        return [circuit] if solution is None else [[_tree(solution)], circuit]
    raise InputError(
        "overview takes the result of solve, solve_copies, play, compile_strategy, "
        "check_equivalence, sweep, compare or entropic_bounds, "
        f"but received {type(result).__name__}."
    )


def _measurement(solution: Solution) -> Panel:
    problem = solution.ensemble, solution.strategy
    if solution.ensemble.dimension == 2:
        return Panel(partial(plots.bloch_sphere, *problem), bloch.SIZE)
    return Panel(partial(plots.posteriors, *problem), Orders(*problem).table_size())


def _tree(solution: Solution) -> Panel:
    problem = solution.ensemble, solution.strategy
    return Panel(partial(plots.guess_tree, *problem), Orders(*problem).tree_size())

"""Pictures of a run of games."""

from __future__ import annotations

import math

import numpy as np
from matplotlib.axes import Axes

from qguess.game.result import GameResult
from qguess.plots.bins import Bins
from qguess.plots.style import (
    BLUE,
    GREEN,
    INK,
    SKY,
    VERMILION,
    add_legend,
    axes_for,
    expect,
    mark_edge,
    set_title,
    widened,
)
from qguess.solver.solution import Solution, as_solution

# The first few games of a long run would set the scale, and hide how the interval closes.
FEWEST_SHOWN = 30


def histogram(result: GameResult, *, ax: Axes | None = None) -> Axes:
    """How many guesses the games took, with 95% intervals, against the exact distribution.

    Args:
        result: From `play` or `score_counts`.
        ax: Where to draw. By default a new pyplot figure.

    Returns:
        The axes.

    Raises:
        InputError: If an argument is not of the kind above.

    Examples:
        >>> import qguess
        >>> from matplotlib.figure import Figure
        >>> trine = qguess.load_ensemble("trine")
        >>> result = qguess.play(trine, qguess.solve(trine), shots=100, backend="numpy")
        >>> ax = histogram(result, ax=Figure().add_subplot())
    """
    expect(result, GameResult)
    ax = axes_for(ax)
    guesses = result.costs.guesses
    bins = Bins(ax, guesses, guesses < len(result.labels) or bool(result.histogram[-1]))
    bars = bins.observed(result.frequencies, result.bin_intervals, SKY)
    lines = bins.exact(result.distribution, VERMILION)
    ax.set_ylim(0, 1.15 * ax.get_ylim()[1])
    add_legend(ax, {"games, with 95% intervals": bars, _exact_name(result): lines})
    set_title(ax, f"Guesses needed in {result.shots:,} game{'s' * (result.shots > 1)}")
    return ax


def running_estimate(
    result: GameResult, solution: Solution | None = None, *, ax: Axes | None = None
) -> Axes:
    """The mean cost and its 95% interval as games accumulate, with the exact values.

    Args:
        result: From `play` or `score_counts`.
        solution: Adds a line for the optimum, or for its lower bound.
        ax: Where to draw. By default a new pyplot figure.

    Returns:
        The axes.

    Raises:
        InputError: If an argument is not of the kind above.

    Examples:
        >>> import qguess
        >>> from matplotlib.figure import Figure
        >>> trine = qguess.load_ensemble("trine")
        >>> result = qguess.play(trine, qguess.solve(trine), shots=100, backend="numpy")
        >>> ax = running_estimate(result, ax=Figure().add_subplot())
    """
    expect(result, GameResult)
    solution = None if solution is None else as_solution(solution)
    ax = axes_for(ax)
    rows = result.running
    if result.shots >= FEWEST_SHOWN**2 and rows[0, 0] < FEWEST_SHOWN:
        rows = rows[rows[:, 0] >= FEWEST_SHOWN]
    shots, mean, low, high = rows.T
    finite = np.isfinite(mean)
    ax.set(xscale="log", xlabel="games played", ylabel="mean cost")
    marker = "o" if finite.sum() < 10 else ""
    entries: dict[str, object] = {
        "estimate": ax.plot(shots[finite], mean[finite], color=BLUE, marker=marker)[0]
    }
    entries |= _targets(ax, result, solution)

    ends = np.r_[low, high]
    ax.update_datalim([(shots[0], end) for end in ends[np.isfinite(ends)]])
    ax.margins(y=0.08)
    top = ax.set_ylim(widened(*ax.get_ylim()))[1]
    unbounded = np.isinf(high[finite]).any()
    band = shots[finite], low[finite], high[finite].clip(max=top)
    name = "95% interval" + ", without an upper end" * bool(unbounded)
    shade = ax.fill_between(*band, color=SKY, alpha=0.35, lw=3 * (len(shots) == 1))
    entries[name] = shade
    if not finite.all():
        entries["infinite: a game failed"] = mark_edge(ax, shots[~finite], "^", BLUE, top=True)
    if not (finite.any() or result.exact < math.inf):
        ax.set_yticks([])
    ax.set_xlim(shots[0] / 1.1, max(shots[-1], 10 * shots[0]) * 1.1)
    ax.tick_params(axis="x", which="minor", labelbottom=False)
    add_legend(ax, entries)
    set_title(ax, f"Estimate {result._text(result.mean)}, in {result._interval_text()}")
    return ax


def _exact_name(result: GameResult) -> str:
    return "exact" if result.noise == "none" else "exact, without noise"


def _targets(ax: Axes, result: GameResult, solution: Solution | None) -> dict[str, object]:
    """The lines on which the estimate should close, by name."""
    entries: dict[str, object] = {}

    def level(name: str, value: float, colour: str, dashes: str) -> None:
        if value < math.inf:
            entries[f"{name} {value:.7g}"] = ax.axhline(value, color=colour, ls=dashes, lw=1.3)

    if result.noise != "none" and result.noisy_exact is not None:
        level("exact, under the noise:", result.noisy_exact, GREEN, "-.")
    if solution is not None and solution.certified:
        level("proven optimum", solution.value, VERMILION, "--")
        if math.isclose(solution.value, result.exact, rel_tol=1e-7):
            return entries
    elif solution is not None and solution.lower < math.inf:
        entries["proven lower bound"] = ax.axhline(solution.lower, color=VERMILION, ls="--")
    level(f"{_exact_name(result)}:", result.exact, INK, ":")
    return entries

"""Pictures of many copies: the chance within a budget, and the approach to the rate."""

from __future__ import annotations

import math

import numpy as np
from matplotlib.axes import Axes

from qguess.copies import ManyCopies, solve_copies
from qguess.numerics.arrays import Integers, Reals
from qguess.plots.style import BLUE, GREY, VERMILION, add_legend, axes_for, expect, set_title

BUDGETS = 25
# Smaller numbers of copies are solved for the picture, each within this many seconds.
SMALLER_PROBLEMS, SECONDS_FOR_EACH = 6, 2.0


def success(result: ManyCopies, *, ax: Axes | None = None) -> Axes:
    """Bob's best chance of finding the secret, against his budget of guesses.

    Args:
        result: From `solve_copies`.
        ax: The axes to draw on. By default those of a new figure.

    Returns:
        The axes.

    Raises:
        InputError: If `result` is of another kind.

    Examples:
        >>> import qguess
        >>> from matplotlib.figure import Figure
        >>> many = qguess.solve_copies(qguess.load_ensemble("bb84"), 4)
        >>> ax = success(many, ax=Figure().add_subplot())
    """
    expect(result, ManyCopies)
    ax = axes_for(ax)
    all_bits = math.ceil(result.copies * math.log2(len(result.ensemble)))
    bits = np.unique(np.linspace(0, all_bits, BUDGETS).round().astype(int))
    low, high = np.array([result.log2_success(2 ** int(each)) for each in bits]).T
    _band(ax, bits, low, high)
    ax.axvline(result.log2_upper, color=GREY, linestyle=":", label="the mean number of guesses")
    ax.set(xlabel="log2 of the guesses allowed", ylabel="log2 of the chance of success")
    set_title(ax, f"The chance within a budget, {result.copies:,} copies")
    add_legend(ax, loc="lower right")
    return ax


def rate(result: ManyCopies, *, ax: Axes | None = None) -> Axes:
    """The bits of guesswork for each copy, closing on the rate. It solves a few smaller problems.

    Args:
        result: From `solve_copies`.
        ax: The axes to draw on. By default those of a new figure.

    Returns:
        The axes.

    Raises:
        InputError: If `result` is of another kind.

    Examples:
        >>> import qguess
        >>> from matplotlib.figure import Figure
        >>> many = qguess.solve_copies(qguess.load_ensemble("bb84"), 2)
        >>> ax = rate(many, ax=Figure().add_subplot())
    """
    expect(result, ManyCopies)
    ax = axes_for(ax)
    counts = np.unique(np.geomspace(1, result.copies, SMALLER_PROBLEMS + 1).round().astype(int))
    solved = [solve_copies(result.ensemble, k, time_limit=SECONDS_FOR_EACH) for k in counts[:-1]]
    low, high = np.array([(m.log2_lower, m.log2_upper) for m in [*solved, result]]).T / counts
    _band(ax, counts, high, low)
    ax.axhspan(*result.log2_rate, color=GREY, alpha=0.3)
    ax.axhline(result.log2_rate[1], color=GREY, linestyle="--", label="the rate")
    ax.set_xscale("log")
    ax.set_xticks(counts, [f"{count:,}" for count in counts])
    ax.set_xticks([], minor=True)
    ax.set(xlabel="copies", ylabel="log2(guesswork) / copies")
    set_title(ax, "The guesswork for each copy")
    add_legend(ax, loc="lower right")
    return ax


def _band(ax: Axes, places: Integers, achieved: Reals, bound: Reals) -> None:
    ax.fill_between(places, achieved, bound, color=BLUE, alpha=0.2, linewidth=0)
    ax.plot(places, achieved, "o-", color=BLUE, markersize=4, label="achieved copy by copy")
    ax.plot(places, bound, "--", color=VERMILION, label="no measurement does better")

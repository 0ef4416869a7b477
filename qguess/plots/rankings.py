"""A few named values, one a row."""

from __future__ import annotations

import math
from collections.abc import Iterable
from itertools import pairwise

from matplotlib.axes import Axes

from qguess.bounds import Comparison, EntropicBounds
from qguess.bounds.comparison import OPTIMUM
from qguess.plots.style import (
    BLUE,
    GREY,
    VERMILION,
    Inches,
    axes_for,
    expect,
    name_ticks,
    set_title,
    short,
    widened,
)

ENTROPY_ROWS = 4
# A row this many times further from the best than the next would squeeze the others into a corner.
DWARFING = 5
# Rows closer to the best than this share of it look equal in any case.
VISIBLE_SHARE = 1e-4


def size_for(rows: int) -> Inches:
    return 6.2, 1.2 + 0.36 * min(rows, 60)


def comparison(result: Comparison, *, ax: Axes | None = None) -> Axes:
    """The expected cost of each protocol. No strategy lies left of the dashed line.

    A cost that dwarfs the others is an arrowhead on the right edge, with its value.

    Args:
        result: From `compare`.
        ax: Where to draw. By default a new pyplot figure.

    Returns:
        The axes.

    Raises:
        InputError: If an argument is not of the kind above.

    Examples:
        >>> import qguess
        >>> from matplotlib.figure import Figure
        >>> trine = qguess.load_ensemble("trine")
        >>> ax = comparison(qguess.compare(trine), ax=Figure().add_subplot())
    """
    expect(result, Comparison)
    ax = axes_for(ax, size_for(len(result.values)))
    if result.lower < math.inf:
        ax.axvline(result.lower, color=VERMILION, ls="--", lw=1)
    reach = _largest_on_scale(result.values.values())
    for row, (name, value) in enumerate(result.values.items()):
        colour = VERMILION if name == OPTIMUM else BLUE
        _row(ax, row, value, name not in result.unproven, colour, reach)
    _finish(ax, [short(name, 26) for name in result.values], "expected cost")
    set_title(ax, "Protocols against the proven lower bound")
    return ax


def entropies(bounds: EntropicBounds, *, ax: Axes | None = None) -> Axes:
    """The Renyi entropies of order 1/2, with their proven brackets and that of the rate.

    Args:
        bounds: From `entropic_bounds`.
        ax: Where to draw. By default a new pyplot figure.

    Returns:
        The axes.

    Raises:
        InputError: If an argument is not of the kind above.

    Examples:
        >>> import qguess
        >>> from matplotlib.figure import Figure
        >>> trine = qguess.load_ensemble("trine")
        >>> ax = entropies(qguess.entropic_bounds(trine), ax=Figure().add_subplot())
    """
    expect(bounds, EntropicBounds)
    ax = axes_for(ax, size_for(ENTROPY_ROWS))
    ax.axvspan(*bounds.rate, color=GREY, alpha=0.2, lw=0)
    _row(ax, 0, bounds.prior_entropy, True)
    _row(ax, 1, bounds.classical_entropy, True)
    _row(ax, 2, bounds.measured_entropy, bounds.measured_proven)
    _row(ax, 3, bounds.sandwiched_entropy, bounds.sandwiched_proven)
    for row, bracket in ((2, bounds.measured_bracket), (3, bounds.sandwiched_bracket)):
        ax.hlines(row, *bracket, color=BLUE, lw=2)
    names = ["no side information", "standard basis", "measured", "sandwiched"]
    _finish(ax, names, "entropy of order 1/2 (nats)")
    set_title(ax, "Entropies; the many-copy rate lies in the band")
    return ax


def _largest_on_scale(values: Iterable[float]) -> float:
    """The largest value, less those few that dwarf the rest."""
    finite = sorted(value for value in values if value < math.inf) or [0.0]
    best = finite[0]
    for value, following in pairwise(finite[len(finite) // 2 :]):
        if VISIBLE_SHARE * best < value - best < (following - best) / DWARFING:
            return value
    return finite[-1]


def _row(
    ax: Axes, row: int, value: float, proven: bool, colour: str = BLUE, reach: float = math.inf
) -> None:
    """A point with its value. One beyond `reach`, or infinite, is an arrowhead on the edge."""
    on_scale = value <= reach and value < math.inf
    place, frame = (value, ax.transData) if on_scale else (1.0, ax.get_yaxis_transform())
    marker, face = "o" if on_scale else ">", colour if proven else "white"
    ax.plot(place, row, marker, color=colour, mfc=face, transform=frame, clip_on=False, zorder=3)
    text = (f"{value:.7g}" if value < math.inf else "infinite") + " (estimate)" * (not proven)
    offset, ha = ((7, 3), "left") if on_scale else ((-7, 3), "right")
    ax.annotate(text, (place, row), offset, frame, "offset points", ha=ha, fontsize="small")


def _finish(ax: Axes, names: list[str], quantity: str) -> None:
    name_ticks(ax.yaxis, names, most=60)
    left, right = widened(*ax.get_xlim())
    ax.set(xlim=(left, right + 0.2 * (right - left)), ylim=(len(names) - 0.5, -0.7))
    ax.set_xlabel(quantity)
    ax.grid(axis="y", color=GREY, lw=0.4, alpha=0.5)

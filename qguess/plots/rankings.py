"""A few named values, one a row."""

from __future__ import annotations

import math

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


def size_for(rows: int) -> Inches:
    return 6.2, 1.2 + 0.36 * min(rows, 60)


def comparison(result: Comparison, *, ax: Axes | None = None) -> Axes:
    """The expected cost of each protocol. No strategy lies left of the dashed line."""
    expect(result, Comparison)
    ax = axes_for(ax, size_for(len(result.values)))
    if result.lower < math.inf:
        ax.axvline(result.lower, color=VERMILION, ls="--", lw=1)
    for row, (name, value) in enumerate(result.values.items()):
        _row(ax, row, value, name not in result.unproven, VERMILION if name == OPTIMUM else BLUE)
    _finish(ax, [short(name, 26) for name in result.values], "expected cost")
    set_title(ax, "Protocols against the proven lower bound")
    return ax


def entropies(bounds: EntropicBounds, *, ax: Axes | None = None) -> Axes:
    """The Renyi entropies of order 1/2, with their proven brackets and that of the rate."""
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


def _row(ax: Axes, row: int, value: float, proven: bool, colour: str = BLUE) -> None:
    """A point with its value. An infinite one is an arrowhead on the right edge."""
    finite = value < math.inf
    place, frame = (value, ax.transData) if finite else (1.0, ax.get_yaxis_transform())
    marker, face = "o" if finite else ">", colour if proven else "white"
    ax.plot(place, row, marker, color=colour, mfc=face, transform=frame, clip_on=False, zorder=3)
    text = (f"{value:.7g}" if finite else "infinite") + " (estimate)" * (not proven)
    offset, ha = ((7, 3), "left") if finite else ((-7, 3), "right")
    ax.annotate(text, (place, row), offset, frame, "offset points", ha=ha, fontsize="small")


def _finish(ax: Axes, names: list[str], quantity: str) -> None:
    name_ticks(ax.yaxis, names, most=60)
    left, right = widened(*ax.get_xlim())
    ax.set(xlim=(left, right + 0.2 * (right - left)), ylim=(len(names) - 0.5, -0.7))
    ax.set_xlabel(quantity)
    ax.grid(axis="y", color=GREY, lw=0.4, alpha=0.5)

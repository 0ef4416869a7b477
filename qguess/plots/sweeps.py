"""A sweep as curves, or as a map when the curves would be too many."""

from __future__ import annotations

import textwrap
from typing import TypeAlias

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import XAxis, YAxis
from matplotlib.ticker import MaxNLocator

from qguess.errors import unknown
from qguess.numerics.arrays import Integers, Reals
from qguess.plots.style import (
    AS_TEXT,
    INK,
    SERIES,
    VERMILION,
    add_legend,
    axes_for,
    expect,
    mark_edge,
    name_ticks,
    set_title,
    short,
    widened,
)
from qguess.sweeps.result import Column, SweepResult

SIZE = (6.0, 4.3)
MARKED_POINTS = 40
UNEVEN_GAPS = 9  # values whose gaps differ by more than this factor go on a logarithmic axis
IN_BITS_ABOVE = 2**10  # a guesswork of many copies that passes this is drawn in bits
IN_THE_TITLE = {
    "channel": "{}",
    "repeat": "{} repeats",
    "copies": "{} copies",
    "costs": "costs {}",
    "guesses": "{} guesses",
    "fail_cost": "failure costs {}",
}

Columns: TypeAlias = dict[str, Column]
LegendMark: TypeAlias = Artist | tuple[Artist, ...]


def sweep(result: SweepResult, *, x: str | None = None, ax: Axes | None = None) -> Axes:
    """The guesswork with its proven brackets, and any games with their 95% intervals.

    The exact cost under the circuit's noise is a dashed line. Many copies are drawn in bits.

    Args:
        result: What `qguess.sweep` or `qguess.load_sweep` returned.
        x: The parameter along the x axis; by default the one with the most values. The others
            give one curve for each setting, or a map if there are more than six.
        ax: The axes to draw on. By default those of a new figure.

    Returns:
        The axes.

    Raises:
        InputError: If `x` is not a parameter of the sweep.

    Examples:
        >>> import qguess
        >>> from matplotlib.figure import Figure
        >>> result = qguess.sweep("b92", {"theta": "0:1:3"}, costs="k^2")
        >>> sweep(result, ax=Figure().add_subplot()).get_title("left")
        'b92, costs k^2'
    """
    expect(result, SweepResult)
    lengths = dict(zip(result.parameters, result.shape, strict=True))
    if x is None:
        x = max(lengths, key=lengths.__getitem__)
    elif x not in result.parameters:
        raise unknown("parameter", x, result.parameters)
    ax = axes_for(ax, SIZE)
    others = [name for name in lengths if name != x and lengths[name] > 1]
    settings = list(zip(*(result[name].tolist() for name in others), strict=True))
    groups: dict[tuple[object, ...], list[int]] = {}
    for row in range(len(result)):
        groups.setdefault(settings[row] if others else (), []).append(row)
    places = _places(ax.xaxis, result[x])
    if len(groups) <= len(SERIES):
        names = [
            ", ".join(f"{n} = {_text(v)}" for n, v in zip(others, key, strict=True))
            for key in groups
        ]
        rows = [np.array(sorted(group, key=places.__getitem__)) for group in groups.values()]
        _curves(ax, result, places, dict(zip(names, rows, strict=True)))
    else:
        joined = np.array([", ".join(map(_text, setting)) for setting in settings])
        _map(ax, result, places, _places(ax.yaxis, joined if others[1:] else result[others[0]]))
        ax.set_ylabel(short(", ".join(others), 50), **AS_TEXT)
    ax.set_xlabel(short(x, 50), **AS_TEXT)
    set_title(ax, _title(result))
    return ax


def _title(result: SweepResult) -> str:
    """The ensemble, and each part of the problem that is fixed and not the default."""
    source, *parts = result.description.split(" | ")
    settings = dict(part.partition("=")[::2] for part in parts)
    varied = {n for n, length in zip(result.parameters, result.shape, strict=True) if length > 1}
    phrases = [
        phrase.format(short(settings[name].removesuffix(".0"), 30))
        for name, phrase in IN_THE_TITLE.items()
        if name in settings and name not in varied
    ]
    return textwrap.fill(", ".join([short(source, 60), *phrases]), 64)


def _drawn_columns(result: SweepResult) -> tuple[Columns, str]:
    """The columns in the unit of the picture, and the name of what they measure."""
    columns = dict(result.columns)
    if "noisy_exact" in columns and np.isnan(columns["noisy_exact"]).all():
        del columns["noisy_exact"]
    if "mean" in columns or "noisy_exact" in columns:
        return columns, "expected cost"
    if "log2_upper" in columns and (columns["upper"] > IN_BITS_ABOVE).any():
        bits = {"lower": columns["log2_lower"], "value": columns["log2_upper"]}
        return columns | bits, "guesswork in bits"
    return columns, "guesswork"


def _text(value: object) -> str:
    return f"{value:.6g}" if isinstance(value, float) else short(str(value), 16)


def _places(axis: XAxis | YAxis, values: Column) -> Reals:
    """Where `values` lie on `axis`. Words, and numbers among which is infinity, go in a row."""
    if values.dtype.kind in "if" and np.isfinite(values).all():
        distinct = np.unique(values)
        gaps = np.diff(distinct)
        if distinct[0] > 0 and len(gaps) > 1 and gaps.max() > UNEVEN_GAPS * gaps.min() > 0:
            axis.axes.set(**{f"{axis.axis_name}scale": "log"})
        elif values.dtype.kind == "i":
            axis.set_major_locator(MaxNLocator(integer=True))
        return values.astype(float)
    order = {value: place for place, value in enumerate(dict.fromkeys(values.tolist()))}
    name_ticks(axis, [_text(value) for value in order], most=8)
    return np.array([order[value] for value in values.tolist()], dtype=float)


def _curves(ax: Axes, result: SweepResult, places: Reals, curves: dict[str, Integers]) -> None:
    columns, quantity = _drawn_columns(result)
    # Infinite ends reach the upper edge, so the limits are fixed before anything is drawn.
    drawn = ("lower", "value", "noisy_exact", "interval_low", "mean", "interval_high")
    heights = np.concatenate([columns[name] for name in drawn if name in columns])
    finite = heights[np.isfinite(heights)]
    low, high = widened(finite.min(), finite.max()) if finite.size else (0, 1)
    room = (high - low) * (0.05 + 0.04 * len(curves) * (finite.size < heights.size))
    ax.set_ylim(low - room, high + room)
    ax.update_datalim(np.c_[places, places], updatey=False)
    ax.autoscale_view(scaley=False)
    if not finite.size:
        ax.set_yticks([])

    lines: dict[str, LegendMark] = {}
    marks: dict[str, LegendMark] = {}
    for rank, (name, rows) in enumerate(curves.items()):
        at = {column: values[rows] for column, values in columns.items()}
        name = name or ("proven optimum" if at["certified"].any() else "best value found")
        lines[name], solved = _solved(ax, places[rows], at, rank)
        marks |= solved
        colour = SERIES[rank][0] if len(curves) > 1 else VERMILION
        if "noisy_exact" in at:
            marks |= _with_noise(ax, places[rows], at, rank, colour)
        if "mean" in at:
            marks |= _played(ax, places[rows], at, rank, colour)
    ax.set_ylabel(quantity)
    _legend_below(ax, lines | marks)


def _solved(
    ax: Axes, places: Reals, at: Columns, rank: int
) -> tuple[Artist, dict[str, LegendMark]]:
    """Draws one curve. Returns its line, and the kinds of mark on it by name."""
    (colour, marker), value, certified = SERIES[rank], at["value"], at["certified"]
    heights = np.where(np.isfinite(value), value, np.nan)
    gaps = np.r_[True, np.isnan(heights), True]
    few = len(places) <= MARKED_POINTS and "mean" not in at
    marked = (certified & (gaps[:-2] & gaps[2:] | few)).tolist()
    (line,) = ax.plot(places, heights, color=colour, markevery=marked, ms=4)
    line.set_marker(marker if any(marked) else "")
    marks: dict[str, LegendMark] = {}
    if (loose := ~certified & ~np.isnan(value)).any():
        bracket = at["lower"][loose], value[loose]
        marks["only bracketed"] = _spans(ax, places[loose], value[loose], bracket, rank, "white")
    if (infinite := certified & np.isinf(value)).any():
        marks["infinite"] = mark_edge(ax, places[infinite], "^", colour, top=True, rank=rank)
    if (failed := at["error"] != "").any():
        marks["failed"] = mark_edge(ax, places[failed], "x", colour, top=False, rank=rank)
    return line, marks


def _with_noise(
    ax: Axes, places: Reals, at: Columns, rank: int, colour: str
) -> dict[str, LegendMark]:
    costs = at["noisy_exact"]
    heights = np.where(np.isfinite(costs), costs, np.nan)
    marker = "." if len(places) <= MARKED_POINTS and "mean" not in at else ""
    (line,) = ax.plot(places, heights, f"{marker}--", color=colour, lw=1.2)
    marks: dict[str, LegendMark] = {"exact, with noise": line}
    if (lost := np.isinf(costs)).any() and "mean" not in at:
        marks["infinite with noise"] = mark_edge(ax, places[lost], "2", colour, top=True, rank=rank)
    return marks


def _played(ax: Axes, places: Reals, at: Columns, rank: int, colour: str) -> dict[str, LegendMark]:
    interval = at["interval_low"], at["interval_high"]
    marks = {"games, 95% interval": _spans(ax, places, at["mean"], interval, rank, colour)}
    if (lost := np.isinf(at["mean"])).any():
        marks["infinite mean"] = mark_edge(ax, places[lost], "2", colour, top=True, rank=rank)
    return marks


def _spans(
    ax: Axes, places: Reals, centres: Reals, ends: tuple[Reals, Reals], rank: int, face: str
) -> LegendMark:
    """Points on upright lines. An infinite end reaches the upper edge."""
    colour, marker = SERIES[rank]
    colour = colour if face == "white" else face
    low, high = np.clip(ends, None, ax.get_ylim()[1])
    ax.vlines(places, low, high, colour, lw=1.2)
    (points,) = ax.plot(places, centres, marker, color=colour, mfc=face, ms=4.5, zorder=3)
    return ax.plot([], [], "|", color=colour, ms=11)[0], points


def _legend_below(ax: Axes, entries: dict[str, LegendMark]) -> None:
    longest = max(map(len, entries))
    columns = 3 if longest < 21 else 2 if longest < 34 else 1
    add_legend(ax, entries, loc="upper center", bbox_to_anchor=(0.5, -0.17), ncols=columns)


def _map(ax: Axes, result: SweepResult, across: Reals, up: Reals) -> None:
    drawn, quantity = _drawn_columns(result)
    labels = {
        "mean": "mean of the games",
        "noisy_exact": "exact cost with noise",
        "value": quantity,
    }
    shown = next(name for name in labels if name in drawn)
    values = drawn[shown]
    (xs, columns), (ys, rows) = (np.unique(at, return_inverse=True) for at in (across, up))
    table = np.full((len(ys), len(xs)), np.nan)
    table[rows, columns] = values
    edges = _edges(xs, ax.get_xscale()), _edges(ys, ax.get_yscale())
    mesh = ax.pcolormesh(*edges, np.ma.masked_invalid(table), cmap="cividis", rasterized=True)
    if np.isfinite(table).any():
        mesh.set_clim(*widened(*mesh.get_clim()))
    ax.figure.colorbar(mesh, ax=ax, label=labels[shown])
    marks = {
        ("infinite", "^"): np.isinf(values) & ((shown != "value") | result["certified"]),
        ("not certified", "o"): ~result["certified"] & ~result.failed,
        ("failed", "X"): result.failed,
    }
    entries: dict[str, LegendMark] = {
        name: ax.plot(across[where], up[where], marker, mfc="white", mec=INK, mew=0.6, ms=5)[0]
        for (name, marker), where in marks.items()
        if where.any()
    }
    if entries:
        _legend_below(ax, entries)


def _edges(centres: Reals, scale: str) -> Reals:
    if scale == "log":
        return np.exp(_edges(np.log(centres), "linear"))
    if len(centres) == 1:
        return centres + np.array([-0.5, 0.5])
    middles = (centres[1:] + centres[:-1]) / 2
    return np.r_[2 * centres[0] - middles[0], middles, 2 * centres[-1] - middles[-1]]

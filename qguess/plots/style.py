"""What all pictures share. Styles are set on each artist, never in matplotlib's rcParams."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure

from qguess.errors import InputError
from qguess.numerics.arrays import Reals
from qguess.tables import printable

# Okabe and Ito's palette. Series also differ in their markers, for print in grey.
BLUE, VERMILION, GREEN, ORANGE = "#0072B2", "#D55E00", "#009E73", "#E69F00"
PURPLE, SKY, INK, GREY = "#CC79A7", "#56B4E9", "#222222", "#999999"
SERIES = tuple(zip((BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY), "osD^vP", strict=True))
PANEL = (5.0, 3.7)
AS_TEXT: dict = {"parse_math": False, "usetex": False}

Inches = tuple[float, float]


def expect(value: object, kind: type) -> None:
    if not isinstance(value, kind):
        raise InputError(f"This picture shows a {kind.__name__}, not a {type(value).__name__}.")


def new_figure(size: Inches) -> Figure:
    """A figure that pyplot shows. Only callers who bring no axes of their own load pyplot."""
    from matplotlib import pyplot

    return pyplot.figure(figsize=size, layout="constrained")


def axes_for(ax: Axes | None, size: Inches = PANEL) -> Axes:
    if ax is None:
        ax = new_figure(size).add_subplot()
    elif not isinstance(ax, Axes) or ax.name != "rectilinear":
        raise InputError(f"ax must be one ordinary matplotlib Axes, but is {type(ax).__name__}.")
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def short(text: str, width: int = 12) -> str:
    """A user's text on one line. Draw it with `AS_TEXT`."""
    text = printable(text)
    if len(text) <= width:
        return text
    return f"{text[: width // 2]}…{text[len(text) - (width - 1) // 2 :]}"


def set_title(ax: Axes, text: str) -> None:
    ax.set_title(text, loc="left", fontsize="medium", **AS_TEXT)


def add_legend(ax: Axes, entries: Mapping[str, Any] | None = None, **placement: Any) -> None:
    """A legend of `entries`, or else of the labelled artists, whose names stay text."""
    handles, names = ax.get_legend_handles_labels()
    entries = entries or dict(zip(names, handles, strict=True))
    placement = {"loc": "best", "fontsize": "small", "edgecolor": "none"} | placement
    legend = ax.legend(list(entries.values()), [" "] * len(entries), **placement)
    for text, name in zip(legend.get_texts(), entries, strict=True):
        text.set(text=name, **AS_TEXT)


def name_ticks(axis: Axis, names: Sequence[str], most: int = 24, **style: Any) -> None:
    """Name the positions 0, 1, ..., or evenly spaced ones if there are more than `most`."""
    places = range(0, len(names), -(-len(names) // most))
    axis.set_ticks(list(places), [names[place] for place in places], **AS_TEXT, **style)


def name_secrets(ax: Axes, labels: Sequence[str]) -> None:
    """Name the places along the x axis, upright if they would touch."""
    names = [short(label, 8) for label in labels]
    crowded = max(map(len, names)) * len(names) > 36
    name_ticks(ax.xaxis, names, rotation=90 * crowded, family="monospace")


def widened(low: float, high: float) -> tuple[float, float]:
    """Limits that do not blow rounding errors up to the size of the picture."""
    if high - low > 1e-7 * abs(high):
        return low, high
    return low - 0.05 * (abs(low) or 1), high + 0.05 * (abs(high) or 1)


def mark_edge(
    ax: Axes, places: Sequence[float] | Reals, marker: str, colour: str, *, top: bool, rank: int = 0
) -> Artist:
    """Mark points that have no finite height at the upper or lower edge, `rank` steps inside."""
    inset = 0.02 + 0.03 * rank
    heights = np.full(len(places), 1 - inset if top else inset)
    style: dict = {"color": colour, "clip_on": False, "zorder": 4}
    return ax.plot(places, heights, marker, transform=ax.get_xaxis_transform(), **style)[0]

"""Distributions of the number of guesses, as bars."""

from __future__ import annotations

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.container import BarContainer
from matplotlib.ticker import MaxNLocator

from qguess.numerics.arrays import Reals
from qguess.plots.style import INK

MOST_BARS = 32
BAR_WIDTH = 0.8


class Bins:
    """The x axis: a place for each guess, and one set apart for failure if it can happen."""

    def __init__(self, ax: Axes, guesses: int, can_fail: bool) -> None:
        self._ax, self._guesses = ax, guesses
        self._crowded = guesses > MOST_BARS
        rounds = np.arange(1, guesses + 1)
        self._places = np.append(rounds, [guesses + max(1, guesses / 9)] * can_fail)
        ticks = rounds
        if guesses > 16:
            rough = np.asarray(MaxNLocator(7, integer=True).tick_values(1, guesses), dtype=int)
            ticks = np.union1d([1], np.intersect1d(rough, rounds))
        names = [*map(str, ticks), *["fail"] * can_fail]
        ax.set_xticks([*ticks, *self._places[guesses:]], names)
        if len(names) > 12:
            ax.tick_params(axis="x", labelsize="small")
        ax.set(xlabel="number of guesses", ylabel="probability")

    def observed(
        self, heights: Reals, intervals: Reals, colour: str, slot: int = 0, slots: int = 1
    ) -> Artist | BarContainer:
        """Bars with error bars, or points and a band where bars would be too thin."""
        ax, count = self._ax, len(self._places)
        heights, (low, high) = heights[:count], intervals[:count].T
        width = BAR_WIDTH / slots
        places = self._places + width * (slot - (slots - 1) / 2)
        errors = np.array([heights - low, high - heights]).clip(min=0)
        if self._crowded:
            end = self._guesses
            ax.fill_between(places[:end], low[:end], high[:end], color=colour, alpha=0.25, lw=0)
            ax.errorbar(places[end:], heights[end:], errors[:, end:], fmt="o", color=colour)
            return ax.plot(places, heights, "os^"[slot], color=colour, markersize=2)[0]
        hatch = ("", "////", "....")[slot]
        bars = ax.bar(places, heights, width, color=colour, hatch=hatch, edgecolor="white", lw=0)
        caps = min(3, 30 * width / count)
        ax.errorbar(places, heights, errors, fmt="none", color=INK, lw=1, capsize=caps, zorder=4)
        return bars

    def exact(self, heights: Reals, colour: str) -> Artist:
        """A level line across each bin."""
        half = 0.5 if self._crowded else BAR_WIDTH / 2 + 0.05
        halves = np.full(len(self._places), half)
        halves[self._guesses :] = max(half, self._guesses / 50)
        starts, ends = self._places - halves, self._places + halves
        return self._ax.hlines(heights[: len(starts)], starts, ends, colour, lw=1.8, zorder=3)

"""Pictures of the equivalence experiment."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes

from qguess.equivalence.report import EquivalenceReport
from qguess.game.statistics import Sample
from qguess.plots.bins import Bins
from qguess.plots.style import (
    GREY,
    INK,
    SERIES,
    add_legend,
    axes_for,
    expect,
    mark_edge,
    name_secrets,
    set_title,
)

# Below this many expected games, a count is too far from normal to be read in standard errors.
FEWEST_EXPECTED = 5
MOST_VECTOR_POINTS = 2000


def equivalence(report: EquivalenceReport, *, ax: Axes | None = None) -> Axes:
    """The guesses that the three kinds of strategy needed, side by side, with 95% intervals.

    Args:
        report: From `check_equivalence`.
        ax: Where to draw. By default a new pyplot figure.

    Returns:
        The axes.

    Raises:
        InputError: If an argument is not of the kind above.

    Examples:
        >>> import qguess
        >>> from matplotlib.figure import Figure
        >>> trine = qguess.load_ensemble("trine")
        >>> report = qguess.check_equivalence(trine, shots=100, backend="numpy")
        >>> ax = equivalence(report, ax=Figure().add_subplot())
    """
    expect(report, EquivalenceReport)
    ax = axes_for(ax)
    guesses = report.costs.guesses
    totals = {kind: version.counts.sum(axis=0) for kind, version in report.versions.items()}
    failed = any(counts[-1] for counts in totals.values())
    bins = Bins(ax, guesses, failed or guesses < len(report.labels))
    entries = {}
    for slot, (kind, counts) in enumerate(totals.items()):
        places = np.arange(len(counts), dtype=float)
        sample = Sample(counts[None], np.ones(1), places, places >= 0)
        heights, intervals = sample.frequencies, sample.bin_intervals()
        entries[kind] = bins.observed(heights, intervals, SERIES[slot][0], slot, len(totals))
    entries["exact"] = bins.exact(report.reference.sum(axis=0), INK)
    ax.set_ylim(0, 1.25 * ax.get_ylim()[1])
    add_legend(ax, entries, ncols=2)
    verdict = report.verdict.partition(":")[0].replace(" the experiment is", "")
    set_title(ax, f"{verdict.capitalize()}; {report.shots:,} games each")
    return ax


def residuals(report: EquivalenceReport, *, ax: Axes | None = None) -> Axes:
    """Each version's count minus the exact one, in standard errors, for each secret and guess.

    It shows differences in the joint distribution that cancel in the number of guesses.

    Args:
        report: From `check_equivalence`.
        ax: Where to draw. By default a new pyplot figure.

    Returns:
        The axes.

    Raises:
        InputError: If an argument is not of the kind above.

    Examples:
        >>> import qguess
        >>> from matplotlib.figure import Figure
        >>> trine = qguess.load_ensemble("trine")
        >>> report = qguess.check_equivalence(trine, shots=100, backend="numpy")
        >>> ax = residuals(report, ax=Figure().add_subplot())
    """
    expect(report, EquivalenceReport)
    ax = axes_for(ax)
    expected = report.shots * report.reference
    spread = np.sqrt(expected * (1 - report.reference).clip(min=0))
    shown = (expected >= FEWEST_EXPECTED) & (spread > 1e-3)
    secrets, rounds = np.indices(expected.shape)
    places = secrets + 0.8 * ((rounds + 0.5) / expected.shape[1] - 0.5)
    entries: dict[str, object] = {}
    for (kind, version), (colour, marker) in zip(report.versions.items(), SERIES, strict=False):
        scores = (version.counts - expected)[shown] / spread[shown]
        style: dict = {"color": colour, "markersize": 5 if len(scores) < 60 else 2.5}
        style["rasterized"] = len(scores) > MOST_VECTOR_POINTS
        entries[kind] = ax.plot(places[shown], scores, marker, markerfacecolor="none", **style)[0]
        if version.impossible_games:
            impossible = places[(version.counts > 0) & (expected < 1e-12 * report.shots)]
            entries[f"{kind}: impossible games"] = mark_edge(ax, impossible, "^", colour, top=True)
    entries["95% by chance"] = ax.axhspan(-1.96, 1.96, color=GREY, alpha=0.2, lw=0, zorder=0)
    reach = max(4.0, *np.abs(ax.get_ylim()))
    ax.set(ylim=(-reach, 1.6 * reach), xlim=(-0.6, len(report.labels) - 0.4))
    name_secrets(ax, report.labels)
    ax.set(xlabel="secret, and within it the guess", ylabel="(games − exact) / standard error")
    add_legend(ax, entries, loc="upper right", bbox_to_anchor=(1, 0.97), ncols=2)
    empty = "" if shown.any() else "; no cell to show"
    set_title(ax, f"Joint distribution, p = {report.p_value:.2g}{empty}")
    return ax

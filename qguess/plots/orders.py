"""Pictures of a strategy's orders of guesses, in any dimension."""

from __future__ import annotations

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize

from qguess.numerics.arrays import Reals
from qguess.numerics.linalg import overlaps
from qguess.plots.style import (
    AS_TEXT,
    GREY,
    INK,
    Inches,
    axes_for,
    name_secrets,
    name_ticks,
    set_title,
    short,
)
from qguess.problem.ensemble import Ensemble, as_ensemble
from qguess.strategies import Strategy, as_strategy
from qguess.strategies.base import IMPOSSIBLE, Order, check_fits, guess_positions
from qguess.strategies.ordered import merge_equal_orders

SHOWN_ORDERS = 24
SHOWN_ROUNDS = 16
NUMBERED_SECRETS = 24
SHADES = colormaps["Blues"]


class Orders:
    """A strategy's orders that occur, with P(order, secret) in `joint`."""

    def __init__(self, ensemble: Ensemble, strategy: Strategy) -> None:
        ordered = as_strategy(strategy).to_ordered()
        check_fits(ordered, as_ensemble(ensemble))
        ordered = merge_equal_orders(ordered.orders, ordered.effects)
        joint = overlaps(ordered.effects, ensemble.weighted_states).clip(min=0)
        occurs = joint.sum(axis=1) > IMPOSSIBLE
        self.all, self.joint = np.array(ordered.orders)[occurs], joint[occurs]
        likeliest = np.argsort(-self.joint.sum(axis=1).round(12), kind="stable")
        self.shown = np.sort(likeliest[:SHOWN_ORDERS])
        self.rounds = min(self.all.shape[1], SHOWN_ROUNDS)
        self.labels = [short(label, 8) for label in ensemble.labels]

    def chances(self, history: Order) -> tuple[float, float]:
        """The probabilities that Bob makes these guesses, and that the last of them is right."""
        secrets = self.joint[(self.all[:, : len(history)] == history).all(axis=1)].sum(axis=0)
        secrets[list(history[:-1])] = 0
        return secrets.sum(), secrets[history[-1]]

    def omitted(self) -> str:
        if len(self.shown) == len(self.all):
            return ""
        return f", the likeliest {len(self.shown)} of {len(self.all):,} orders"

    def tree_size(self) -> Inches:
        column = 0.55 + 0.09 * max(map(len, self.labels))
        return max(5, 1.8 + column * self.rounds), max(2.6, 1.3 + 0.3 * len(self.shown))

    def table_size(self) -> Inches:
        width = 1.9 + 0.28 * min(len(self.labels), NUMBERED_SECRETS)
        return max(5, width), max(3, 1.5 + 0.22 * len(self.shown))


def guess_tree(ensemble: Ensemble, strategy: Strategy, *, ax: Axes | None = None) -> Axes:
    """Each guess that Bob may make, after the wrong guesses to its left.

    A fork shows the probability of each next guess. A guess is shaded by the probability that it
    is right, given that Bob makes it. Any kind of strategy is drawn as its sequential version.

    Args:
        ensemble: The secrets, their priors and their states.
        strategy: Of any kind, or a solution.
        ax: Where to draw. By default a new pyplot figure.

    Returns:
        The axes.

    Raises:
        InputError: If an argument is not of the kind above.

    Examples:
        >>> import qguess
        >>> from matplotlib.figure import Figure
        >>> trine = qguess.load_ensemble("trine")
        >>> ax = guess_tree(trine, qguess.solve(trine), ax=Figure().add_subplot())
    """
    orders = Orders(ensemble, strategy)
    ax = axes_for(ax, orders.tree_size())
    paths = sorted({tuple(order[: orders.rounds]) for order in orders.all[orders.shown].tolist()})
    rows: dict[Order, list[int]] = {}
    for row, path in enumerate(paths):
        for length in range(len(path) + 1):
            rows.setdefault(path[:length], []).append(row)
    heights = {history: (below[0] + below[-1]) / 2 for history, below in rows.items()}

    size = 11 if len(paths) <= 4 else 9
    for history, height in list(heights.items())[1:]:
        parent, column = history[:-1], len(history)
        made, right = orders.chances(history)
        fork = column - 0.7
        path_x, path_y = [column - 1, fork, fork, column], [heights[parent]] * 2 + [height] * 2
        ax.plot(path_x, path_y, color=GREY, lw=1)
        reached = float(np.subtract(*orders.chances(parent))) if parent else 1.0
        if reached > IMPOSSIBLE and made / reached < 1 - 1e-9:
            share = f"{made / reached:.2f}"
            ax.text(fork + 0.02, height - 0.03, share, fontsize=7, va="bottom", color=INK)
        _node(ax, (column, height), orders.labels[history[-1]], right, made, size)

    ax.plot(0, heights[()], "o", color=INK, markersize=5)
    ax.set(xlim=(-0.15, orders.rounds + 0.45), ylim=(len(paths) - 0.4, -0.7), yticks=[])
    total = orders.all.shape[1]
    ax.set_xticks(range(1, orders.rounds + 1))
    ax.set_xlabel("guess" + f" (the first {orders.rounds} of {total:,})" * (total > orders.rounds))
    ax.spines["left"].set_visible(False)
    _colour_bar(ax, ScalarMappable(Normalize(0, 1), SHADES), "P(right, if made)")
    set_title(ax, f"Tree of guesses{orders.omitted()}")
    return ax


def _node(
    ax: Axes, place: tuple[int, float], label: str, right: float, made: float, size: int
) -> None:
    shade = right / made if made > IMPOSSIBLE else 0.0
    box = {"boxstyle": "round,pad=0.25", "fc": SHADES(shade), "ec": INK, "lw": 0.6}
    box["ls"] = "-" if made > IMPOSSIBLE else ":"
    colour = "white" if shade > 0.55 else INK
    style = {"ha": "center", "va": "center", "family": "monospace", **AS_TEXT}
    ax.text(*place, label, fontsize=size, color=colour, bbox=box, **style)


def posteriors(ensemble: Ensemble, strategy: Strategy, *, ax: Axes | None = None) -> Axes:
    """What each outcome says of the secret. The numbers give the order of Bob's guesses.

    Args:
        ensemble: The secrets, their priors and their states.
        strategy: Of any kind, or a solution.
        ax: Where to draw. By default a new pyplot figure.

    Returns:
        The axes.

    Raises:
        InputError: If an argument is not of the kind above.

    Examples:
        >>> import qguess
        >>> from matplotlib.figure import Figure
        >>> trine = qguess.load_ensemble("trine")
        >>> ax = posteriors(trine, qguess.solve(trine), ax=Figure().add_subplot())
    """
    orders = Orders(ensemble, strategy)
    ax = axes_for(ax, orders.table_size())
    joint = orders.joint[orders.shown]
    chances = joint.sum(axis=1)
    table: Reals = joint / chances[:, None]
    image = ax.imshow(
        table, cmap=SHADES, vmin=0, aspect="auto", origin="upper", interpolation="nearest"
    )
    if numbered := len(ensemble) <= NUMBERED_SECRETS:
        guesses = orders.all.shape[1]
        positions = guess_positions(orders.all[orders.shown], len(ensemble), guesses)
        for row, secret in np.argwhere(positions < guesses):
            colour = "white" if table[row, secret] > 0.6 * table.max() else INK
            number = str(positions[row, secret] + 1)
            ax.text(secret, row, number, ha="center", va="center", fontsize=8, color=colour)
    name_secrets(ax, ensemble.labels)
    name_ticks(ax.yaxis, [f"{chance:.3f}" for chance in chances], fontsize="small")
    ax.set(xlabel="secret", ylabel="outcomes, with their probabilities")
    _colour_bar(ax, image, "P(secret | outcome)")
    set_title(ax, f"Posteriors{orders.omitted() or ' and orders of guesses' * numbered}")
    return ax


def _colour_bar(ax: Axes, shades: ScalarMappable, name: str) -> None:
    ax.figure.colorbar(shades, ax=ax, label=name, pad=0.02, aspect=25)

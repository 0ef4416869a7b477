"""Qubit states and a measurement on the Bloch sphere, projected onto ordinary axes."""

from __future__ import annotations

import itertools

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.patches import Circle

from qguess.errors import InputError
from qguess.numerics.arrays import Mask, Reals
from qguess.numerics.linalg import overlaps
from qguess.plots.style import (
    AS_TEXT,
    BLUE,
    GREY,
    VERMILION,
    add_legend,
    axes_for,
    set_title,
    short,
)
from qguess.problem.ensemble import Ensemble, as_ensemble
from qguess.strategies import Strategy, as_strategy
from qguess.strategies.base import Order, check_fits

PAULIS = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
SIZE = (3.7, 3.7)
LABELLED_STATES = 20
LETTERS = "ABCD"
ORDER_CHARACTERS = 28
# Azimuths and elevations in degrees. All face the x-z plane, which holds the real states.
VIEWS = tuple(itertools.product((20, 27, 34, 13), (16, 22, 28)))


def bloch_sphere(
    ensemble: Ensemble, strategy: Strategy | None = None, *, ax: Axes | None = None
) -> Axes:
    """Qubit states as points, with areas by prior, and the effects of a strategy as arrows.

    An arrow is the Bloch vector of its effect divided by its trace, and its width grows with the
    trace. Points on the far side of the x-z plane are hollow.

    Args:
        ensemble: States of dimension 2.
        strategy: Of any kind, or a solution. Without it, only the states are drawn.
        ax: Where to draw. By default a new pyplot figure.

    Returns:
        The axes.

    Raises:
        InputError: If an argument is not of the kind above.

    Examples:
        >>> import qguess
        >>> from matplotlib.figure import Figure
        >>> trine = qguess.load_ensemble("trine")
        >>> ax = bloch_sphere(trine, qguess.solve(trine), ax=Figure().add_subplot())
    """
    if as_ensemble(ensemble).dimension != 2:
        raise InputError(
            f"The Bloch sphere shows qubits, but the states have dimension {ensemble.dimension}. "
            "qguess.plots.posteriors draws a measurement in any dimension."
        )
    orders: tuple[Order, ...] = ()
    arrows, traces = np.zeros((0, 3)), np.zeros(0)
    if strategy is not None:
        ordered = as_strategy(strategy).to_ordered()
        check_fits(ordered, ensemble)
        traces = np.trace(ordered.effects, axis1=1, axis2=2).real
        occurs = traces > 1e-9
        orders, traces = tuple(itertools.compress(ordered.orders, occurs)), traces[occurs]
        arrows = overlaps(ordered.effects[occurs], PAULIS) / traces[:, None]
    ax = axes_for(ax, SIZE)
    points = overlaps(ensemble.states, PAULIS)
    view = _clearest_view(np.r_[points[:LABELLED_STATES], arrows[: len(LETTERS)]])
    _sphere(ax, view)
    entries = {"states": _states(ax, ensemble, points @ view, hidden=points[:, 1] > 1e-6)}
    lettered = len(orders) <= len(LETTERS)
    for index, (tip, trace) in enumerate(zip(arrows @ view, traces, strict=True)):
        letter = LETTERS[index] if lettered else ""
        name = f"{letter}: guess {_guesses(ensemble, orders[index])}" if lettered else "effects"
        entries[name] = _arrow(ax, tip[:2], trace, letter, (points @ view)[:, :2])
    ax.update_datalim([(-1.4, -1.25), (1.4, 1.25)])
    ax.margins(0)
    ax.set_aspect("equal", adjustable="datalim")
    ax.set_axis_off()
    add_legend(ax, entries, loc="upper center", bbox_to_anchor=(0.5, 0.02), borderaxespad=0)
    set_title(ax, "States and measurement" if orders else "States")
    return ax


def _clearest_view(points: Reals) -> Reals:
    """The rotation to (right, up, towards the reader) that keeps the points furthest apart."""

    def rotation(view: tuple[int, int]) -> Reals:
        azimuth, elevation = np.radians(view)
        right = np.array([np.cos(azimuth), np.sin(azimuth), 0])
        level = np.cross(right, [0, 0, 1])
        towards = np.cos(elevation) * level + [0, 0, np.sin(elevation)]
        return np.c_[right, np.cross(towards, right), towards]

    gaps = (points[:, None] - points).reshape(-1, 3)
    gaps = gaps[np.linalg.norm(gaps, axis=1) > 0.05]

    def clearance(view: Reals) -> float:
        return np.linalg.norm(gaps @ view[:, :2], axis=1).min(initial=0.25)

    return max(map(rotation, VIEWS), key=clearance)


def _sphere(ax: Axes, view: Reals) -> None:
    ax.add_patch(Circle((0, 0), 1, facecolor="#F5F8FA", edgecolor=GREY, lw=1))
    angles = np.linspace(0, 2 * np.pi, 241)
    for plane in ([0, 1], [0, 2]):
        x, y, depth = (np.c_[np.cos(angles), np.sin(angles)] @ view[plane]).T
        ax.plot(x, np.where(depth >= 0, y, np.nan), color=GREY, lw=0.7)
        ax.plot(x, np.where(depth < 0, y, np.nan), color=GREY, lw=0.7, ls=":")
    corner = np.array([-1.3, -1.15])
    for name, direction in zip("xyz", view[:, :2], strict=True):
        ax.plot(*np.c_[-direction, direction], color=GREY, lw=0.5)
        ax.plot(*np.c_[corner, corner + 0.24 * direction], color="dimgrey", lw=0.8)
        x, y = corner + 0.24 * direction + 0.07 * direction / np.linalg.norm(direction)
        ax.text(x, y, name, color="dimgrey", style="italic", size=8, ha="center", va="center")


def _states(ax: Axes, ensemble: Ensemble, points: Reals, hidden: Mask) -> Artist:
    largest = 60 if len(ensemble) <= 32 else 12
    areas = largest * (ensemble.priors / ensemble.priors.max()).clip(min=0.1)
    faces = np.where(hidden, "white", BLUE)
    ax.scatter(points[:, 0], points[:, 1], s=areas, c=faces, edgecolors=BLUE, lw=1.2, zorder=4)
    if len(ensemble) <= LABELLED_STATES:
        coincident: dict[tuple[float, ...], list[str]] = {}
        for label, point in zip(ensemble.labels, points.round(2), strict=True):
            coincident.setdefault(tuple(point), []).append(short(label))
        for point, labels in coincident.items():
            _label(ax, np.array(point), short(", ".join(labels), 16))
    return ax.plot([], [], "o", color=BLUE)[0]


def _guesses(ensemble: Ensemble, order: Order) -> str:
    names = [short(ensemble.labels[guess]) for guess in order[:ORDER_CHARACTERS]]
    fitting = int((np.cumsum([len(name) + 2 for name in names]) <= ORDER_CHARACTERS).sum())
    return ", ".join(names[:fitting] + ["…"] * (fitting < len(order)))


def _arrow(ax: Axes, tip: Reals, trace: float, letter: str, states: Reals) -> Artist:
    style = {"arrowstyle": "-|>", "color": VERMILION, "lw": 0.6 + 1.6 * min(trace, 1)}
    ax.annotate("", tuple(tip), (0, 0), arrowprops=style | {"shrinkA": 0, "shrinkB": 0})
    disc = {"boxstyle": "circle,pad=0.15", "fc": "white", "ec": VERMILION, "lw": 0.8}
    x, y = _letter_place(tip, states)
    ax.text(x, y, letter, size=8, ha="center", va="center", bbox=disc, zorder=5)
    return ax.plot([], [], color=VERMILION, lw=2)[0]


def _letter_place(tip: Reals, states: Reals) -> Reals:
    """On the arrow and clear of the states. Beyond a short arrow, whose head it would hide."""
    length = float(np.linalg.norm(tip))
    if length < 0.6:
        return tip * (1 + 0.09 / max(length, 1e-9))
    places = np.outer([0.55, 0.7, 0.4, 0.25], tip)
    room = np.linalg.norm(places[:, None] - states, axis=2).min(axis=1)
    return places[room.clip(max=0.3).argmax()]


def _label(ax: Axes, point: Reals, text: str) -> None:
    """Text on the outer side of a point, or beside an inner one, where no arrow crosses it."""
    angle = np.arctan2(point[1], point[0]) + (np.hypot(point[0], point[1]) < 0.7) * np.pi / 2
    x, y = np.cos(angle), np.sin(angle)
    ha = "left" if x > 0.35 else "right" if x < -0.35 else "center"
    va = "bottom" if y > 0.35 else "top" if y < -0.35 else "center"
    style = {
        "ha": ha,
        "va": va,
        "size": 11 if len(text) < 4 else 8,
        "family": "monospace",
        **AS_TEXT,
    }
    ax.annotate(text, tuple(point[:2]), (9 * x, 7 * y), "data", "offset points", **style)

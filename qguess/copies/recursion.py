"""The lower bound on the guesswork of many copies, by a recursion in one number.

For any decreasing g >= 0 with the integral F, the guesswork of k copies is at least
1/2 + V_k(1)^2 / (2 integral g^2), where V_0 = F and V_j(m) is the least sum_x V_(j-1)(m q_x) over
the splits q. docs/explanations/many-copies.md has the proof.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.optimize import nnls

from qguess.copies.margins import log_margin
from qguess.copies.splits import Splits
from qguess.copies.stencils import (
    Choices,
    Stencils,
    interpolation,
    log_power_sums,
    reach,
    walk_moments,
)
from qguess.numerics.arrays import Reals
from qguess.runtime.budget import Budget

# Values are stored over m^POWER: sum_x sqrt(q_x) is what the splits can least reduce.
POWER = 0.5
# Half the window, in ln m. A narrower one would leave the grid's steps to rounding, and the
# masses of a wider one would overflow.
NARROWEST, WIDEST = 1e-3, 300.0
MOST_ROUNDS = 60
# The search for g ends when a better one could raise the bound by at most this share.
SETTLED = 2e-4


@dataclass(frozen=True)
class Effort:
    """The most vertices and grid points of one pass, and the most multiplications."""

    vertices: int
    points: int
    work: float

    def most_vertices(self, secrets: int, copies: int) -> int:
        """If the work is too much, vertices and points give way in the same ratio."""
        shrink = math.sqrt(self.work / (2 * secrets * copies * self.vertices * self.points))
        return math.ceil(self.vertices * min(1, shrink))

    def grid_points(self, vertices: Reals, copies: int) -> int:
        """An odd number of points that fits the work, for the `vertices` that there are."""
        return 2 * math.ceil(min(self.points, self.work / (2 * vertices.size * copies)) / 2) + 1

    def times(self, factor: int) -> Effort:
        return Effort(self.vertices * factor, self.points * factor, self.work * factor**2)


# The search for g takes many rough passes. The bound is of second order in g's error, so one fine
# pass then proves nearly all that there is.
SEARCH, PROOF = Effort(200, 5000, 5e8), Effort(1500, 48_000, 1e10)


@dataclass(frozen=True)
class Profile:
    """The concave function F(m) = sum_l counts[l] min(m, masses[l]). Its slope is g."""

    masses: Reals
    counts: Reals

    @property
    def slopes(self) -> Reals:
        """g just below each of the masses."""
        return self.counts[::-1].cumsum()[::-1]

    @property
    def vector(self) -> Reals:
        """g as a vector, whose squared length is the integral of g^2."""
        return self.slopes * np.sqrt(np.diff(self.masses, prepend=0))

    def at(self, masses: Reals) -> Reals:
        below = np.searchsorted(self.masses, masses)
        saturated = np.append(0, (self.counts * self.masses).cumsum())
        return saturated[below] + np.append(self.slopes, 0)[below] * masses


class Recursion:
    """The recursion over `copies` levels, on a window of masses that moves with the drift."""

    NAME = "the recursion over the copies"

    def __init__(
        self, vertices: Reals, copies: int, drift: float, half_width: float, points: int
    ) -> None:
        self.copies, self.root = copies, points // 2
        step = half_width / self.root
        self.masses = np.exp(step * (np.arange(points) - self.root))
        self.log_scale = float(log_power_sums(vertices, POWER).min())
        shifts, weights = interpolation(vertices, POWER, drift, step, self.log_scale)
        # Below the window, V is at least its chord to the origin. Above, it is at least its last
        # value. Stored over sqrt m, both fall by the same factor at each point.
        weights *= np.exp(-POWER * step * (np.abs(shifts) - points).clip(min=0))
        self.stencils = Stencils.of(shifts, weights, points)
        self.tail = np.exp(-POWER * step * np.arange(1, self.stencils.margin + 1))

    def least_sum(
        self, profile: Profile, budget: Budget, choices: list[Choices] | None = None
    ) -> float:
        """A lower bound on V_k(1), over the scale of all the levels; 0 if time runs out."""
        values = profile.at(self.masses) / np.sqrt(self.masses)
        for _ in range(self.copies):
            if budget.expired:
                return 0.0
            padded = np.concatenate([values[0] * self.tail[::-1], values, values[-1] * self.tail])
            values, chosen = self.stencils.least(padded)
            if choices is not None:
                choices.append(chosen)
        return float(values[self.root])

    def leaves(self, choices: list[Choices]) -> Profile:
        """The masses that the minimising `choices` lead to. Its g counts those above each mass."""
        counts, margin = np.zeros(len(self.masses)), self.stencils.margin
        counts[self.root] = 1
        for chosen in reversed(choices):
            padded = self.stencils.passed_on(counts, chosen)
            below, counts, above = np.split(padded, [margin, margin + len(counts)])
            counts[0] += below[::-1] @ self.tail
            counts[-1] += above @ self.tail
        return Profile(self.masses, counts / np.sqrt(self.masses))

    def log_bound(self, least_sum: float, profile: Profile) -> float:
        """The logarithm of the guesswork that `least_sum` proves."""
        if least_sum <= 0:
            return 0.0
        ratio = least_sum / float(np.linalg.norm(profile.vector))
        doubled = 2 * (math.log(ratio) + self.copies * self.log_scale - log_margin(self.copies))
        return float(np.logaddexp(0, doubled)) - math.log(2)


@dataclass(frozen=True)
class Found:
    """A good g, the bound that a rough pass proves with it, and the window of that pass."""

    log_bound: float
    profile: Profile
    splits: Splits
    copies: int
    drift: float
    half_width: float


def search_profile(
    splits: Splits,
    secrets: int,
    copies: int,
    budget: Budget,
    thoroughness: int = 1,
    to_beat: float = 0.0,
) -> Found | None:
    """The best g that rough passes find, or None if none can beat the bound `to_beat`."""
    effort = SEARCH.times(thoroughness)
    splits.refine(POWER, copies, effort.most_vertices(secrets, copies), budget)
    vertices = splits.from_below()
    if not vertices.any(axis=1).all():
        return None
    exponents = log_power_sums(vertices, POWER)
    drift = float(walk_moments(vertices, POWER)[0][exponents.argmin()])
    half_width = reach(vertices, POWER, exponents - exponents.min(), drift, copies)
    half_width = min(max(half_width, NARROWEST), WIDEST)
    rough = Recursion(vertices, copies, drift, half_width, effort.grid_points(vertices, copies))
    best = None
    for bound, profile, ceiling in _profiles(rough, budget, thoroughness):
        if ceiling < to_beat:
            return None
        if best is None or bound > best[0]:
            best = bound, profile
    return None if best is None else Found(*best, splits, copies, drift, half_width)


def proven_bound(found: Found, secrets: int, budget: Budget, thoroughness: int = 1) -> float:
    """A lower bound on ln(guesswork), from one pass with a finer grid and polytope."""
    effort, copies = PROOF.times(thoroughness), found.copies
    found.splits.refine(POWER, copies, effort.most_vertices(secrets, copies), budget)
    vertices = found.splits.from_below()
    points = effort.grid_points(vertices, copies)
    fine = Recursion(vertices, copies, found.drift, found.half_width, points)
    return fine.log_bound(fine.least_sum(found.profile, budget), found.profile)


def _profiles(
    recursion: Recursion, budget: Budget, thoroughness: int
) -> Iterator[tuple[float, Profile, float]]:
    """Bounds, their profiles, and the most that any could prove.

    The best g is the shortest mix of the leaves of all choices, and none beats the length of a mix.
    """
    masses = recursion.masses
    profile = Profile(masses, 1 / np.sqrt(masses))  # F is about sqrt m, as in Arikan's bound.
    found: list[Profile] = []
    for _ in range(MOST_ROUNDS * thoroughness):
        choices: list[Choices] = []
        least_sum = recursion.least_sum(profile, budget, choices)
        if least_sum <= 0:
            return
        most = float((profile.vector**2).sum()) if found else math.inf
        yield recursion.log_bound(least_sum, profile), profile, recursion.log_bound(most, profile)
        if least_sum >= (1 - SETTLED / 2 / thoroughness) * most:
            return
        found.append(recursion.leaves(choices))
        shares = _shortest_mix(np.array([leaves.vector for leaves in found]))
        profile = Profile(masses, shares @ np.array([leaves.counts for leaves in found]))


def _shortest_mix(vectors: Reals) -> Reals:
    """The shares, with the sum 1, whose mix of the rows is shortest."""
    triangle = np.linalg.qr(vectors.T / np.linalg.norm(vectors, axis=1).min(), mode="r")
    system = np.vstack([triangle, np.ones(len(vectors))])
    shares = nnls(system, np.eye(len(system))[-1], maxiter=100 * len(vectors))[0]
    return shares / shares.sum()

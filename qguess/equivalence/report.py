"""What the equivalence experiment returns."""

from __future__ import annotations

import math
from dataclasses import asdict, dataclass

from qguess.numerics.arrays import Integers, Reals
from qguess.problem import Costs
from qguess.strategies import Strategy
from qguess.tables import JsonObject, Table, Tabular, json_fields

EXACT_TOLERANCE = 1e-10


@dataclass(frozen=True, eq=False, kw_only=True)
class Version:
    """One kind of strategy, and what its circuit did."""

    strategy: Strategy
    circuit: str
    exact: Reals
    """At [x, k], P(the secret is x and guess k + 1 is right). The last column is failure."""
    counts: Integers
    """The games that ended so."""
    expected_cost: float
    mean_cost: float
    impossible_games: int
    """The games with an outcome that the reference strategy never gives."""


@dataclass(frozen=True, kw_only=True)
class Pair:
    """Two versions, or a version and the "reference" strategy, by total variation distance."""

    first: str
    second: str
    exact_distance: float
    observed_distance: float
    distance_bound: float
    p_value: float
    """Already corrected for multiple comparisons."""


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class EquivalenceReport(Tabular):
    """Whether the measured, ordered and sequential versions of a strategy play alike.

    Attributes:
        versions: By kind, the strategy, its exact distribution and the counts of its games.
        pairs: The distances between the versions, and from each to the reference.
        reference: The exact distribution of the strategy that was given, of shape (n, K + 1): at
            [x, k], the chance that the secret is x and guess k + 1 is right. The last is failure.
        labels: The secrets' labels.
        costs: The costs of the game.
        shots: The number of games of each version.
        shots_needed: About how many shots make the experiment conclusive for equivalent versions.
        seed: Repeats the run.
        level: The chance of a false alarm.
        margin: The bound on the distances that counts as conclusive.
        backend: Where the games were played.

    Examples:
        >>> import qguess
        >>> trine = qguess.load_ensemble("trine")
        >>> report = qguess.check_equivalence(trine, backend="numpy", seed=1)
        >>> report.equivalent, report.conclusive
        (True, True)
    """

    versions: dict[str, Version]
    pairs: tuple[Pair, ...]
    reference: Reals
    labels: tuple[str, ...]
    costs: Costs
    shots: int
    shots_needed: int
    seed: int
    level: float
    margin: float
    backend: str

    @property
    def max_exact_distance(self) -> float:
        """The largest total variation distance between two exact joint distributions."""
        return max(pair.exact_distance for pair in self.pairs)

    @property
    def p_value(self) -> float:
        """Of the hypothesis that all three circuits sample the reference distribution."""
        return min(pair.p_value for pair in self.pairs)

    @property
    def distance_bound(self) -> float:
        """With confidence 1 - `level`, no two circuits' distributions are further apart."""
        return max(pair.distance_bound for pair in self.pairs)

    @property
    def rejected(self) -> bool:
        """Whether the experiment found a difference."""
        return self.p_value <= self.level

    @property
    def conclusive(self) -> bool:
        """Whether the experiment either found a difference or bounded all within `margin`."""
        return self.rejected or self.distance_bound <= self.margin

    @property
    def equivalent(self) -> bool:
        """Whether the exact distributions agree to 1e-10 and the experiment found no difference."""
        return self.max_exact_distance <= EXACT_TOLERANCE and not self.rejected

    @property
    def verdict(self) -> str:
        """The outcome in one sentence."""
        if self.max_exact_distance > EXACT_TOLERANCE:
            seen = (
                "and the experiment shows it" if self.rejected else "by too little for these shots"
            )
            return f"not equivalent: the exact distributions differ, {seen}"
        if self.rejected:
            return (
                "check failed: the exact distributions agree, but the circuits' counts do not. "
                f"Noise does that, and so does chance, with probability {self.level:g}"
            )
        if self.conclusive:
            return f"equivalent: exactly, and to within {self._bound_text(self)} by experiment"
        return (
            f"equivalent exactly, but the experiment is inconclusive: {self.shots:,} shots are too "
            f"few to bound the distance by {self.margin:g}. Take about {self.shots_needed:,}"
        )

    def to_dict(self) -> JsonObject:
        """The report as `qguess equivalence --json` prints it.

        Returns:
            Plain JSON values, with infinity as "inf".
        """
        versions = {
            kind: json_fields(
                version, "circuit exact counts expected_cost mean_cost impossible_games"
            )
            for kind, version in self.versions.items()
        }
        return json_fields(
            self,
            "equivalent max_exact_distance verdict rejected conclusive p_value distance_bound "
            "level margin shots shots_needed seed backend labels reference",
            versions=versions,
            pairs=[asdict(pair) for pair in self.pairs],
        )

    @staticmethod
    def _bound_text(holder: Pair | EquivalenceReport) -> str:
        return f"{math.ceil(holder.distance_bound * 1e4) / 1e4:.4f}"

    def __repr__(self) -> str:
        return (
            f"EquivalenceReport(equivalent={self.equivalent}, conclusive={self.conclusive}, "
            f"max_exact_distance={self.max_exact_distance:.2g}, p_value={self.p_value:.2g}, "
            f"distance_bound={self._bound_text(self)})"
        )

    def _tables(self) -> list[Table]:
        summary = [
            ("verdict", self.verdict),
            ("largest exact distance", f"{self.max_exact_distance:.2g}"),
            ("p-value", f"{self.p_value:.2g}, at level {self.level:g}"),
            ("distance bound", f"{self._bound_text(self)}, with confidence {1 - self.level:g}"),
            ("games", f"{self.shots:,} for each version, on {self.backend}, seed {self.seed}"),
        ]
        versions = [
            (
                k,
                v.circuit,
                f"{v.expected_cost:.7g}",
                f"{v.mean_cost:.5g}",
                f"{v.impossible_games:,}",
            )
            for k, v in self.versions.items()
        ]
        pairs = [
            (
                f"{pair.first} and {pair.second}",
                f"{pair.exact_distance:.2g}",
                f"{pair.observed_distance:.4f}",
                self._bound_text(pair),
                f"{pair.p_value:.2g}",
            )
            for pair in self.pairs
        ]
        return [
            Table("Theorem 1", summary),
            Table(
                "Versions", versions, ("kind", "circuit", "exact cost", "mean", "impossible games")
            ),
            Table(
                "Total variation distances",
                pairs,
                ("between", "exact", "observed", "at most", "corrected p-value"),
            ),
        ]

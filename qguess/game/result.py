"""What a run of games returns."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from qguess.backends.conditions import Conditions
from qguess.game.statistics import Sample
from qguess.numerics.linalg import Array, frozen
from qguess.problem import Costs
from qguess.tables import Table, Tabular

SHOWN_BINS = 24
SHOWN_GUESSES = 16
ELSEWHERE = "elsewhere"  # the backend of scored counts, which have no seed


@dataclass(frozen=True)
class Transcript:
    """One game. `guesses` ends with the right one, unless Bob failed."""

    secret: int
    guesses: tuple[int, ...]
    cost: float
    outcome: int
    """The measured bits, bit i being clbit i. On the numpy backend, an index of the orders."""

    @property
    def failed(self) -> bool:
        return self.secret not in self.guesses


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class GameResult(Conditions, Tabular):
    """The mean cost of the games played, with its standard error and 95% interval.

    `exact` and `distribution` are the strategy's values without noise, whatever noise the games
    had. Histograms have a bin for each of the K guesses, and a last one for failure.
    """

    mean: float
    stderr: float
    interval: tuple[float, float]
    exact: float
    shots: int
    seed: int
    costs: Costs
    labels: tuple[str, ...]
    joint_histogram: Array
    """At [x, k], the games in which the secret was x and guess k + 1 was right."""
    distribution: Array
    non_ideal: int
    """The games whose bits no noiseless run gives. They are scored like all others."""
    weighted: bool
    """Whether each secret's games were weighted by its prior, instead of drawn from the priors."""
    transcripts: tuple[Transcript, ...]
    _sample: Sample

    # Conditions compares by its fields, which would make all results of one setting equal.
    __eq__ = object.__eq__
    __hash__ = object.__hash__

    @cached_property
    def histogram(self) -> Array:
        """At [k], the games in which guess k + 1 was right."""
        return frozen(self.joint_histogram.sum(axis=0))

    @cached_property
    def frequencies(self) -> Array:
        """The estimate of each bin's probability."""
        return frozen(self._sample.frequencies)

    @cached_property
    def bin_intervals(self) -> Array:
        """The 95% interval of each bin's probability, in rows (low, high)."""
        return frozen(self._sample.bin_intervals())

    @cached_property
    def running(self) -> Array:
        """Rows (shots, mean, low, high) at up to 80 log-spaced points of the shuffled games."""
        return frozen(self._sample.running(np.random.default_rng(self.seed)))

    def __repr__(self) -> str:
        return (
            f"GameResult(mean={self._text(self.mean)}, stderr={self.stderr:.2g}, "
            f"interval={self._interval_text()}, exact={self.exact:.7g}, shots={self.shots}, "
            f"seed={self.seed})"
        )

    def _text(self, value: float) -> str:
        """Enough digits to show three of the interval's width."""
        width = self.interval[1] - self.interval[0]
        spare = math.log10(value / width) if 0 < width < value < math.inf else 0
        return f"{value:.{max(6, 4 + int(spare))}g}"

    def _interval_text(self) -> str:
        return f"[{', '.join(map(self._text, self.interval))}]"

    def _tables(self) -> list[Table]:
        tables = [self._summary_table(), self._histogram_table()]
        return [*tables, self._transcript_table()] if self.transcripts else tables

    def _summary_table(self) -> Table:
        noisy = self.noise != "none"
        interval = self._interval_text()
        if self.mean < self.interval[1] == math.inf:
            interval += " (no game failed, but one could have, at infinite cost)"
        games = "drawn from the priors" if self.backend == ELSEWHERE else f"seed {self.seed}"
        games = "weighted by the priors" if self.weighted else games
        rows = [
            ("estimate", self._text(self.mean)),
            ("standard error", f"{self.stderr:.2g}"),
            ("95% interval", interval),
            ("exact, without noise" if noisy else "exact", f"{self.exact:.7g}"),
            ("games", f"{self.shots:,}, {games}"),
            ("played on", f"{self.backend}, {self.form} form"),
            ("noise", self.noise),
        ]
        if noisy:
            rows += [
                ("idle time", "modelled" if self.idle_time_modelled else "not modelled by qguess"),
                ("preparation", "by the backend's gates" if self.noisy_preparation else "ideal"),
            ]
        if noisy or self.non_ideal:
            rows.append(("non-ideal bit strings", f"{self.non_ideal:,} games, all scored"))
        return Table("Game", rows)

    def _histogram_table(self) -> Table:
        guesses = self.costs.guesses
        step = -(-guesses // SHOWN_BINS)
        spans = [(start, min(start + step, guesses)) for start in range(0, guesses, step)]
        bins = [(str(b) if b == a + 1 else f"{a + 1} to {b}", slice(a, b)) for a, b in spans]
        rows = [
            (
                name,
                f"{self.histogram[span].sum():,}",
                f"{self.frequencies[span].sum():.5f}",
                f"{self.distribution[span].sum():.5f}",
            )
            for name, span in [*bins, ("failure", slice(guesses, None))]
        ]
        return Table("Guesses needed", rows, ("guesses", "games", "frequency", "without noise"))

    def _transcript_table(self) -> Table:
        rows = []
        for game in self.transcripts:
            guesses = [self.labels[guess] for guess in game.guesses]
            if len(guesses) > SHOWN_GUESSES:
                guesses[SHOWN_GUESSES - 2 : -1] = ["..."]
            cost = f"{game.cost:g}{' (failed)' * game.failed}"
            rows.append((self.labels[game.secret], ", ".join(guesses), cost))
        return Table("Single games", rows, ("secret", "guesses", "cost"))

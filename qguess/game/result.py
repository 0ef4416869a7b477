"""What a run of games returns."""

from __future__ import annotations

import math
from dataclasses import asdict, dataclass
from functools import cached_property

import numpy as np

from qguess.backends.conditions import Conditions
from qguess.game.statistics import Sample
from qguess.numerics.arrays import Integers, Reals
from qguess.numerics.linalg import frozen
from qguess.problem import Costs
from qguess.tables import JsonObject, Table, Tabular, json_fields

SHOWN_BINS = 24
SHOWN_GUESSES = 16
ELSEWHERE = "elsewhere"  # the backend of scored counts, which have no seed


@dataclass(frozen=True)
class Transcript:
    """One game.

    Attributes:
        secret: The index of Alice's secret.
        guesses: Bob's guesses. They end with the right one, unless he failed.
        cost: What he paid.
        outcome: The measured bits, bit i being clbit i. On the numpy backend, an order's index.

    Examples:
        >>> Transcript(secret=2, guesses=(0, 1), cost=10.0, outcome=0).failed
        True
    """

    secret: int
    guesses: tuple[int, ...]
    cost: float
    outcome: int

    @property
    def failed(self) -> bool:
        """Whether the guesses ran out."""
        return self.secret not in self.guesses


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class GameResult(Conditions, Tabular):
    """The mean cost of the games played, with its standard error and 95% interval.

    Histograms have a bin for each of the K guesses, and a last one for failure.

    Attributes:
        mean: The estimate of the expected cost.
        stderr: Its standard error. It is infinite if some secrets had no game.
        interval: The 95% interval (low, high).
        exact: The strategy's expected cost without noise, whatever noise the games had.
        noisy_exact: Its expected cost under the simulated noise. It is None if qguess does not
            know the noise, or the game is too large to follow.
        shots: The number of games.
        seed: Repeats the run.
        costs: The cost of each guess and of failure.
        labels: The names of the secrets.
        joint_histogram: At [x, k], the games in which the secret was x and guess k + 1 was right.
        distribution: The chance of each bin without noise, shape (K + 1,).
        non_ideal: The games whose bits no noiseless run gives. They are scored like all others.
        weighted: Whether each secret's games were weighted by its prior, instead of being drawn.
        interrupted: Whether Ctrl-C ended the run early.
        transcripts: Single games, if any were asked for.
        form: The form of the circuit.
        backend: The name of the backend or device.
        qubits: Bob's qubits, the system's first, if his circuit was placed on a device.
        noise: The noise that was applied, in words.
        idle_time_modelled: Whether qguess made waiting qubits decay.
        noisy_preparation: Whether the backend's own gates, with their noise, prepared the states.

    Examples:
        >>> import qguess
        >>> trine = qguess.load_ensemble("trine")
        >>> qguess.play(trine, qguess.solve(trine), shots=100, backend="numpy").histogram.shape
        (4,)
    """

    mean: float
    stderr: float
    interval: tuple[float, float]
    exact: float
    noisy_exact: float | None = None
    shots: int
    seed: int
    costs: Costs
    labels: tuple[str, ...]
    joint_histogram: Integers
    distribution: Reals
    non_ideal: int
    weighted: bool
    interrupted: bool = False
    transcripts: tuple[Transcript, ...]
    _sample: Sample

    # Conditions compares by its fields, which would make all results of one setting equal.
    __eq__ = object.__eq__
    __hash__ = object.__hash__

    @cached_property
    def histogram(self) -> Integers:
        """At [k], the games in which guess k + 1 was right."""
        return frozen(self.joint_histogram.sum(axis=0))

    @cached_property
    def frequencies(self) -> Reals:
        """The estimate of each bin's probability."""
        return frozen(self._sample.frequencies)

    @cached_property
    def bin_intervals(self) -> Reals:
        """The 95% interval of each bin's probability, in rows (low, high)."""
        return frozen(self._sample.bin_intervals())

    @cached_property
    def running(self) -> Reals:
        """Rows (shots, mean, low, high) at up to 80 log-spaced points of the shuffled games."""
        return frozen(self._sample.running(np.random.default_rng(self.seed)))

    def to_dict(self) -> JsonObject:
        """The result as ``qguess play --json`` prints it.

        Returns:
            Plain JSON values, with infinity as "inf".

        Examples:
            >>> import qguess
            >>> trine = qguess.load_ensemble("trine")
            >>> qguess.play(trine, qguess.solve(trine), shots=9, backend="numpy").to_dict()["shots"]
            9
        """
        return json_fields(
            self,
            "exact noisy_exact mean stderr interval histogram shots seed distribution form backend "
            "qubits noise idle_time_modelled noisy_preparation non_ideal weighted interrupted "
            "labels",
            transcripts=list(map(asdict, self.transcripts)),
        )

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
        games += ", until Ctrl-C" * self.interrupted
        where = f", qubits {', '.join(map(str, self.qubits))}" * bool(self.qubits)
        rows = [
            ("estimate", self._text(self.mean)),
            ("standard error", f"{self.stderr:.2g}"),
            ("95% interval", interval),
            ("exact, without noise" if noisy else "exact", f"{self.exact:.7g}"),
            ("games", f"{self.shots:,}, {games}"),
            ("played on", f"{self.backend}{where}, {self.form} form"),
            ("noise", self.noise),
        ]
        if noisy and self.noisy_exact is not None:
            rows.insert(4, ("exact, under the noise", f"{self.noisy_exact:.7g}"))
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

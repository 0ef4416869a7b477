"""From secrets and outcomes to costs, in memory that does not grow with the games."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import asdict
from functools import lru_cache

import numpy as np

from qguess.backends.base import Decoder, Outcomes
from qguess.backends.conditions import Conditions
from qguess.game.result import GameResult, Transcript
from qguess.game.statistics import Sample
from qguess.numerics.arrays import Integers, Mask
from qguess.numerics.linalg import frozen
from qguess.problem import Costs, Ensemble
from qguess.strategies import Strategy
from qguess.strategies.base import IMPOSSIBLE, guess_positions

REMEMBERED_OUTCOMES = 2**12


class Scoreboard:
    """Counts, for each secret, the round in which Bob guessed it."""

    def __init__(
        self, ensemble: Ensemble, costs: Costs, strategy: Strategy, decoder: Decoder
    ) -> None:
        """Every outcome must decode to one of the orders of `strategy`."""
        self._orders = strategy.orders
        self._ensemble, self._costs, self._decoder = ensemble, costs, decoder
        self._prices = np.append(costs.values, costs.fail)
        self._distribution = strategy.distribution(ensemble, costs)
        self.exact = strategy.expected_cost(ensemble, costs)
        self._table = np.zeros((len(ensemble), costs.guesses + 1), dtype=np.int64)
        self._non_ideal = 0
        self._read = lru_cache(REMEMBERED_OUTCOMES)(self._read_outcome)

    def _read_outcome(self, outcome: int) -> tuple[Integers, bool]:
        """The round in which each secret is guessed, and whether the outcome is an ideal one."""
        order = self._decoder.decode(outcome)
        rounds = guess_positions([order], len(self._ensemble), self._costs.guesses)[0]
        return rounds, self._decoder.is_ideal(outcome)

    @property
    def games(self) -> int:
        return int(self._table.sum())

    def add(self, outcomes: Outcomes) -> None:
        for (secret, outcome), games in outcomes.items():
            rounds, ideal = self._read(outcome)
            self._table[secret, rounds[secret]] += games
            self._non_ideal += 0 if ideal else games

    def transcript(self, secret: int, outcome: int) -> Transcript:
        position = self._read(outcome)[0][secret]
        guesses = self._decoder.decode(outcome)[: min(position + 1, self._costs.guesses)]
        return Transcript(secret, guesses, float(self._prices[position]), outcome)

    def result(
        self,
        conditions: Conditions,
        seed: int,
        *,
        transcripts: Iterable[Transcript] = (),
        weighted: bool = False,
        noisy_exact: float | None = None,
        interrupted: bool = False,
    ) -> GameResult:
        """With `weighted`, each secret's mean counts by its prior, however many games it had."""
        priors, ideal = self._ensemble.priors, self._possible_without_noise()
        possible = ideal if conditions.noise == "none" else self._possible_with_noise()
        unseen = 0.0
        if weighted:
            seen = (priors > 0) & self._table.any(axis=1)
            weights, unseen = priors[seen] / priors[seen].sum(), float(priors[~seen].sum())
            sample = Sample(self._table[seen], weights, self._prices, possible)
        else:
            sample = Sample(self._table.sum(axis=0)[None], np.ones(1), self._prices, possible)
        mean, stderr, low, high = sample.estimate()
        if unseen:  # The secrets that had no game could have cost anything that is possible.
            low += unseen * (self._prices[possible].min() - low) if low < math.inf else 0
            high = (1 - unseen) * high + unseen * self._prices[possible].max()
            stderr = math.inf
        # Rounding must not push the exact value out of an interval of no width.
        exact = float(np.clip(self.exact, self._prices[ideal].min(), self._prices[ideal].max()))
        return GameResult(
            **asdict(conditions),
            mean=mean,
            stderr=stderr,
            interval=(float(low), float(high)),
            exact=exact,
            noisy_exact=exact if conditions.noise == "none" else noisy_exact,
            interrupted=interrupted,
            shots=self.games,
            seed=seed,
            costs=self._costs,
            labels=self._ensemble.labels,
            joint_histogram=frozen(self._table),
            distribution=frozen(self._distribution),
            non_ideal=self._non_ideal,
            weighted=weighted,
            transcripts=tuple(transcripts),
            _sample=sample,
        )

    def _possible_without_noise(self) -> Mask:
        """The bins that can occur, leaving out those whose chance and cost are both rounding."""
        occurs = self._distribution > 0
        shares = self._distribution * np.where(occurs, self._prices, 0)
        return occurs & ((self._distribution > IMPOSSIBLE) | (shares >= IMPOSSIBLE * self.exact))

    def _possible_with_noise(self) -> Mask:
        """Noise can pair any secret with any of the orders."""
        size, guesses = len(self._ensemble), self._costs.guesses
        positions = guess_positions(self._orders, size, guesses)
        return np.isin(np.arange(guesses + 1), positions[:, self._ensemble.priors > 0])

"""Circuits that are fitted to the backend, and scored by the game's exact noisy cost."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from qiskit.providers import BackendV2
from qiskit_aer.noise import NoiseModel

from qguess.backends.exact_noise.outcomes import MOST_WORK, ExactGame, exact_game, noisy_cost
from qguess.backends.noise import Noise, as_noise
from qguess.backends.noisy_game import NoisyGame, noisy_game
from qguess.compiler.compiled_strategy import CompiledStrategy
from qguess.errors import InputError
from qguess.game.tuning.refinement import best_decoding, with_better_angles
from qguess.numerics.arrays import Reals
from qguess.problem import Costs, Ensemble
from qguess.runtime.budget import Budget
from qguess.solver.objective import Objective

# A circuit replaces an earlier one only if it gains this share of the range of the costs. So ties
# do not turn on rounding, and the untuned circuit wins them.
LEAST_GAIN = 1e-9
# A new order is found for each string of up to this many bits. Longer tables are unwieldy.
MOST_REORDERED_CLBITS = 10
# The promise never to do worse rests on the untuned circuit's score, so it may take this much more.
UNTUNED_WORK = 5 * MOST_WORK


@dataclass(frozen=True, eq=False)
class Candidate:
    """One circuit on one layout. `kind` names its row in the report."""

    kind: str
    unfitted: CompiledStrategy
    game: NoisyGame
    noisy_exact: float
    noiseless: float
    notices: Sequence[warnings.WarningMessage]
    """What fitting it had to say, which the user sees only if it wins."""

    @property
    def compiled(self) -> CompiledStrategy:
        return self.game.compiled


@dataclass
class Contest:
    """The game and its noise, and every candidate so far."""

    ensemble: Ensemble
    costs: Costs
    backend: BackendV2
    noise: Noise | NoiseModel | None
    progress: Callable[[int, float], object] | None

    def __post_init__(self) -> None:
        self.candidates: list[Candidate] = []
        self.left_out: dict[str, str] = {}
        """Why a kind of circuit has no score."""

    @property
    def acting_noise(self) -> Noise | NoiseModel | None:
        """`noise`, or else the model in a simulator's options. None leaves a device's own."""
        return self.noise or as_noise(getattr(self.backend.options, "noise_model", None))

    @cached_property
    def prices(self) -> Reals:
        """What each of the n places in an order costs, failure included."""
        return Objective.of(self.ensemble, self.costs).costs

    @property
    def unit_prices(self) -> Reals:
        """`prices` from 0 to 1, so that one threshold serves for any costs."""
        return (self.prices - self.prices[0]) / (np.ptp(self.prices) or 1.0)

    def best(self, kind: str | None = None) -> Candidate:
        """The first candidate, of this kind if one is named, that is as good as any."""
        among = [one for one in self.candidates if kind in (None, one.kind)]
        least = min(one.noisy_exact for one in among)
        margin = LEAST_GAIN * (np.ptp(self.prices) or self.prices[0])
        return next(one for one in among if one.noisy_exact <= least + margin)

    def enter(
        self,
        kind: str,
        compiled: CompiledStrategy,
        qubits: Sequence[int] | None,
        *,
        untuned: bool = False,
    ) -> None:
        """Fit and score a circuit. Unless it is the untuned one, its strings get new orders."""
        try:
            with warnings.catch_warnings(record=True, action="always") as notices:
                game = noisy_game(compiled, self.ensemble, self.backend, self.noise, qubits or None)
        except InputError as error:
            self.left_out[kind] = str(error)
            return
        if not untuned and (exact := self._every_string(game)):
            clbits, priors = compiled.decoding.clbits, self.ensemble.priors
            decoding = best_decoding(exact, clbits, priors, self.costs.guesses)
            game = replace(game, compiled=replace(game.compiled, decoding=decoding))
            cost: float | None = exact.cost(decoding, priors, self.costs)
        else:
            work = UNTUNED_WORK if untuned else MOST_WORK
            cost = noisy_cost(game, self.ensemble, self.costs, work)
        if cost is None:
            self.left_out[kind] = "Its exact cost under this noise is out of reach."
            return
        noiseless = game.compiled.realised_strategy().expected_cost(self.ensemble, self.costs)
        self.candidates.append(Candidate(kind, compiled, game, cost, noiseless, notices))
        if self.progress:
            self.progress(len(self.candidates), self.best().noisy_exact)

    def refine(self, kind: str, candidate: Candidate, budget: Budget) -> None:
        """Enter `candidate` again as `kind`, after a descent on its angles."""
        if exact := self._every_string(candidate.game):
            fitted, priors = candidate.compiled, self.ensemble.priors
            circuit = with_better_angles(fitted.circuit, exact, priors, self.unit_prices, budget)
            if circuit is not fitted.circuit:
                self.enter(kind, replace(fitted, circuit=circuit), None)

    def _every_string(self, game: NoisyGame) -> ExactGame | None:
        is_short = game.circuit.num_clbits <= MOST_REORDERED_CLBITS
        return exact_game(game, self.ensemble) if is_short else None

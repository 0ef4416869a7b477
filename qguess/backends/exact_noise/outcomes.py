"""The chance of each bit string for each secret, and what the game then costs."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from qiskit import QuantumCircuit

from qguess.backends.exact_noise.channels import NoisyChannels, OutOfReachError
from qguess.backends.exact_noise.evolution import Evolution, chances_of
from qguess.backends.exact_noise.from_circuit import MOST_NUMBERS, evolution_of
from qguess.backends.exact_noise.pauli import BASIS_STATES, pauli_vectors
from qguess.backends.noisy_game import NoisyGame
from qguess.backends.private_api import has_joint_readout_error
from qguess.compiler.decoding import Decoding
from qguess.compiler.wiring import steps
from qguess.numerics.arrays import Reals
from qguess.numerics.linalg import qubits_for
from qguess.problem import Costs, Ensemble
from qguess.strategies.base import IMPOSSIBLE, guess_positions

# About two seconds, so that every simulated game can afford it.
MOST_WORK = 500_000_000
# To put a ket's preparation in a device's gates takes about this much work for each amplitude.
WORK_OF_AN_AMPLITUDE = 200_000
# One preparation may take this many times its even share of the work that is left.
LARGEST_SHARE = 4


@dataclass(frozen=True, eq=False)
class ExactGame:
    """Bob's noisy circuit, and the states that reach it.

    The evolution runs on the inputs in `start`. The state for secret x is the sum of those inputs
    with the weights ``mixing[:, x]``, so that many secrets cost no more than a few.
    """

    evolution: Evolution
    start: Reals
    mixing: Reals

    @cached_property
    def chances(self) -> Reals:
        """At [b, x], the chance of the string ``evolution.bits[b]`` if the secret is x."""
        return (chances_of(self.evolution.run(self.start)) @ self.mixing).clip(min=0)

    def cost(self, decoding: Decoding, priors: Reals, costs: Costs) -> float:
        """The expected cost if Bob reads his bits by `decoding`."""
        outcomes = [decoding.outcome(bits) for bits in self.evolution.bits.tolist()]
        positions = guess_positions(decoding.orders, len(priors), costs.guesses)[outcomes]
        failures = (self.chances * (positions == costs.guesses)).sum(axis=0)
        if costs.fail == math.inf:
            failures[failures <= IMPOSSIBLE] = 0
        failure = float(failures @ priors)
        guessing = (self.chances * np.append(costs.values, 0)[positions]).sum(axis=0) @ priors
        return float(guessing) + (costs.fail * failure if failure else 0.0)


def noisy_cost(
    game: NoisyGame, ensemble: Ensemble, costs: Costs, most_work: int = MOST_WORK
) -> float | None:
    """The expected cost of `game`, or None if that is out of reach."""
    exact = exact_game(game, ensemble, most_work, game.compiled.decoding)
    if exact is None:
        return None
    return exact.cost(game.compiled.decoding, ensemble.priors, costs)


def exact_game(
    game: NoisyGame,
    ensemble: Ensemble,
    most_work: int = MOST_WORK,
    decoding: Decoding | None = None,
) -> ExactGame | None:
    """None if the game would take more than `most_work`, or has noise of an unknown kind.

    With a `decoding`, strings that it reads alike may share a branch. That reaches much longer
    circuits, but gives the cost of that decoding only.
    """
    if game.model is not None and has_joint_readout_error(game.model):
        return None
    try:
        return _exact_game(game, ensemble, most_work, decoding)
    except OutOfReachError:
        return None


def _exact_game(
    game: NoisyGame, ensemble: Ensemble, most_work: int, decoding: Decoding | None
) -> ExactGame:
    channels = NoisyChannels(game.model)
    system = list(range(qubits_for(ensemble.dimension)))[::-1]
    ancillas = _acted_on(game.circuit).difference(system)
    if 4 ** (len(system) + len(ancillas)) > MOST_NUMBERS:
        raise OutOfReachError
    preparations = _preparations(game, ensemble, most_work) if game.noisy_preparation else []
    # Alice's gates may pass through Bob's ancillas, and leave noise on them.
    touched = ancillas & {q for ways in preparations for way in ways for q in _acted_on(way)}
    shared = [*system, *sorted(touched)]
    qubits = [*shared, *sorted(ancillas - touched)]
    inputs = min(len(ensemble), 4 ** len(shared))
    evolution = evolution_of(game.circuit, channels, qubits, inputs, most_work, decoding)
    if len(ensemble) * max(len(evolution.bits), 4 ** len(shared)) > MOST_NUMBERS:
        raise OutOfReachError
    if preparations:
        states = _prepared_states(preparations, channels, shared, most_work - evolution.work)
    else:
        states = pauli_vectors(ensemble.states)
    if inputs == len(ensemble):
        vectors, mixing = states, np.eye(inputs)
    else:
        vectors, mixing = np.eye(inputs), states.T
    return ExactGame(evolution, _with_fresh_qubits(vectors, len(qubits)), mixing)


def _preparations(
    game: NoisyGame, ensemble: Ensemble, most_work: int
) -> list[list[QuantumCircuit]]:
    """Each secret's equally likely circuits, if there is a hope of following them all."""
    ranks = int(np.linalg.matrix_rank(ensemble.states, hermitian=True).sum())
    amplitudes = ranks * 2 ** qubits_for(ensemble.dimension)
    if amplitudes * WORK_OF_AN_AMPLITUDE > most_work:
        raise OutOfReachError
    return [list(game.preparations(state)) for state in ensemble.states]


def _prepared_states(
    preparations: list[list[QuantumCircuit]],
    channels: NoisyChannels,
    shared: Sequence[int],
    most_work: int,
) -> Reals:
    """For each secret, what Alice's noisy gates leave on the qubits `shared`."""
    states = np.zeros((len(preparations), 4 ** len(shared)))
    for secret, circuits in enumerate(preparations):
        for circuit in circuits:
            qubits = [*shared, *sorted(_acted_on(circuit).difference(shared))]
            # The secrets take about equal work, so the first shows whether all can be afforded.
            share = most_work // (len(preparations) - secret) * LARGEST_SHARE
            evolution = evolution_of(circuit, channels, qubits, 1, min(share, most_work))
            most_work -= evolution.work
            prepared = evolution.run(_with_fresh_qubits(np.ones((1, 1)), len(qubits)))
            states[secret] += prepared.reshape(states.shape[1], -1)[:, 0] / len(circuits)
    return states


def _with_fresh_qubits(vectors: Reals, qubits: int) -> Reals:
    """The rows of `vectors` as the inputs of one branch, with further qubits in 0."""
    state = vectors.T
    while len(state) < 4**qubits:
        state = np.kron(state, BASIS_STATES[0][:, None])
    return state.reshape(*[4] * qubits, 1, len(vectors))


def _acted_on(circuit: QuantumCircuit) -> set[int]:
    return {qubit for _, qubits in steps(circuit) for qubit in qubits}

"""Exact density-matrix arithmetic for noisy circuits, sharing no code with the product."""

from collections import Counter, defaultdict

import numpy as np
from qiskit.quantum_info import DensityMatrix, Operator
from scipy.special import xlogy
from scipy.stats import chi2

from tests.samples import random_ensemble, random_ordered

ENSEMBLE = random_ensemble(4, 3, seed=1, rank=2)
STRATEGY = random_ordered(4, 3, outcomes=5, seed=2)
QUBIT_ENSEMBLE = random_ensemble(3, 2, seed=3, rank=1)
QUBIT_STRATEGY = random_ordered(3, 2, outcomes=4, seed=4)

PROJECTORS = [Operator(np.diag([1, 0])), Operator(np.diag([0, 1]))]


def string_chances(circuit, state, channel_after, confusion):
    """P(bits) when `circuit` gets `state` on its first qubits.

    channel_after(name, qubits) is the noise after an operation, or None. confusion(qubit)[i][j]
    is the chance of reading j from the state i.
    """
    start = np.zeros((2**circuit.num_qubits,) * 2, complex)
    start[: len(state), : len(state)] = state

    def apply(rho, instruction, qubits):
        rho = rho.reset(qubits) if instruction.name == "reset" else rho.evolve(instruction, qubits)
        channel = channel_after(instruction.name, tuple(qubits))
        return rho if channel is None else rho.evolve(channel, qubits)

    branches = {0: DensityMatrix(start)}
    for item in circuit.data:
        qubits = [circuit.find_bit(qubit).index for qubit in item.qubits]
        if item.name == "measure":
            split = defaultdict(int)
            for bits, rho in branches.items():
                for true, read in np.ndindex(2, 2):
                    after = rho.evolve(PROJECTORS[true], qubits).data
                    key = bits | read << circuit.find_bit(item.clbits[0]).index
                    split[key] = split[key] + confusion(qubits[0])[true][read] * after
            branches = {bits: DensityMatrix(rho) for bits, rho in split.items()}
        elif item.name == "if_else":
            block, (_, bits) = item.operation.blocks[0], item.operation.condition
            for inner in block.data if bits in branches else ():
                at = [qubits[block.find_bit(qubit).index] for qubit in inner.qubits]
                branches[bits] = apply(branches[bits], inner.operation, at)
        elif item.name != "barrier":
            branches = {bits: apply(rho, item.operation, qubits) for bits, rho in branches.items()}
    return {bits: rho.trace().real for bits, rho in branches.items()}


def game_chances(ensemble, circuit, channel_after, confusion):
    """P(secret, bits)."""
    return {
        (secret, bits): prior * chance
        for secret, (prior, state) in enumerate(zip(ensemble.priors, ensemble.states, strict=True))
        for bits, chance in string_chances(circuit, state, channel_after, confusion).items()
    }


def fits(counts, chances):
    """Whether a likelihood-ratio test accepts that `counts` came from `chances`."""
    counts, chances = np.ravel(counts), np.ravel(chances).clip(min=0)
    statistic = 2 * (xlogy(counts, counts / counts.sum()) - xlogy(counts, chances)).sum()
    return chi2.sf(statistic, max(1, (chances > 1e-12).sum() - 1)) > 1e-4


def games_fit(result, chances):
    """The same for the secrets and bits of a result with all its transcripts."""
    seen = Counter((game.secret, game.outcome) for game in result.transcripts)
    assert seen.total() == result.shots
    keys = sorted(seen.keys() | chances.keys())
    return fits([seen[key] for key in keys], [chances.get(key, 0) for key in keys])

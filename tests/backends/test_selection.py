"""Simulators, devices and samplers of every kind."""

from collections import Counter

import numpy as np
import pytest
from qiskit.primitives import BackendSamplerV2, BaseSamplerV2, StatevectorSampler
from qiskit.providers.basic_provider import BasicSimulator
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.transpiler import CouplingMap
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel
from qiskit_aer.primitives import SamplerV2

import qguess
from qguess import Ensemble, InputError, Notice, play
from qguess.compiler.wiring import gates_in
from tests.game.oracle import ENSEMBLE, QUBIT_ENSEMBLE, QUBIT_STRATEGY, STRATEGY, fits
from tests.samples import random_ensemble, random_ordered

ONE_SECRET = Ensemble(QUBIT_ENSEMBLE.states, [1, 0, 0])


class Strict(GenericBackendV2):
    """A noiseless line of qubits, out of order, that records its jobs and limits their shots."""

    max_shots = 700

    def __init__(self, dynamic=True):
        line = CouplingMap([(0, 3), (3, 1), (1, 4), (4, 2)])
        super().__init__(5, ["rz", "sx", "cx"], coupling_map=line, control_flow=dynamic, seed=0)
        self.jobs = []

    def run(self, circuit, **options):
        self.jobs.append((circuit, options))
        return AerSimulator().run(circuit, **options)


@pytest.mark.parametrize(
    "backend",
    [
        "density_matrix",
        "matrix_product_state",
        AerSimulator(method="statevector", precision="single"),
        AerSimulator(method="statevector", max_memory_mb=2),
        AerSimulator(basis_gates=["rz", "sx", "cz"], coupling_map=[[0, 1], [1, 2]]),
        SamplerV2(seed=1),
        BackendSamplerV2(backend=AerSimulator()),
    ],
)
def test_dynamic_games(backend):
    result = play(ENSEMBLE, STRATEGY, shots=2000, form="tree", backend=backend, seed=1)
    assert fits(result.joint_histogram, STRATEGY.joint_distribution(ENSEMBLE))


@pytest.mark.parametrize("backend", [BasicSimulator(), StatevectorSampler(), Strict(dynamic=False)])
def test_without_dynamic_circuits_the_message_points_to_static(backend):
    with pytest.raises(InputError, match="static"):
        play(QUBIT_ENSEMBLE, QUBIT_STRATEGY, backend=backend)
    result = play(QUBIT_ENSEMBLE, QUBIT_STRATEGY, None, 2000, "static", backend, 2)
    assert fits(result.joint_histogram, QUBIT_STRATEGY.joint_distribution(QUBIT_ENSEMBLE))


@pytest.mark.parametrize("form", ["tree", "static"])
def test_couplings_basis_and_shot_limit_are_respected(form):
    ensemble, strategy = random_ensemble(3, 5, 1, rank=1), random_ordered(3, 5, 6, seed=2)
    backend = Strict()
    result = play(ensemble, strategy, shots=3000, form=form, backend=backend, seed=3)
    assert fits(result.joint_histogram, strategy.joint_distribution(ensemble))
    assert result.non_ideal == 0
    assert max(options["shots"] for _, options in backend.jobs) == 700
    seeds = sorted(options["seed_simulator"] for _, options in backend.jobs)
    assert np.diff(seeds).min() > 10**12
    bob = qguess.compile_strategy(strategy, form, backend=backend).circuit
    for circuit, _ in backend.jobs:
        assert all(backend.target.instruction_supported(*gate) for gate in gates_in(circuit))
        assert list(circuit.data[-len(bob) :]) == list(bob.data)


def ibm_sampler():
    runtime = pytest.importorskip("qiskit_ibm_runtime")
    return runtime.SamplerV2(AerSimulator(), options={"simulator": {"seed_simulator": 7}})


@pytest.mark.parametrize(
    ("make", "form"),
    [
        (lambda: AerSimulator(seed_simulator=7), "tree"),
        (lambda: SamplerV2(seed=7), "tree"),
        (lambda: SamplerV2(options={"run_options": {"seed_simulator": 7}}), "tree"),
        (lambda: BackendSamplerV2(backend=AerSimulator(), options={"seed_simulator": 7}), "tree"),
        (lambda: StatevectorSampler(seed=7), "static"),
        (ibm_sampler, "static"),
    ],
)
def test_a_backend_with_its_own_seed_does_not_repeat_its_shots(make, form):
    backend = make()
    before = repr(vars(backend))
    games = [play(ONE_SECRET, QUBIT_STRATEGY, None, 500, form, backend, s) for s in (1, 2, 3, 1)]
    assert len({tuple(game.histogram) for game in games}) == 3
    assert games[0].mean == games[3].mean
    assert repr(vars(backend)) == before


def test_a_sampler_that_cannot_be_reseeded_gets_each_circuit_once():
    class Wrapper(BaseSamplerV2):
        def run(self, pubs, *, shots=None):
            jobs.append(shots)
            return SamplerV2(seed=1).run(pubs, shots=shots)

    jobs = []
    with pytest.warns(Notice, match="cannot seed"):
        play(ONE_SECRET, QUBIT_STRATEGY, shots=110_000, form="static", backend=Wrapper())
    assert jobs == [110_000]


@pytest.mark.parametrize("place", ["backend_options", "run_options", "BackendSamplerV2"])
def test_a_sampler_does_not_branch_shots_under_readout_error(place):
    model = NoiseModel()
    model.add_all_qubit_readout_error([[0.5, 0.5], [0.5, 0.5]])
    options = {"noise_model": model, "shot_branching_enable": True, "method": "statevector"}
    if place == "BackendSamplerV2":
        sampler = BackendSamplerV2(backend=AerSimulator(**options))
    else:
        sampler = SamplerV2(options={place: options})
    result = play(ONE_SECRET, QUBIT_STRATEGY, None, 2000, "tree", sampler, 4, transcripts=2000)
    seen = Counter(game.outcome for game in result.transcripts)
    assert fits([seen[bits] for bits in range(4)], [0.25] * 4)


@pytest.mark.parametrize("backend", [None, SamplerV2()])
def test_more_bits_than_one_register_holds(backend):
    size = 36
    orders = [(*range(k), size - 1, *range(k, size - 1)) for k in range(size)]
    strategy = qguess.OrderedStrategy(orders, np.tile(np.eye(2) / size, (size, 1, 1)))
    ensemble = Ensemble([[1, 0]] * size, np.eye(size)[-1])
    compiled = qguess.compile_strategy(strategy)
    assert len(compiled.circuit.cregs) > 1
    result = play(ensemble, compiled, shots=500, backend=backend, seed=5)
    assert fits(result.histogram, [1 / size] * size + [0])
    assert result.non_ideal == 0


def test_a_backend_that_drops_shots_is_refused():
    class Lossy(Strict):
        def run(self, circuit, shots, **options):
            return super().run(circuit, shots=shots - 1, **options)

    with pytest.raises(InputError, match="asked for 100 shots, but returned 99"):
        play(ONE_SECRET, QUBIT_STRATEGY, shots=100, backend=Lossy())


def test_noise_cannot_be_added_to_a_sampler():
    with pytest.raises(InputError, match="not on a SamplerV2"):
        play(ENSEMBLE, STRATEGY, backend=SamplerV2(), noise="readout:0.1")


def test_the_stabilizer_method_plays_only_clifford_games():
    bb84 = qguess.load_ensemble("bb84")
    strategy = qguess.best_strategy(bb84, [np.diag([1, 0]), np.diag([0, 1])])
    result = play(bb84, strategy, shots=2000, form="static", backend="stabilizer", seed=6)
    assert fits(result.joint_histogram, strategy.joint_distribution(bb84))
    with pytest.raises(InputError, match="stabilizer"):
        play(QUBIT_ENSEMBLE, QUBIT_STRATEGY, form="static", backend="stabilizer")

"""Each exact search, compiled and not, against brute force."""

import itertools

import numpy as np
import pytest

from qguess import Costs, Ensemble, load_ensemble, solve
from qguess.numerics.cover import Cover
from qguess.numerics.symmetry import find_symmetry
from qguess.runtime.budget import Budget
from qguess.solver.objective import Objective
from qguess.solver.proof.search import cells, states
from qguess.solver.proof.search.order_tree import OrderTree
from qguess.solver.proof.search.orders import OrderProver
from qguess.solver.proof.search.sorting_network import sorting_network
from qguess.solver.proof.search.states import StateProver
from qguess.solver.proof.search.whitening import Whitened
from tests.samples import gaussian, random_ensemble
from tests.solver.references import least_eigenvalue, objective_of

SEARCHES = [
    "orders",
    "orders in numpy",
    "ceiling test",
    "trace test",
    "control points",
    "states in numpy",
]


def state_search(kernel, objective, dual, group=None):
    prover = StateProver(objective, group, 1e-8)
    prover.kernel = kernel
    return prover.search(dual, 0.0, Budget())


@pytest.fixture(params=SEARCHES)
def search(request, monkeypatch):
    """A function that gives one search's proof about a dual."""
    monkeypatch.setattr(cells, "SMALL_TRACE", np.inf if request.param == "trace test" else -np.inf)

    def prove(objective, dual, group=None):
        if request.param == "orders in numpy":
            return OrderProver(objective, group).without_kernel(dual, 0.0)
        if request.param == "states in numpy":
            return StateProver(objective, group, 1e-8).without_kernel(dual)
        if request.param == "orders":
            running = OrderProver(objective, group).search(dual, 0.0, Budget())
        else:
            kernel = states.CELL_KERNEL if "test" in request.param else states.CONTROL_KERNEL
            running = state_search(kernel, objective, dual, group)
        assert running.run(Budget())
        return running.proof()

    return prove


def awkward_problem(seed):
    """Small, and by turns real, pure, repeated, commuting, and with tied or few costs."""
    rng = np.random.default_rng(seed)
    size, dimension = int(rng.integers(4, 8)), 2 + seed % 2
    ensemble = random_ensemble(size, dimension, seed, rank=1 + seed % 3 % dimension)
    matrices, priors = ensemble.states.copy(), ensemble.priors.copy()
    if seed % 5 == 1:
        matrices = matrices.real
    elif seed % 5 == 2:
        matrices[1], priors[1] = matrices[0], priors[0]
    elif seed % 5 == 3:
        matrices *= np.eye(dimension) + 1e-3 * (1 - np.eye(dimension))
    steps = np.arange(1.0, size + 1)
    costs = [
        steps,
        np.log(steps),
        steps**3,
        steps // 2,
        Costs([1, 2], fail=9),
        steps,
        steps.clip(3),
    ]
    return Ensemble(matrices, weights=priors), costs[seed % 7]


def optimal_dual(ensemble, costs=None):
    objective, dual = objective_of(ensemble, costs), solve(ensemble, costs, time_limit=None).dual
    if objective.weighted.imag.any():
        return objective, dual
    return Objective(objective.weighted.real.copy(), objective.costs, objective.guesses), dual.real


def random_direction(objective, seed):
    """A positive matrix of norm 1."""
    root = objective.random_kets(objective.dimension, np.random.default_rng(seed))
    direction = root.T @ root.conj()
    return direction / np.linalg.norm(direction, 2)


@pytest.mark.parametrize("seed", range(21))
def test_agrees_with_brute_force(search, seed):
    objective, optimal = optimal_dual(*awkward_problem(seed))
    identity = np.eye(objective.dimension)
    for size in (1e-1, 1e-4):
        tilted = optimal + size * (random_direction(objective, seed) - identity / 2)
        tight = tilted + least_eigenvalue(objective, tilted) * identity
        for excess in (-1e-7, 1e-7, 1e-2):
            proof = search(objective, tight + excess * identity)
            assert least_eigenvalue(objective, proof.dual) >= -proof.margin
            assert (len(proof.hints) > 0) == (excess > 0)
            if excess < 0:
                assert proof.lower > np.trace(tight).real + len(tight) * excess - 1e-10


@pytest.mark.parametrize("seed", range(8))
def test_finds_a_dual_raised_by_a_millionth(search, seed):
    objective, dual = optimal_dual(*awkward_problem(seed))
    raised = dual + 1e-6 * random_direction(objective, seed)
    proof = search(objective, raised)
    violated = objective.operators(objective.best_orders(proof.hints)) - raised
    assert np.linalg.eigvalsh(violated).min() < 0
    assert proof.lower < np.trace(dual).real + 1e-9


@pytest.mark.parametrize(("name", "copies"), [("fourier:3", 1), ("trine", 2), ("cube", 1)])
def test_symmetry_hides_no_violation(search, name, copies):
    costs = Costs([1, 2, 3, 4], fail=6)
    objective, dual = optimal_dual(load_ensemble(name).copies(copies), costs)
    group, identity = find_symmetry(objective.weighted, Budget()), np.eye(len(dual))
    assert not len(search(objective, dual - 1e-7 * identity, group).hints)
    # A dual that is not symmetric must not profit from the symmetry of the states.
    for direction in (identity, random_direction(objective, 0)):
        assert search(objective, dual + 1e-6 * direction, group).lower < np.trace(dual).real + 1e-7


@pytest.mark.parametrize(
    ("name", "copies"),
    [
        ("six-state", 2),
        ("mub:3", 1),
        pytest.param("bb84", 3, marks=pytest.mark.slow),
        pytest.param("mub:5", 1, marks=pytest.mark.slow),
    ],
)
def test_large_symmetric_proofs_notice_a_dual_raised_by_a_millionth(name, copies):
    objective, dual = optimal_dual(load_ensemble(name).copies(copies))
    prover = StateProver(objective, find_symmetry(objective.weighted, Budget()), 1e-8)
    running = prover.search(dual + 1e-6 * np.eye(len(dual)), 0.0, Budget())
    assert len(running.problem.walls) > 50
    assert running.run(Budget())
    assert running.proof().lower < np.trace(dual).real + 1e-7


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("costs", [np.arange(8.0), np.arange(8.0) ** 2, np.arange(8) // 3])
def test_pruned_orders_agree_with_brute_force(seed, costs):
    ensemble = random_ensemble(8, 3, seed)
    matrices = ensemble.states.copy()
    matrices[1 : 1 + seed] = matrices[0]
    objective = objective_of(Ensemble(matrices, ensemble.priors), costs)
    tight = objective.mean_operator + random_direction(objective, seed) / 10
    tight = tight + least_eigenvalue(objective, tight) * np.eye(3)
    for excess in (-1e-9, 1e-9):
        running = OrderProver(objective, None).search(tight + excess * np.eye(3), 0.0, Budget())
        assert running.run(Budget())
        assert (running.level > 0) == (excess > 0)


@pytest.mark.parametrize("kind", ["complex", "real", "mirrored"])
def test_control_points_notice_a_small_violation_in_dimension_four(kind):
    matrices = random_ensemble(6, 4, seed=1, rank=2).states
    if kind == "real":
        matrices = matrices.real
    elif kind == "mirrored":  # A point and its conjugate are then equally high.
        matrices = np.concatenate([matrices[:3], matrices[:3].conj()])
    objective, dual = optimal_dual(Ensemble(matrices), np.arange(6.0) ** 2)
    tight = dual + least_eigenvalue(objective, dual) * np.eye(4)
    for excess in (-1e-8, 1e-8):
        running = state_search(states.CONTROL_KERNEL, objective, tight + excess * np.eye(4))
        assert running.run(Budget())
        proof = running.proof()
        assert (running.level > 0) == (excess > 0)
        assert least_eigenvalue(objective, proof.dual) >= -proof.margin


@pytest.mark.parametrize("name", ["six-state", "fourier:3", "random:6,3,0", "random:6,4,1"])
@pytest.mark.parametrize("power", [1, 3])
def test_no_violated_order_passes_the_lower_ceiling(name, power):
    ensemble = load_ensemble(name)
    objective, dual = optimal_dual(ensemble, np.arange(6.0) ** power)
    orders = np.array(list(itertools.permutations(range(6))))
    for share in (1e-3, 0.3):
        problem = Whitened(objective, dual + share * (objective.mean_operator - dual), 0.5)
        spectra = np.linalg.eigvalsh(problem.objective.operators(orders)) + problem.offset
        assert spectra[spectra[:, 0] < 0, -1].max() <= problem.top_when_violated


def test_a_huge_dual_is_charged_for_its_rounding(search):
    objective, dual = optimal_dual(load_ensemble("cube"))
    value, identity = np.trace(dual).real, np.eye(2, dtype=complex)
    # At this size, the rounding of the dual is as large as the whole gain from measuring.
    gain = np.trace(objective.mean_operator).real - value
    size = gain / 2 * 1e15 / objective.rounding(1e15 * identity)
    for factor in np.linspace(1, 1.03, 20):
        assert search(objective, factor * size * identity).lower < value + 1e-6


def test_tail_bounds_lie_below_every_ending():
    tree = OrderTree(objective_of(random_ensemble(10, 3, 0)), None)
    index, tails = tree.tail_bounds(Budget())
    weighted, costs = tree.objective.weighted, tree.objective.costs
    for members in itertools.combinations(range(10), 4):
        slot = index[sum(1 << member for member in members)]
        endings = np.tensordot(costs[-4:], weighted[list(itertools.permutations(members))], (0, 1))
        assert slot > 0
        assert np.linalg.eigvalsh(endings - tails[slot]).min() > 0


def test_a_ceiling_set_too_low_is_corrected(monkeypatch):
    objective, dual = optimal_dual(random_ensemble(7, 3, 0, uniform=True), np.arange(7) ** 2)
    monkeypatch.setattr(cells.CellSearch, "_estimate_ceiling", lambda *_: 0.7)
    running = state_search(states.CELL_KERNEL, objective, dual - 1e-8 * np.eye(3))
    assert running.run(Budget())
    problem = running.problem
    assert running.level == 0
    assert least_eigenvalue(problem.mirrored, (problem.offset - 1) * np.eye(3)) >= 0


@pytest.mark.parametrize("kernel", [states.CELL_KERNEL, states.CONTROL_KERNEL])
def test_the_result_does_not_depend_on_the_number_of_threads(monkeypatch, kernel):
    objective, dual = optimal_dual(random_ensemble(12, 3, 0))
    proofs = []
    for threads in "13":
        monkeypatch.setenv("NUMBA_NUM_THREADS", threads)
        running = state_search(kernel, objective, dual + np.eye(3) / 1e3)
        assert running.run(Budget())
        proofs.append(running.proof())
    assert np.array_equal(proofs[0].dual, proofs[1].dual)
    assert np.array_equal(proofs[0].hints, proofs[1].hints)


@pytest.mark.parametrize("dimension", [2, 3, 4])
def test_cells_cover_every_ket_within_their_radius_and_hull(dimension):
    cover = Cover(dimension, is_real=False)
    cells = cover.roots(3000)
    depth = int(cells[0, -1])
    for ket in gaussian(np.random.default_rng(0), 50, dimension):
        chart = np.abs(ket).argmax()
        offsets = cover.kets(cells[cells[:, -2] == chart]) - ket / ket[chart]
        free = np.ascontiguousarray(np.delete(offsets, chart, axis=1)).view(float)
        (offset,) = offsets[(np.abs(free) <= cover.half_widths[depth]).all(axis=1)]
        assert np.vdot(offset, offset).real <= cover.squared_radii[depth]
        room = np.diag(cover.hulls[chart, depth]) - np.outer(offset, offset.conj())
        assert np.linalg.eigvalsh(room).min() > -1e-15


@pytest.mark.parametrize("size", [*range(1, 15), 27, 36, 64, 100, 1000])
def test_the_network_sorts(size):
    if size < 15:  # Sorting every input of zeros and ones proves that it sorts all.
        values = np.array(list(itertools.product([0, 1], repeat=size))).T
    else:
        values = np.random.default_rng(size).random((size, 300))
    for low, high in sorting_network(size):
        values[low], values[high] = np.sort(values[[low, high]], axis=0)
    assert (np.diff(values, axis=0) >= 0).all()

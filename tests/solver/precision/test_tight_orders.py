import itertools

import numpy as np
import pytest

from qguess import Costs, Ensemble, load_ensemble, solve
from qguess.problem import resolve_costs
from qguess.solver.precision import tight_orders
from qguess.solver.precision.problem import reduced_problem

mpmath = pytest.importorskip("mpmath")


def exact_kets(seed, size, dimension, imaginary):
    parts = np.random.default_rng(seed).integers(1, 9, (2, size, dimension)) - 4.5
    kets = [
        [f"{entry}/sqrt({(ket * ket.conj()).real.sum()})" for entry in ket]
        for ket in parts[0] + imaginary * parts[1]
    ]
    return Ensemble(kets, weights=range(size, 2 * size))


@pytest.mark.parametrize("listing", [True, False], ids=["listed", "cells"])
@pytest.mark.parametrize(
    ("ensemble", "costs"),
    [
        (load_ensemble("six-state"), None),
        (load_ensemble("six-state"), Costs([1, 1, 2], fail=5)),
        (load_ensemble("fourier:3"), None),
        (exact_kets(1, 6, 2, 1j), None),
        (exact_kets(2, 5, 3, 0), None),
    ],
)
def test_no_tight_or_violated_order_is_missed(monkeypatch, ensemble, costs, listing):
    monkeypatch.setattr(tight_orders, "_can_list", lambda _: listing)
    costs = resolve_costs(costs, len(ensemble))
    problem = reduced_problem(ensemble, costs, mpmath.mp.clone(), 30)
    weighted, prices = ensemble.weighted_states, problem.prices.astype(float)
    dual = solve(ensemble, costs, tol=1e-11).dual - float(problem.offset) * weighted.sum(axis=0)
    dual = problem.doubles(dual / float(problem.scale))

    def lowest(orders):
        return np.linalg.eigvalsh(np.tensordot(prices[orders], weighted, 1) - dual)[:, 0]

    every = np.unique(list(itertools.permutations(problem.ranks)), axis=0)
    tight = set(map(tuple, every[lowest(every) < 1e-10]))
    assert tight
    assert tight <= set(map(tuple, tight_orders.tight_orders(problem, dual)))
    dual = dual + 1e-7 * np.eye(len(dual))
    assert lowest(tight_orders.tight_orders(problem, dual))[0] < -1e-9

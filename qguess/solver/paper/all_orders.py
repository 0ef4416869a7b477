"""What the paper's two SDPs share: a term for every order, and the call to CVXPY and SCS."""

from __future__ import annotations

import io
import itertools
import math
import signal
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout
from dataclasses import dataclass

import cvxpy as cp
import numpy as np
import scs

from qguess.numerics.arrays import Integers, Matrices, Matrix
from qguess.numerics.linalg import dagger, hermitian_part
from qguess.runtime.budget import BRIEF_SECONDS, Budget
from qguess.solver.paper.limits import refuse_above
from qguess.solver.paper.task import Candidate, Task
from qguess.solver.paper.working_set import blind_order

MOST_ORDERS = 6_000
MOST_ENTRIES = 200_000
MOST_ITERATIONS = 1_000_000
POLL_SECONDS = 0.2


@dataclass(frozen=True)
class OrderTerm:
    """An order, the subspace to which its effect is confined, and its cost operator there."""

    order: Integers
    frame: Matrix | None
    operator: Matrix

    def restrict(self, matrix: cp.Expression) -> cp.Expression:
        return matrix if self.frame is None else dagger(self.frame) @ matrix @ self.frame

    def lift(self, matrix: Matrix | cp.Expression) -> Matrices | cp.Expression:
        return matrix if self.frame is None else self.frame @ matrix @ dagger(self.frame)


@dataclass(frozen=True)
class Program:
    """An SDP, the status with which it shows that no POVM fits, and how to read its answer."""

    problem: cp.Problem
    status_without_povm: str
    effects: Callable[[], list[Matrix]]
    dual: Callable[[], Matrix]


class _OutOfTime(BaseException):
    """Not an Exception, so that no handler inside CVXPY catches it."""


def hermitian_variable(dimension: int, real: bool) -> cp.Variable:
    if dimension == 1:
        return cp.Variable((1, 1))
    return cp.Variable((dimension, dimension), symmetric=real, hermitian=not real)


def solve_over_all_orders(
    method: str, task: Task, build: Callable[[list[OrderTerm], int, bool], Program]
) -> Candidate | None:
    """Solve the program that ``build(terms, dimension, real)`` gives. None if no POVM fits."""
    objective = task.objective
    count = math.perm(objective.size, objective.guesses)
    refuse_above(method, count, MOST_ORDERS, "orders of guesses")
    refuse_above(method, count * objective.dimension**2, MOST_ENTRIES, "matrix entries")
    # SCS has absolute tolerances, so the costs reach it in units of a typical order's cost.
    unit = float(np.trace(objective.mean_operator).real) or 1.0
    terms = list(_terms(task, unit))
    if not terms:
        return None
    real = not any(np.iscomplexobj(term.operator) for term in terms)
    try:
        with _abandoned_on_expiry(task.budget), warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*too many subexpressions")
            program = build(terms, objective.dimension, real)
            compiled = program.problem.get_problem_data(cp.SCS, solver_opts={})
    except _OutOfTime:
        return _without_measuring(task, "stopped while CVXPY was building the program")
    status = _run_scs(program.problem, compiled, task)
    if status == program.status_without_povm and task.allowed is not None:
        return None
    if status not in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE):
        return _without_measuring(task, f"SCS gave no solution ({status})")
    effects = np.array([b.lift(e) for b, e in zip(terms, program.effects(), strict=True)])
    return Candidate(
        np.array([term.order for term in terms]),
        hermitian_part(effects),
        unit * hermitian_part(program.dual()),
        "" if status == cp.OPTIMAL else "SCS stopped before it converged",
    )


def _terms(task: Task, unit: float) -> Iterator[OrderTerm]:
    states = range(task.objective.size)
    for guesses in itertools.permutations(states, task.objective.guesses):
        order = np.array([*guesses, *(state for state in states if state not in guesses)])
        operator = task.objective.operators(order[None])[0] / unit
        if task.allowed is None:
            yield OrderTerm(order, None, operator)
        elif (frame := task.allowed(order.tolist())).shape[1]:
            yield OrderTerm(order, frame, hermitian_part(dagger(frame) @ operator @ frame))


def _run_scs(problem: cp.Problem, compiled: tuple, task: Task) -> str:
    data, chain, inverse = compiled
    accuracy = max(task.tol / 100, 1e-12)
    options = {"eps_abs": accuracy, "eps_rel": accuracy, "max_iters": MOST_ITERATIONS}
    if task.budget.remaining < math.inf:
        options["time_limit_secs"] = max(0.9 * task.budget.remaining, 1e-3)
    try:
        # SCS takes Ctrl-C for itself, and says so on standard output, where the results go.
        with warnings.catch_warnings(), redirect_stdout(io.StringIO()):
            warnings.filterwarnings("ignore", "Solution may be inaccurate")
            answer = chain.solve_via_data(problem, data, solver_opts=options)
            if answer["info"]["status_val"] == scs.SIGINT:
                task.budget.interrupt()
            problem.unpack_results(answer, chain, inverse)
    except cp.SolverError:
        return "failed or interrupted"
    return str(problem.status)


def _without_measuring(task: Task, status: str) -> Candidate:
    objective = task.objective
    dual = objective.costs[0] * objective.weighted.sum(axis=0)
    identity = np.eye(objective.dimension, dtype=dual.dtype)
    return Candidate(blind_order(objective), identity[None], dual, status)


@contextmanager
def _abandoned_on_expiry(budget: Budget) -> Iterator[None]:
    """CVXPY has no time limit while it builds a program, so a timer, if free, keeps watch."""

    def check(*_: object) -> None:
        if budget.expired:
            # Python ignores an exception in a destructor, so this may be needed again.
            signal.setitimer(signal.ITIMER_REAL, BRIEF_SECONDS, POLL_SECONDS)
            raise _OutOfTime

    if not (
        hasattr(signal, "setitimer")
        and threading.current_thread() is threading.main_thread()
        and signal.getsignal(signal.SIGALRM) is signal.SIG_DFL
    ):
        yield
        return
    signal.signal(signal.SIGALRM, check)
    try:
        signal.setitimer(signal.ITIMER_REAL, POLL_SECONDS, POLL_SECONDS)
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, signal.SIG_DFL)

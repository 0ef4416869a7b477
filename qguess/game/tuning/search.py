"""`tune`: checks the request, runs the search, and returns its best circuit."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace

from qiskit.primitives import BaseSamplerV2
from qiskit.providers import BackendV2
from qiskit_aer import AerSimulator

from qguess.backends.devices import resolve_backend
from qguess.backends.fitting import checked_qubits
from qguess.backends.noise import as_noise
from qguess.backends.private_api import backend_of
from qguess.backends.selection import BackendLike, NoiseLike, is_numpy, realised
from qguess.compiler.compiled_strategy import CompiledStrategy
from qguess.compiler.forms import Form, check_form
from qguess.compiler.tuning_report import StopReason, TuningReport, WeighedCircuit
from qguess.errors import InputError, checked_progress, notify, whole_number
from qguess.game.tuning.candidates import Contest
from qguess.game.tuning.stages import PROJECTIVE, UNTUNED, Stages
from qguess.problem import CostsLike, Ensemble, resolve_costs
from qguess.problem.costs import risks_infinity
from qguess.problem.ensemble import as_ensemble
from qguess.runtime.budget import Budget, checked_seconds
from qguess.runtime.notes import noting
from qguess.runtime.threads import single_threaded_blas
from qguess.solver import Solution, solve
from qguess.strategies import Strategy
from qguess.strategies.base import check_fits, costs_for

# The solver finds its strategy early, and would spend any further time on the proof.
SOLVING_SHARE = 0.25


def tune(
    ensemble: Ensemble,
    costs: CostsLike = None,
    *,
    backend: BackendLike = None,
    noise: NoiseLike = None,
    qubits: Sequence[int] | None = None,
    strategy: Solution | Strategy | CompiledStrategy | None = None,
    form: Form = "sequential",
    time_limit: float | None = 60,
    seed: int | None = 0,
    progress: Callable[[int, float], object] | None = None,
) -> CompiledStrategy:
    """Search for the circuit with the least expected cost on a device, or under some noise.

    The optimal strategy takes many gates, and each adds noise. This weighs its three forms against
    projective and product measurements and circuits with few CX gates, on the good qubits. Then it
    refines the angles, and the order of guesses for each bit string. Every circuit is scored by
    the exact cost that `play` reports as ``noisy_exact``, and no job is run.

    It is a search, so a better circuit may exist. The result costs no more than the untuned
    circuit. If that one is too large to be scored, a notice says so.

    Args:
        ensemble: The secrets' states and priors.
        costs: The cost of each guess and of failure. By default those of `strategy` if that is a
            solution, or else 1, 2, ..., n.
        backend: A device: the name of a fake IBM one, a BackendV2, or a sampler that runs on one.
            Its calibration data give the noise.
        noise: A `Noise`, its text such as "readout:0.02", or an Aer NoiseModel. It replaces the
            noise of `backend`.
        qubits: The only qubits that Bob may use, the system's first. By default they are chosen.
        strategy: The untuned strategy, solution or circuit. By default the problem is solved.
        form: The form of the untuned circuit, unless `strategy` is a circuit.
        time_limit: Seconds, or None. Then, and on Ctrl-C, the best circuit so far is returned.
        seed: Seeds the random starts. None means 0. A search that finishes in time repeats.
        progress: Called with the number of circuits scored, and the least cost so far.

    Returns:
        A circuit that is fitted to the backend, to play, export and score like any other. Its
        attribute ``tuning`` has its ``noisy_exact`` cost, that of the ``untuned`` circuit, and
        the table of what was weighed.

    Raises:
        InputError: If there is no noise, if guesses can run out at an infinite cost, or if no
            circuit fits the backend and is small enough to be scored.

    Examples:
        >>> import qguess
        >>> basis = qguess.Ensemble([[1, 0], [0, 1]])
        >>> tuned = qguess.tune(basis, noise="readout:0.1")  # It reads three copies of the bit.
        >>> round(tuned.tuning.untuned, 6), round(tuned.tuning.noisy_exact, 6), tuned.qubits
        (1.1, 1.028, 3)
    """
    budget = Budget(checked_seconds(time_limit))
    costs = resolve_costs(costs_for(strategy, costs), len(as_ensemble(ensemble)))
    check_form(form)
    seed = whole_number("seed", 0 if seed is None else seed, 0)
    device = _device(backend)
    chosen_qubits = checked_qubits(qubits, device)
    contest = Contest(ensemble, costs, device, as_noise(noise), checked_progress(progress))
    _check_tunable(contest)

    with budget.ended_by_interrupt(), single_threaded_blas():
        if strategy is None:
            seconds = budget.share(SOLVING_SHARE).remaining
            with noting("solving"):
                strategy = solve(ensemble, costs, time_limit=seconds, seed=seed)
        untuned = realised(strategy)  # type: ignore[arg-type]
        check_fits(untuned, ensemble)
        stages = Stages(contest, untuned, chosen_qubits, seed, budget)
        stages.run(strategy if isinstance(strategy, CompiledStrategy) else form)
    if budget.interrupted:
        return _result(contest, "interrupted")
    return _result(contest, "time-limit" if stages.cut_short else "finished")


def _device(backend: BackendLike) -> BackendV2:
    if is_numpy(backend):
        raise InputError("The numpy backend has no noise to tune for. Give a device, or noise.")
    if isinstance(backend, BaseSamplerV2) and (backend := backend_of(backend)) is None:
        raise InputError("This sampler does not name its backend. Give the backend itself to tune.")
    return AerSimulator() if backend is None else resolve_backend(backend)


def _check_tunable(contest: Contest) -> None:
    if isinstance(contest.backend, AerSimulator) and contest.acting_noise is None:
        raise InputError(
            "Tuning needs noise: give a device as the backend, such as fake_fez, or noise, such "
            "as depolarising:0.01. Without noise, no circuit beats the optimal strategy."
        )
    if risks_infinity(contest.costs, len(contest.ensemble)):
        raise InputError(
            f"Noise can make all {contest.costs.guesses} guesses wrong, and failure costs "
            "infinity, so there is nothing to tune. Give failure a finite cost, with Costs(fail=) "
            "or --fail-cost."
        )


def _result(contest: Contest, stop_reason: StopReason) -> CompiledStrategy:
    if not contest.candidates:
        reason = contest.left_out.get(PROJECTIVE) or contest.left_out[UNTUNED]
        raise InputError(f"No circuit can be tuned, not even a projective measurement. {reason}")
    best = contest.best()
    rows = {kind: contest.best(kind) for kind in dict.fromkeys(c.kind for c in contest.candidates)}
    for notice in best.notices:
        warnings.warn(notice.message, stacklevel=3)
    if UNTUNED not in rows:
        notify(f"The result is not compared with the untuned circuit. {contest.left_out[UNTUNED]}")
    report = TuningReport(
        noise=best.game.conditions.noise,
        noisy_exact=best.noisy_exact,
        untuned=rows[UNTUNED].noisy_exact if UNTUNED in rows else None,
        chosen=best.kind,
        weighed=tuple(
            WeighedCircuit(
                kind,
                one.compiled.physical_qubits,
                one.compiled.two_qubit_gates,
                one.noiseless,
                one.noisy_exact,
            )
            for kind, one in (rows | {best.kind: best}).items()
        ),
        left_out={kind: why for kind, why in contest.left_out.items() if kind not in rows},
        circuits=len(contest.candidates),
        stop_reason=stop_reason,
    )
    return replace(best.compiled, tuning=report)

"""The kinds of circuit that the search enters in the contest, in the order of their promise."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from qguess.backends.exact_noise.pauli import pauli_vectors
from qguess.backends.layouts import good_layouts
from qguess.backends.preparation import purifiers_in_play
from qguess.compiler.compilation import compile_circuit
from qguess.compiler.compiled_strategy import CompiledStrategy
from qguess.compiler.decoding import Decoding
from qguess.compiler.forms import FORMS, Form
from qguess.compiler.forms.povm import DROPPED_WEIGHT
from qguess.compiler.preparation import prepare_ket, prepare_purified, spectrum
from qguess.game.tuning.candidates import Candidate, Contest
from qguess.game.tuning.growth import MOST_CX, Growth, Sketch, widest_for
from qguess.game.tuning.rough_errors import chip_of
from qguess.game.tuning.rough_model import RoughProblem
from qguess.game.tuning.skeletons import Skeleton, skeleton_of
from qguess.numerics.linalg import qubits_for
from qguess.problem import Ensemble
from qguess.runtime.budget import Budget
from qguess.runtime.notes import noting
from qguess.solver.projective.search import best_projective
from qguess.strategies import Strategy

UNTUNED, PROJECTIVE, PRODUCT, SHORT = "untuned", "projective", "product", "short circuit"
REFINED = "untuned, refined"
# Shares of the time that is left when each stage starts.
PROJECTIVE_SHARE, GROWTH_SHARE, REFINING_SHARE = 0.1, 0.6, 0.5
# Fitting a longer circuit takes many seconds, cannot be cut short, and ends too large to score.
MOST_GATES = 5_000
# The rough model holds 8^qubits numbers for each try.
MOST_PRODUCT_QUBITS = 6
# How many layouts of a kind, and how many of the best circuits, get a closer look.
SCORED_LAYOUTS, REFINED_CIRCUITS = 4, 3
# Other layouts or angles seldom remove more than this share of what noise adds to a cost.
MOST_NOISE_REMOVED = 0.5
# Alice's gates are counted for this many of her states.
SAMPLED_STATES = 16


class Stages:
    """`strategy` is the untuned one. With `qubits`, every circuit keeps to those."""

    def __init__(
        self, contest: Contest, strategy: Strategy, qubits: Sequence[int], seed: int, budget: Budget
    ) -> None:
        self._contest, self._strategy, self._qubits = contest, strategy, qubits
        self._seed, self._budget = seed, budget
        self._system = qubits_for(strategy.dimension)
        self._static: list[CompiledStrategy] = []
        self.cut_short = False
        """Whether some stage ran out of time."""

    def run(self, untuned: CompiledStrategy | Form) -> None:
        """Without time, it still goes on until one circuit has a score."""
        with noting("the untuned circuit"):
            if isinstance(untuned, CompiledStrategy):
                self._contest.enter(UNTUNED, untuned, self._qubits, untuned=True)
            else:
                self._enter_form(UNTUNED, self._strategy, untuned)
        with noting("projective measurements"):
            self._projective()
        self._short_circuits()
        for form in FORMS:
            if self._may_go_on():
                with noting(f"the {form} form"):
                    self._enter_form(f"{form} form", self._strategy, form)
        if self._contest.candidates:
            with noting("other layouts"):
                self._other_layouts()
            with noting("refining the angles"):
                self._refine()

    def _may_go_on(self) -> bool:
        self.cut_short |= self._budget.expired
        return not (self._budget.expired and self._contest.candidates)

    def _enter_form(self, kind: str, strategy: Strategy, form: Form) -> None:
        if _estimated_gates(strategy, form) > MOST_GATES:
            self._contest.left_out[kind] = "It has too many gates."
            return
        compiled = compile_circuit(strategy, form)
        self._contest.enter(kind, compiled, self._qubits, untuned=kind == UNTUNED)
        if form == "static":
            self._static.append(compiled)

    def _projective(self) -> None:
        if self._may_go_on():
            ensemble, costs = self._contest.ensemble, self._contest.costs
            share = self._budget.share(PROJECTIVE_SHARE)
            found = best_projective(ensemble, costs, self._strategy.to_ordered(), self._seed, share)
            self.cut_short |= share.expired
            self._enter_form(PROJECTIVE, found, "static")

    def _short_circuits(self) -> None:
        if not 0 < self._system <= MOST_PRODUCT_QUBITS or not self._may_go_on():
            return
        share = self._budget.share(GROWTH_SHARE)
        growth = self._growth(share)
        with noting("product measurements"):
            growth.plant(Skeleton.product(self._system), np.empty((0, 3, 3)))
        for compiled in self._static:
            if compiled.two_qubit_gates <= MOST_CX and compiled.qubits <= widest_for(self._system):
                growth.plant(*skeleton_of(compiled.compact_circuit, self._system))
        growth.grow()
        shortlist = growth.shortlist(SCORED_LAYOUTS)
        self.cut_short |= share.expired
        with noting("scoring short circuits"):
            for sketch in shortlist:
                if self._may_go_on():
                    kind = SHORT if sketch.cx_gates else PRODUCT
                    self._contest.enter(kind, self._compiled(sketch), sketch.layout)

    def _growth(self, budget: Budget) -> Growth:
        contest, ensemble = self._contest, self._contest.ensemble
        alice_errs = any(one.game.noisy_preparation for one in contest.candidates)
        purifiers = purifiers_in_play(ensemble) if alice_errs else 0
        problem = RoughProblem(
            pauli_vectors(ensemble.weighted_states),
            contest.unit_prices,
            _preparation_gates(ensemble, bool(purifiers)) if alice_errs else 0.0,
        )
        widest = widest_for(self._system)
        chip = chip_of(contest.backend, contest.acting_noise, self._qubits, widest, purifiers)
        return Growth(problem, chip, np.random.default_rng(self._seed), budget)

    def _compiled(self, sketch: Sketch) -> CompiledStrategy:
        """The contest gives each string its order, so until then they all share one."""
        circuit = sketch.skeleton.circuit(sketch.rotations)
        decoding = Decoding(circuit.num_clbits, self._strategy.orders[:1], {0: 0})
        return CompiledStrategy(
            circuit=circuit, decoding=decoding, form="static", dimension=self._strategy.dimension
        )

    def _other_layouts(self) -> None:
        """Short circuits have had theirs. The others start on the least sum of errors."""
        if self._qubits:
            return
        for one in self._contenders():
            if one.kind not in (UNTUNED, PRODUCT, SHORT):
                for layout in good_layouts(one.unfitted, self._contest.backend, SCORED_LAYOUTS)[1:]:
                    if self._may_go_on():
                        self._contest.enter(one.kind, one.unfitted, layout)

    def _refine(self) -> None:
        for one in self._contenders()[:REFINED_CIRCUITS]:
            if self._may_go_on():
                share = self._budget.share(REFINING_SHARE)
                self._contest.refine(REFINED if one.kind == UNTUNED else one.kind, one, share)
                self.cut_short |= share.expired

    def _contenders(self) -> list[Candidate]:
        """The candidates that might still win, the best first."""
        least = self._contest.best().noisy_exact
        ranked = sorted(self._contest.candidates, key=lambda one: one.noisy_exact)
        return [
            one
            for one in ranked
            if one.noisy_exact - MOST_NOISE_REMOVED * abs(one.noisy_exact - one.noiseless) <= least
        ]


def _estimated_gates(strategy: Strategy, form: Form) -> int:
    """A form takes about one two-qubit gate for each entry of its isometry."""
    effects = strategy.to_ordered().effects
    if form == "sequential":
        rows = len(effects) * strategy.dimension
    else:
        rows = np.linalg.matrix_rank(effects, tol=DROPPED_WEIGHT, hermitian=True).sum()
    return int(rows) * 2 ** qubits_for(strategy.dimension)


def _preparation_gates(ensemble: Ensemble, purified: bool) -> float:
    """About how many CX gates Alice applies to the system's qubits."""
    states = ensemble.states[:: math.ceil(len(ensemble) / SAMPLED_STATES)]
    circuits = [prepare_purified(s) if purified else prepare_ket(spectrum(s)[1][0]) for s in states]
    # One of the gates goes to each qubit beyond the system's.
    system = qubits_for(ensemble.dimension)
    return float(np.mean([c.count_ops().get("cx", 0) - c.num_qubits + system for c in circuits]))

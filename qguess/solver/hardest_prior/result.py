"""What `worst_prior` returns."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from qguess.numerics.arrays import Reals
from qguess.numerics.rounding import bracket_text
from qguess.problem import Costs, Ensemble
from qguess.solver.solution import REMEDIES, StopReason, is_closed
from qguess.strategies import OrderedStrategy
from qguess.tables import JsonObject, Table, Tabular, json_fields

SHOWN_SECRETS = 64


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class WorstPrior(Tabular):
    """A proven bracket on the guesswork when Alice chooses the prior to hinder Bob.

    Attributes:
        ensemble: The states, with the hardest prior found.
        costs: The cost of each guess and of failure.
        strategy: Costs at most `upper` for every secret, and so for every prior.
        lower: With `priors`, no strategy costs less.
        upper: What `strategy` costs on its worst secret, with a margin for rounding.
        tol: The relative width at which the bracket counts as certified.
        stop_reason: As for a `Solution`.

    Examples:
        >>> import qguess
        >>> qguess.worst_prior(qguess.load_ensemble("trine")).priors.round(3)
        array([0.333, 0.333, 0.333])
    """

    ensemble: Ensemble
    costs: Costs
    strategy: OrderedStrategy
    lower: float
    upper: float
    tol: float
    stop_reason: StopReason

    @property
    def priors(self) -> Reals:
        """The hardest prior found, shape (n,). Other priors may be as hard."""
        return self.ensemble.priors

    @property
    def value(self) -> float:
        """The same as `upper`."""
        return self.upper

    @property
    def certified(self) -> bool:
        """Whether ``upper - lower <= tol * max(1, abs(upper))``."""
        return is_closed(self.lower, self.upper, self.tol)

    def to_dict(self) -> JsonObject:
        """The result as ``qguess solve --worst-prior --json`` prints it.

        Returns:
            Plain JSON values. A complex number is text such as "0.5-1j".

        Examples:
            >>> import qguess
            >>> qguess.worst_prior(qguess.load_ensemble("trine")).to_dict()["certified"]
            True
        """
        return json_fields(
            self,
            "priors value lower upper certified tol stop_reason",
            labels=self.ensemble.labels,
            orders=self.strategy.orders,
            effects=np.real_if_close(self.strategy.effects, tol=1),
        )

    def __repr__(self) -> str:
        bracket = bracket_text(self.lower, self.upper)
        return f"WorstPrior(bracket={bracket}, certified={self.certified})"

    def _tables(self) -> list[Table]:
        verdict = "yes" if self.certified else f"no ({REMEDIES.get(self.stop_reason, 'unknown')})"
        summary = [
            ("proven bracket", bracket_text(self.lower, self.upper)),
            ("certified", f"{verdict}, at tolerance {self.tol:g}"),
            ("Bob's strategy", f"{len(self.strategy.orders)} outcomes, in --json and in -o FILE"),
        ]
        pairs = zip(self.ensemble.labels[:SHOWN_SECRETS], self.priors, strict=False)
        rows = [(label, f"{prior:.6f}") for label, prior in pairs]
        if len(self.priors) > SHOWN_SECRETS:
            rows.append((f"and {len(self.priors) - SHOWN_SECRETS} more", ""))
        return [
            Table("Guesswork with the worst prior", summary),
            Table("The worst prior", rows, ("secret", "prior")),
        ]

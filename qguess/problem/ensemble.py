"""The states that Alice may hand to Bob."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from qguess.errors import InputError, checked_type, quoted, whole_number
from qguess.numerics.linalg import Array, frozen, overlaps
from qguess.problem.channels import apply_channel
from qguess.problem.entries import as_entries, as_list, real_values
from qguess.problem.foreign import is_foreign
from qguess.problem.limits import MAX_COPIES, check_size
from qguess.problem.priors import checked_labels, checked_priors
from qguess.problem.repairs import normalised_weights, repaired_probabilities
from qguess.problem.states import WrittenState, density_matrices, written_state
from qguess.tables import Table, Tabular

SHOWN_STATES = 16
LARGEST_SOURCE = 2**14  # matrix entries; high precision cannot reach larger ensembles


@dataclass(frozen=True)
class Source:
    """An ensemble as it was written, from which it can be worked out to any precision."""

    states: tuple[WrittenState, ...]
    weights: Array | None
    """Proportional to the priors; None if the traces of the matrices are."""


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Ensemble(Tabular):
    """Secret x has probability ``priors[x]``, and Bob then receives ``states[x]``.

    A state is a ket, a density matrix, ``{"bloch": [x, y, z]}``, or a Qiskit or QuTiP object.
    Entries may be text, such as ``"i/sqrt(2)"``. Priors are uniform by default; `weights` are
    priors of any total. Rounded data is repaired, with a `Notice`.

    >>> Ensemble([[1, 0], {"bloch": [0, 0.5, 0]}], ["1/4", "3/4"], ["H", "noisy R"])
    Ensemble(2 states in dimension 2: 'H', 'noisy R')
    """

    states: Array
    priors: Array
    labels: tuple[str, ...]
    factors: tuple[Ensemble, ...]
    """The ensembles of which `copies` made this one the tensor product; otherwise empty."""
    _source: Source | None

    def __init__(
        self,
        states: Any,
        priors: Any = None,
        labels: Iterable[Any] | None = None,
        *,
        weights: Any = None,
    ) -> None:
        if isinstance(states, Mapping) and labels is None:
            states, labels = states.values(), states.keys()
        if is_foreign(states):
            raise InputError(f"The states must be a list, not a single {type(states).__name__}.")
        items = as_list(states, "The states")
        if not items:
            raise InputError("An ensemble needs at least one state, but has none.")
        names = checked_labels(labels, len(items))

        def name(index: int) -> str:
            label = "" if labels is None else f" ({quoted(names[index])})"
            return f"state {index + 1} of {len(items)}{label}"

        written = []
        for index, item in enumerate(items):
            written.append(written_state(item, "S" + name(index)[1:]))
            check_size(len(items), written[0].dimension)
        matrices = density_matrices(written, name)
        shares, probabilities = checked_priors(priors, weights, names)
        source = None
        if matrices.size <= LARGEST_SOURCE:
            kept = tuple(WrittenState(state.kind, frozen(state.entries)) for state in written)
            source = Source(kept, frozen(shares))
        self.__setstate__(
            {"states": matrices, "priors": np.array(probabilities), "labels": names}
            | {"factors": (), "_source": source}
        )

    def __setstate__(self, fields: dict[str, Any]) -> None:
        # Arrays come back writeable from another process.
        fields["states"].flags.writeable = fields["priors"].flags.writeable = False
        self.__dict__.update(fields)

    @classmethod
    def from_joint(
        cls, table: Any, labels: Iterable[Any] | None = None, *, normalise: bool = False
    ) -> Ensemble:
        """Classical side information: ``table[x][y]`` is P(the secret is x and Bob sees y).

        With `normalise`, the table may hold counts.

        >>> Ensemble.from_joint([[0.5, 0.25], [0, 0.25]]).priors
        array([0.75, 0.25])
        """
        entries = as_entries(table, "The joint table")
        values = real_values(entries, "The joint table")
        if values.ndim != 2 or not values.size:
            raise InputError(
                "The joint table needs a row for each secret and a column for each observation, "
                f"but has the shape {values.shape}."
            )
        check_size(*values.shape)
        name = "The entries of the joint table"
        remedy = "name the table 'counts' in a file, or pass normalise=True in Python"
        joint = (
            normalised_weights(values, name)
            if normalise
            else repaired_probabilities(values, name, remedy)
        )
        priors = joint.sum(axis=1)
        rows = np.where(priors[:, None] > 0, joint, 1.0)
        rows /= rows.sum(axis=1, keepdims=True)
        ensemble = cls(rows[:, :, None] * np.eye(rows.shape[1]), priors, labels)
        if ensemble._source:
            diagonals = tuple(
                WrittenState("matrix", np.diag(row.astype(object))) for row in entries
            )
            ensemble.__dict__["_source"] = Source(diagonals, None)
        return ensemble

    def __len__(self) -> int:
        return len(self.priors)

    @property
    def dimension(self) -> int:
        return self.states.shape[1]

    @property
    def weighted_states(self) -> Array:
        """Each state times its prior, shape (n, d, d)."""
        return self.priors[:, None, None] * self.states

    def copies(self, count: int) -> Ensemble:
        """`count` independent secrets, to be guessed together, in ``np.kron`` order."""
        count = whole_number("The number of copies", count, 1, MAX_COPIES)
        if count == 1:
            return self
        check_size(len(self) ** count, self.dimension**count, f"The ensemble of {count} copies")
        joint = "" if all(len(label) == 1 for label in self.labels) else "|"
        product = Ensemble(
            functools.reduce(np.kron, [self.states] * count),
            functools.reduce(np.kron, [self.priors] * count),
            map(joint.join, itertools.product(self.labels, repeat=count)),
        )
        product.__dict__.update(factors=(self.factors or (self,)) * count, _source=None)
        return product

    def through(self, channel: Any) -> Ensemble:
        """The ensemble that Bob receives through a noisy channel.

        `channel` is a list of Kraus operators, which may be rectangular, or a channel of Qiskit,
        Aer or QuTiP. It must preserve the trace.

        >>> dephasing = [[[1, 0], [0, 0]], [[0, 0], [0, 1]]]
        >>> Ensemble([{"bloch": [1, 0, 0]}]).through(dephasing).states.real
        array([[[0.5, 0. ],
                [0. , 0.5]]])
        """
        return Ensemble(apply_channel(channel, self.states), self.priors, self.labels)

    def __repr__(self) -> str:
        shown = [*map(quoted, self.labels[:6]), *["..."] * (len(self) > 6)]
        return f"Ensemble({self._summary()}: {', '.join(shown)})"

    def _summary(self) -> str:
        return f"{len(self):,} state{'s' * (len(self) > 1)} in dimension {self.dimension}"

    def _tables(self) -> list[Table]:
        states = self.states[:SHOWN_STATES]
        shown = zip(self.labels, self.priors, overlaps(states, states).diagonal(), strict=False)
        rows = [(label, f"{prior:.6g}", f"{purity:.6g}") for label, prior, purity in shown]
        if len(self) > SHOWN_STATES:
            rows.append((f"and {len(self) - SHOWN_STATES:,} more", "", ""))
        return [Table(self._summary(), rows, ("label", "prior", "purity"))]


def as_ensemble(value: object) -> Ensemble:
    expected = "an Ensemble, from qguess.Ensemble(states) or qguess.load_ensemble(name)"
    return checked_type(value, Ensemble, expected)

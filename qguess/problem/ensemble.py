"""The states that Alice may hand to Bob."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from qguess.errors import InputError, checked_type, quoted, whole_number
from qguess.numerics.arrays import Kets, Matrices, Reals
from qguess.numerics.linalg import frozen, overlaps, tensor_product
from qguess.problem.channels import apply_channel
from qguess.problem.entries import Entries, as_entries, as_list, real_values
from qguess.problem.foreign import is_foreign
from qguess.problem.limits import MAX_DIMENSION, MAX_REPEATS, check_copies, check_size
from qguess.problem.named_channels import apply_named_channels, parse_channels
from qguess.problem.priors import checked_labels, checked_priors
from qguess.problem.repairs import normalised_weights, repaired_probabilities
from qguess.problem.spans import kets_if_pure, kets_of_gram, tensor_powers
from qguess.problem.states import WrittenState, density_matrices, written_state
from qguess.tables import Table, Tabular

SHOWN_STATES = 16
LARGEST_SOURCE = 2**14  # matrix entries; high precision cannot reach larger ensembles


@dataclass(frozen=True)
class Source:
    """An ensemble as it was written, from which it can be worked out to any precision."""

    states: tuple[WrittenState, ...]
    weights: Entries | None
    """Proportional to the priors; None if the traces of the matrices are."""


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Ensemble(Tabular):
    """Secret x has probability ``priors[x]``, and Bob then receives ``states[x]``.

    Rounded data is repaired, with a `Notice`. An ensemble cannot be changed afterwards.

    Args:
        states: A list of n states, or a dictionary from labels to states. A state is a ket, a
            density matrix, ``{"bloch": [x, y, z]}``, or a Qiskit or QuTiP object. Entries may be
            text, such as ``"i/sqrt(2)"``.
        priors: The n probabilities, as a list or by label. Uniform by default.
        labels: The n names of the secrets. By default "0", "1" and so on.
        weights: In place of `priors`, non-negative numbers of any total.

    Attributes:
        states: The density matrices, shape (n, d, d).
        priors: The probabilities, shape (n,).
        labels: The names of the secrets.
        factors: The ensembles of which `copies` made this one the tensor product; otherwise empty.

    Raises:
        InputError: If the states or priors are not physical, or are too large.

    Examples:
        >>> Ensemble([[1, 0], {"bloch": [0, 0.5, 0]}], ["1/4", "3/4"], ["H", "noisy R"])
        Ensemble(2 states in dimension 2: 'H', 'noisy R')
    """

    states: Matrices
    priors: Reals
    labels: tuple[str, ...]
    factors: tuple[Ensemble, ...]
    _source: Source | None
    """None if the ensemble is large, or was computed in floating point."""

    def __init__(
        self,
        states: object,
        priors: object = None,
        labels: Iterable[object] | None = None,
        *,
        weights: object = None,
    ) -> None:
        if isinstance(states, Mapping) and labels is None:
            labels, states = states.keys(), states.values()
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

    def __setstate__(self, fields: dict[str, object]) -> None:
        self.__dict__.update(fields)
        # Arrays come back writeable from another process.
        self.states.flags.writeable = self.priors.flags.writeable = False

    @classmethod
    def from_joint(
        cls, table: object, labels: Iterable[object] | None = None, *, normalise: bool = False
    ) -> Ensemble:
        """Classical side information: ``table[x][y]`` is P(the secret is x and Bob sees y).

        Args:
            table: The joint probabilities, shape (n, d).
            labels: The n names of the secrets.
            normalise: Whether the table may have any total, as counts do.

        Returns:
            An ensemble of diagonal states.

        Raises:
            InputError: If an entry is negative, or the total is not about 1.

        Examples:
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

    @classmethod
    def from_gram(
        cls, matrix: object, priors: object = None, labels: Iterable[object] | None = None
    ) -> Ensemble:
        """Pure states that are known by their overlaps, which are all that the guesswork needs.

        When the kets are nearly dependent, an error e in the overlaps can move the guesswork by
        about sqrt(e). So give every digit that you have.

        Args:
            matrix: The overlaps ``<i|j>`` of n normalised kets, shape (n, n).
            priors: The n probabilities. Uniform by default.
            labels: The n names of the secrets.

        Returns:
            An ensemble whose dimension is the rank of the matrix.

        Raises:
            InputError: If no kets have about these overlaps.

        Examples:
            >>> Ensemble.from_gram([[1, -0.5, -0.5], [-0.5, 1, -0.5], [-0.5, -0.5, 1]])
            Ensemble(3 states in dimension 2: '0', '1', '2')
        """
        return computed_ensemble(kets_of_gram(matrix), priors, labels)

    def __len__(self) -> int:
        return len(self.priors)

    @property
    def dimension(self) -> int:
        """d, the dimension of each state."""
        return self.states.shape[1]

    @property
    def weighted_states(self) -> Matrices:
        """Each state times its prior, shape (n, d, d)."""
        return np.asarray(self.priors[:, None, None] * self.states)

    def copies(self, count: int) -> Ensemble:
        """`count` independent secrets, to be guessed together, in ``np.kron`` order.

        This builds every product state. For many copies, `qguess.solve_copies` does without.

        Args:
            count: The number of secrets.

        Returns:
            An ensemble of n^count states in dimension d^count.

        Raises:
            InputError: If that is too large.

        Examples:
            >>> Ensemble([[1, 0], [0.6, 0.8]]).copies(2)
            Ensemble(4 states in dimension 4: '00', '01', '10', '11')
        """
        count = whole_number("The number of copies", count, 1)
        if count == 1:
            return self
        check_copies(len(self), self.dimension, count)
        joint = "" if all(len(label) == 1 for label in self.labels) else "|"
        product = Ensemble(
            tensor_product([self.states] * count),
            tensor_product([self.priors] * count),
            map(joint.join, itertools.product(self.labels, repeat=count)),
        )
        product.__dict__.update(factors=(self.factors or (self,)) * count, _source=None)
        return product

    def repeated(self, count: int) -> Ensemble:
        """One secret, of whose state Bob receives `count` copies.

        Pure states are rewritten in the space that their copies span, so the dimension stays at
        most n. Mixed states become tensor powers.

        Args:
            count: The number of copies of the state.

        Returns:
            An ensemble with the same priors and labels.

        Raises:
            InputError: If the states are mixed and d^count is too large.

        Examples:
            >>> Ensemble([[1, 0], [0.6, 0.8]]).repeated(100)
            Ensemble(2 states in dimension 2: '0', '1')
        """
        count = whole_number("The number of repeats", count, 1, MAX_REPEATS)
        if count == 1:
            return self
        if (kets := kets_if_pure(self.states)) is not None:
            return computed_ensemble(tensor_powers(kets, count), self.priors, self.labels)
        if count * math.log2(self.dimension) > math.log2(MAX_DIMENSION):
            raise InputError(
                f"{count:,} repeats of mixed states have dimension {self.dimension}^{count}, but "
                f"the limit is {MAX_DIMENSION:,}. Only pure states can be repeated more often."
            )
        check_size(len(self), self.dimension**count, "The repeated ensemble")
        powers = [tensor_product([state] * count) for state in self.states]
        return computed_ensemble(np.array(powers), self.priors, self.labels)

    def through(self, channel: object) -> Ensemble:
        """The ensemble that Bob receives through a noisy channel.

        Args:
            channel: Text such as ``"depolarising:0.1"``, with damping and dephasing as the other
                kinds, and commas between several; a list of Kraus operators, which may be
                rectangular; or a channel of Qiskit, Aer or QuTiP. Rounded operators are repaired,
                with a `Notice`.

        Returns:
            An ensemble with the same priors and labels.

        Raises:
            InputError: If the channel does not fit the states, or does not preserve the trace.

        Examples:
            >>> Ensemble([{"bloch": [1, 0, 0]}]).through("dephasing:0.5").states.real
            array([[[0.5 , 0.25],
                    [0.25, 0.5 ]]])
        """
        if isinstance(channel, str):
            states = apply_named_channels(parse_channels(channel), self.states)
            return computed_ensemble(states, self.priors, self.labels)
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


def computed_ensemble(
    states: Kets | Matrices,
    priors: object = None,
    labels: Iterable[object] | None = None,
    *,
    weights: object = None,
) -> Ensemble:
    """An ensemble whose entries come from floating point, so that none may pass as exact."""
    ensemble = Ensemble(states, priors, labels, weights=weights)
    ensemble.__dict__["_source"] = None
    return ensemble


def as_ensemble(value: object) -> Ensemble:
    expected = "an Ensemble, from qguess.Ensemble(states) or qguess.load_ensemble(name)"
    return checked_type(value, Ensemble, expected)

"""The labels and priors of the secrets."""

from __future__ import annotations

from collections import Counter
from collections.abc import KeysView, Mapping

import numpy as np

from qguess.errors import InputError, notify, quoted
from qguess.numerics.arrays import Reals
from qguess.problem.entries import Entries, as_entries, as_list, real_values
from qguess.problem.repairs import normalised_weights, repaired_probabilities


def _one_each(values: object, kind: str, size: int) -> list[object]:
    items = as_list(values, f"The {kind}")
    if len(items) != size:
        raise InputError(f"There are {size} states but {len(items)} {kind}; each state needs one.")
    return items


def checked_labels(labels: object, size: int) -> tuple[str, ...]:
    if labels is None:
        return tuple(map(str, range(size)))
    items = _one_each(
        list(labels) if isinstance(labels, str | KeysView) else labels, "labels", size
    )
    names = tuple(x.decode(errors="replace") if isinstance(x, bytes) else str(x) for x in items)
    label, count = Counter(names).most_common(1)[0]
    if count > 1:
        notify(f"{count} states have the label {quoted(label)}. They count as different secrets.")
    return names


def checked_priors(
    priors: object, weights: object, labels: tuple[str, ...]
) -> tuple[Entries, Reals]:
    """The priors as they were written, and as probabilities."""
    size = len(labels)
    if priors is None and weights is None:
        return np.ones(size), np.full(size, 1 / size)
    if priors is not None and weights is not None:
        raise InputError("Give priors or weights, not both.")
    kind, given = ("priors", priors) if weights is None else ("weights", weights)
    if isinstance(given, Mapping):
        by_label = {str(label): value for label, value in given.items()}
        if sorted(by_label) != sorted(labels):
            raise InputError(
                f"The {kind} are for {quoted(list(by_label))}, but the labels are {quoted(labels)}."
            )
        given = [by_label[label] for label in labels]
    entries = as_entries(_one_each(given, kind, size), f"The list of {kind}")
    if entries.size != size:
        raise InputError(
            f"The {kind} must be one number a state, but have the shape {entries.shape}."
        )
    values = real_values(entries.ravel(), f"The list of {kind}")
    if weights is not None:
        return entries.ravel(), normalised_weights(values, "The weights")
    remedy = "call them 'weights' instead of 'priors'"
    return entries.ravel(), repaired_probabilities(values, "The priors", remedy)

"""The parts of an ensemble file, under the names that people give them."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from qguess.errors import InputError, quoted, unknown
from qguess.problem import Ensemble
from qguess.problem.entries import as_list, plain_key

FORMAT_VERSION = 1

_SPELLINGS = {
    "states": "state kets ket statevectors statevector amplitudes psi rho rhos "
    "matrices matrix densitymatrices densitymatrix density",
    "priors": "prior probabilities probability probs prob p px priorprobability priorprobabilities",
    "weights": "weight",
    "labels": "label names",
    "bloch": "blochvectors",
    "joint": "jointtable jointdistribution jointprobability jointprobabilities pxy",
    "counts": "count jointcounts",
    "description": "name title comment comments note notes source author date schema",
    "format_version": "formatversion",
}
_FIELDS = {word: field for field, words in _SPELLINGS.items() for word in (field, *words.split())}
_CONTENTS = ("states", "bloch", "joint", "counts")


def field_name(key: str) -> str | None:
    return _FIELDS.get(plain_key(key))


def named_fields(document: Mapping[str, Any]) -> dict[str, Any]:
    """`document` under the standard keys. A key that might hold data is never passed over."""
    fields: dict[str, Any] = {}
    for key, value in document.items():
        field = field_name(key)
        if field is None:
            raise unknown("key", key, _SPELLINGS)
        if field in fields:
            raise InputError(f"The {field} are given twice, the second time as {key!r}.")
        if field != "description" and value is not None:
            fields[field] = value
    return fields


def build_ensemble(fields: Mapping[str, Any]) -> Ensemble:
    contents = [field for field in _CONTENTS if field in fields]
    if len(contents) != 1:
        raise InputError(
            f"An ensemble needs exactly one of {', '.join(map(repr, _CONTENTS))}, "
            f"but has {' and '.join(map(repr, contents)) or 'none'}."
        )
    kind, labels = contents[0], fields.get("labels")
    if labels is not None:
        labels = as_list(labels, "The labels")
        for label in labels:
            if label is None or isinstance(label, list | dict):
                raise InputError(f"A label must be text or a number, but one is {quoted(label)}.")
    if kind in ("joint", "counts"):
        if "priors" in fields or "weights" in fields:
            raise InputError("A joint table already holds the priors, as the sums of its rows.")
        return Ensemble.from_joint(fields[kind], labels, normalise=kind == "counts")
    states = as_list(fields[kind], "The states")
    if kind == "bloch":
        states = [{"bloch": vector} for vector in states]
    return Ensemble(states, fields.get("priors"), labels, weights=fields.get("weights"))

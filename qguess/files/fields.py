"""The parts of an ensemble file, under the names that people give them."""

from __future__ import annotations

import difflib
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np

from qguess.errors import InputError, quoted, unknown
from qguess.files.layouts import StateArray, choose_reading
from qguess.files.layouts.formulas import joined
from qguess.files.reading import MAX_CELLS
from qguess.files.stored import check_version
from qguess.problem import Ensemble
from qguess.problem.ensemble import computed_ensemble
from qguess.problem.entries import Entries, as_list, plain_key
from qguess.problem.spans import kets_of_gram

Fields: TypeAlias = dict[str, Any]
"""The standard keys, and hints for the layout: "named_kind", "layout" and "titles"."""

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
    "gram": "grammatrix overlaps",
    "description": "name title comment comments note notes source author date schema",
    "format_version": "formatversion",
}
_FIELDS = {word: field for field, words in _SPELLINGS.items() for word in (field, *words.split())}
_CONTENTS = ("states", "bloch", "joint", "counts", "gram")
_MATRIX_NAMES = ("rho", "matri", "density")
_PART_NAMES = ({"real", "imag"}, {"re", "im"}, {"real", "imaginary"})
_DEEPEST_ARRAY = 4


def field_name(key: str) -> str | None:
    return _FIELDS.get(plain_key(key))


def named_fields(document: Mapping[str, object]) -> Fields:
    """`document` under the standard keys. A key that might hold data is never passed over."""
    fields: Fields = {}
    for key, value in document.items():
        field = field_name(key)
        if field is None:
            raise unknown("key", key, _SPELLINGS)
        if field in fields:
            raise InputError(f"The {field} are given twice, the second time as {key!r}.")
        if field == "format_version" and value is not None:
            check_version(value, FORMAT_VERSION)
        if field != "description" and value is not None:
            fields[field] = value
        if field == "states" and plain_key(key).startswith(_MATRIX_NAMES):
            fields["named_kind"] = "matrices"
    return fields


def resembles_a_field(key: str) -> bool:
    """Whether `key` is a standard key, or so near one that it may be misspelt."""
    close = difflib.get_close_matches(plain_key(key[:200]), _FIELDS, n=1, cutoff=0.8)
    return bool(field_name(key) or (close and len(key) > len("psi0")))


def with_parts_joined(value: object) -> object:
    """`value`, in which real and imaginary parts under keys of their own have become one."""
    if isinstance(value, list) and value and isinstance(value[0], dict | list):
        return [with_parts_joined(item) for item in value]
    if not isinstance(value, dict):
        return value
    keys = {plain_key(key): key for key in value}
    for names in _PART_NAMES:
        if names <= set(keys):
            imaginary, real = (np.asarray(value[keys[name]], object) for name in sorted(names))
            if real.shape != imaginary.shape or not real.size:
                raise InputError(
                    f"The real part has the shape {real.shape}, but the imaginary part has "
                    f"{imaginary.shape}."
                )
            whole = joined(real, imaginary).tolist()
            rest = {key: value[key] for name, key in keys.items() if name not in names}
            return rest | {"states": whole} if rest else whole
    return {key: with_parts_joined(item) for key, item in value.items()}


def build_ensemble(fields: Fields, layout: str | None = None) -> Ensemble:
    """The ensemble of a file. Where its states are one array, the layout is decided here."""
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
    content = fields[kind]
    if "format_version" in fields and layout is None:  # qguess wrote it, in its own layout.
        content = content.entries if isinstance(content, StateArray) else content
    elif kind == "states" and (array := _state_array(fields)) is not None:
        reading = choose_reading(array, layout or fields.get("layout"))
        kind, content = reading.content()
        if labels is None and len(fields.get("titles", ())) == len(reading):
            labels = fields["titles"]
    elif layout not in (None, kind):
        raise InputError(
            f"--layout {layout} needs one array of numbers, but the file names the parts of its "
            "states, or has rows of different lengths."
        )
    priors, weights = fields.get("priors"), fields.get("weights")
    if kind in ("joint", "counts"):
        if priors is not None or weights is not None:
            raise InputError("A joint table already holds the priors, as the sums of its rows.")
        return Ensemble.from_joint(content, labels, normalise=kind == "counts")
    if kind == "gram":
        return computed_ensemble(kets_of_gram(content), priors, labels, weights=weights)
    states = as_list(content, "The states")
    if kind == "bloch":
        states = [{"bloch": vector} for vector in states]
    return Ensemble(states, priors, labels, weights=weights)


def _state_array(fields: Fields) -> StateArray | None:
    """None if the states are no single array."""
    states = fields["states"]
    if not isinstance(states, StateArray):
        entries = rectangular(states)
        if entries is None:
            return None
        states = StateArray(entries, "list", named_kind=fields.get("named_kind"))
    sizes = (fields[name] for name in ("labels", "priors", "weights") if name in fields)
    return replace(
        states,
        count=next((len(size) for size in sizes if isinstance(size, list | np.ndarray)), None),
    )


def rectangular(value: object) -> Entries | None:
    """`value` as an array of two to four axes, if it is one. One flat list is one row."""
    try:
        entries = value if isinstance(value, np.ndarray) else np.array(value, dtype=object)
    except ValueError:
        return None
    if not (entries.size and 1 <= entries.ndim <= _DEEPEST_ARRAY):
        return None
    if entries.dtype == object and {list, dict, np.ndarray} & set(map(type, entries.flat)):
        return None
    if entries.size > MAX_CELLS:
        raise InputError(f"The states have more than the limit of {MAX_CELLS:,} numbers.")
    return np.atleast_2d(entries)

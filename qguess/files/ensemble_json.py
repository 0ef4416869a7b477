"""Ensembles in nested lists and named values: JSON, printed values, and archives of arrays."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from qguess.errors import InputError, notify, quoted, unknown
from qguess.files.fields import (
    FORMAT_VERSION,
    Fields,
    build_ensemble,
    field_name,
    named_fields,
    rectangular,
    resembles_a_field,
    with_parts_joined,
)
from qguess.files.layouts import StateArray
from qguess.files.stored import array_to_json
from qguess.problem import Ensemble
from qguess.problem.entries import plain_key
from qguess.tables import JsonObject


def ensemble_to_json(ensemble: Ensemble) -> JsonObject:
    """The JSON object from which `ensemble_from_json` restores `ensemble` bit for bit."""
    return {
        "format_version": FORMAT_VERSION,
        "labels": list(ensemble.labels),
        "priors": ensemble.priors.tolist(),
        "states": array_to_json(ensemble.states),
    }


def ensemble_from_variables(variables: Mapping[str, object], layout: str | None) -> Ensemble:
    """The ensemble in a program's variables, where a lone array may have any name."""
    arrays = {name: value for name, value in variables.items() if not _is_setting(name, value)}
    if ignored := [name for name in variables if name not in arrays]:
        notify(f"Ignored the single values {quoted(ignored)}.")
    unnamed = [name for name in arrays if not resembles_a_field(name)]
    if len(unnamed) == 1 and not {"states", "bloch", "joint", "gram"} & {*map(field_name, arrays)}:
        arrays["states"] = bare_states(arrays.pop(unnamed[0]))
    return ensemble_from_json(arrays, layout)


def _is_setting(name: str, value: object) -> bool:
    return not resembles_a_field(name) and (isinstance(value, str) or not np.iterable(value))


def bare_states(value: object) -> object:
    """Numbers of which nothing says that each row is a state."""
    entries = rectangular(value)
    return value if entries is None else StateArray(entries)


def ensemble_from_json(document: object, layout: str | None = None) -> Ensemble:
    """The ensemble in a JSON object, in a bare list of states, or in a saved solution."""
    if isinstance(document, dict) and (len(document) == 1 or "effects" in document):
        document = document.get("ensemble", document)
    if not (isinstance(document, dict) and "format_version" in document):
        document = with_parts_joined(document)
    if (
        isinstance(document, dict)
        and len(document) > 1
        and not any(map(resembles_a_field, document))
    ):
        document = {"states": document}
    if isinstance(document, list):
        document = {"states": document}
    if not isinstance(document, dict):
        raise InputError(f'Expected an object with "states", but found {quoted(document)}.')
    # A later release may have keys that this one does not know.
    named_fields({key: v for key, v in document.items() if field_name(key) == "format_version"})
    fields = named_fields(document)
    states = fields.get("states")
    if isinstance(states, dict) and "labels" not in fields:
        fields["labels"], states = list(states), list(states.values())
        fields["states"] = states
    if isinstance(states, list) and any(isinstance(state, dict) for state in states):
        fields = _with_records(fields)
    return build_ensemble(fields, layout)


def _with_records(fields: Fields) -> Fields:
    """Gather states written as {"label": ..., "prior": ..., "ket": ...} into lists."""
    records = [_record(state, number) for number, state in enumerate(fields["states"], 1)]
    gathered = {}
    for field in ("states", "labels", "priors", "weights"):
        lacking = [number for number, record in enumerate(records, 1) if field not in record]
        if len(lacking) == len(records) and field != "states":
            continue
        if lacking:
            raise InputError(f"Entry {lacking[0]} of the states lacks its {field[:-1]}.")
        if field != "states" and field in fields:
            raise InputError(f"The {field} are given both in a list and with each state.")
        gathered[field] = [record[field] for record in records]
    return fields | gathered


def _record(state: object, number: int) -> Fields:
    if not isinstance(state, dict):
        return {"states": state}
    record: Fields = {}
    bloch = {}
    for key, value in state.items():
        field = "labels" if plain_key(key) == "name" else field_name(key)
        if plain_key(key) in ("bloch", "blochvector", "x", "y", "z"):
            bloch[key] = value
        elif field not in ("states", "labels", "priors", "weights"):
            accepted = ("bloch", "ket", "matrix", "label", "prior", "weight")
            raise InputError(f"State {number}: {unknown('key', key, accepted)}")
        elif record.setdefault(field, value) is not value:
            raise InputError(f"State {number} gives its {field[:-1]} twice.")
    if bloch and record.setdefault("states", bloch) is not bloch:
        raise InputError(f"State {number} has both a Bloch vector and a ket or matrix.")
    return record

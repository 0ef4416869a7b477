"""Ensembles as JSON objects."""

from __future__ import annotations

from typing import Any

from qguess.errors import InputError, quoted, unknown
from qguess.files.fields import FORMAT_VERSION, build_ensemble, field_name, named_fields
from qguess.files.stored import array_to_json, check_version
from qguess.problem import Ensemble
from qguess.problem.entries import plain_key


def ensemble_to_json(ensemble: Ensemble) -> dict[str, Any]:
    """The JSON object from which `ensemble_from_json` restores `ensemble` bit for bit."""
    return {
        "format_version": FORMAT_VERSION,
        "labels": list(ensemble.labels),
        "priors": ensemble.priors.tolist(),
        "states": array_to_json(ensemble.states),
    }


def ensemble_from_json(document: Any) -> Ensemble:
    """The ensemble in a JSON object, in a bare list of states, or in a saved solution."""
    if isinstance(document, dict) and (len(document) == 1 or "effects" in document):
        document = document.get("ensemble", document)
    if isinstance(document, list):
        document = {"states": document}
    if not isinstance(document, dict):
        raise InputError(f'Expected an object with "states", but found {quoted(document)}.')
    for key, value in document.items():
        if field_name(key) == "format_version" and value is not None:
            check_version(value, FORMAT_VERSION)
    fields = named_fields(document)
    states = fields.get("states")
    if isinstance(states, dict) and "labels" not in fields:
        fields["labels"], states = list(states), list(states.values())
        fields["states"] = states
    if isinstance(states, list) and any(isinstance(state, dict) for state in states):
        fields = _with_records(fields)
    return build_ensemble(fields)


def _with_records(fields: dict[str, Any]) -> dict[str, Any]:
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


def _record(state: Any, number: int) -> dict[str, Any]:
    if not isinstance(state, dict):
        return {"states": state}
    record: dict[str, Any] = {}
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

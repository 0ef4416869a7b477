"""Loading an ensemble by name or path, and saving one."""

from __future__ import annotations

import json

from qguess.files.atomic import atomic_write
from qguess.files.ensemble_json import ensemble_from_json, ensemble_to_json
from qguess.files.reading import PathLike, decode, naming, parse_json, read_bytes
from qguess.problem import Ensemble, catalogue
from qguess.problem.ensemble import as_ensemble

__all__ = ["ensemble_from_json", "ensemble_to_json", "load_ensemble", "save_ensemble"]


def load_ensemble(source: PathLike) -> Ensemble:
    """The ensemble with a catalogue name, such as ``"polygon:5"``, or in a file."""
    if isinstance(source, str) and catalogue.family_name(source):
        return catalogue.from_text(source)
    data = read_bytes(source)
    with naming(source):
        return ensemble_from_json(parse_json(decode(data)))


def save_ensemble(ensemble: Ensemble, path: PathLike) -> None:
    """Write `ensemble` as JSON."""
    atomic_write(path, json.dumps(ensemble_to_json(as_ensemble(ensemble))))

"""From a point of the grid to its ensemble."""

from __future__ import annotations

import hashlib
import inspect
import os
from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import partial
from typing import TypeAlias

import numpy as np

from qguess.errors import InputError, notify
from qguess.files import load_ensemble
from qguess.problem import Ensemble, catalogue
from qguess.problem.ensemble import as_ensemble
from qguess.sweeps.grid import Point, parse_value
from qguess.sweeps.settings import VARIABLE

SourceLike: TypeAlias = str | os.PathLike[str] | Ensemble | Callable[..., Ensemble]

# Entries are hashed to about 1e-11, so that another machine's last digits make no difference.
HASHED_BITS = 36


@dataclass(frozen=True)
class EnsembleSource:
    """`build` takes the varied `parameters` as keywords. `identity` goes into the sweep's hash."""

    name: str
    identity: object
    build: Callable[..., Ensemble]
    parameters: tuple[str, ...] = ()

    def at(self, point: Point) -> Ensemble:
        return as_ensemble(self.build(**{name: point[name] for name in self.parameters}))


def resolve_source(
    source: SourceLike, varied: Collection[str], layout: str | None
) -> EnsembleSource:
    if layout is not None:
        if not isinstance(source, str | os.PathLike):
            raise InputError(
                "A layout says how to read a file, but this sweep has no file to read."
            )
        return _fixed(os.path.basename(str(source)), load_ensemble(source, layout=layout))
    if isinstance(source, Ensemble):
        return _fixed("an Ensemble", source)
    if callable(source):
        return _function(source, varied)
    if isinstance(source, str) and not os.path.isfile(source):
        name = catalogue.family_name(source)
        if name and catalogue.FAMILIES[name].parameters:
            return _family(name, source.partition(":")[2], varied)
    return _fixed(os.path.basename(str(source)), load_ensemble(source))


def fingerprint(ensemble: Ensemble) -> str:
    """A hash of the states and priors."""
    digest = hashlib.sha256(repr(ensemble.states.shape).encode())
    for part in (ensemble.states.real, ensemble.states.imag, ensemble.priors, ensemble.priors > 0):
        digest.update(np.rint(part * 2.0**HASHED_BITS).astype("<i8").tobytes())
    return digest.hexdigest()


def _fixed(name: str, ensemble: Ensemble) -> EnsembleSource:
    return EnsembleSource(name, fingerprint(ensemble), lambda: ensemble)


def _family(name: str, arguments: str, varied: Collection[str]) -> EnsembleSource:
    parameters = catalogue.FAMILIES[name].parameters_among(varied)
    usage = catalogue.usage(name)
    values = [parse_value(text) for text in arguments.split(",")] if arguments.strip() else []
    if len(values) > len(parameters):
        raise InputError(f"Expected {usage}, but found {len(values)} values after the colon.")
    fixed = dict(zip(parameters, values, strict=False))
    for parameter in parameters:
        if parameter in varied and parameter in fixed:
            notify(f"{parameter} is varied, so its value {fixed.pop(parameter)} is not used.")
        elif parameter not in varied and parameter not in fixed:
            raise InputError(
                f"{name} needs a value for {parameter}. Vary {parameter}, or write {usage}. "
                f"Varied now: {', '.join(varied)}."
            )
    shown = ", ".join([name, *(f"{parameter}={value}" for parameter, value in fixed.items())])
    free = tuple(parameter for parameter in parameters if parameter in varied)
    if not free:
        return _fixed(shown, catalogue.build(name, **fixed))
    return EnsembleSource(shown, [name, fixed], partial(catalogue.build, name, **fixed), free)


def _function(function: Callable[..., Ensemble], varied: Collection[str]) -> EnsembleSource:
    signature = inspect.signature(function)
    parameters = tuple(n for n in varied if n in signature.parameters or n not in VARIABLE)
    try:
        signature.bind(**dict.fromkeys(parameters))
    except TypeError as error:
        raise InputError(
            f"The function takes {signature}, but the sweep varies {', '.join(varied)}: {error}."
        ) from None
    # What a function is cannot be hashed, as it may read anything. Each row hashes what it gave.
    return EnsembleSource("a function", "function", function, parameters)

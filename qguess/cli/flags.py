"""Groups of flags that several commands take, each as one argument."""

from __future__ import annotations

import dataclasses
import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass

from qguess.cli import options


@dataclass(frozen=True, kw_only=True)
class EnsembleFlags:
    """The flags that say how to read the ensemble, and what to do to it."""

    layout: options.Layout = None
    channel: options.Channel = None
    repeat: options.Repeat = 1
    copies: options.Copies = 1


@dataclass(frozen=True, kw_only=True)
class ProblemFlags(EnsembleFlags):
    """The ensemble's flags, and those that price the guesses."""

    costs: options.CostList = None
    max_guesses: options.MaxGuesses = None
    fail_cost: options.FailCost = None


@dataclass(frozen=True, kw_only=True)
class SolverFlags:
    """The flags that say how to solve."""

    method: options.Method = "auto"
    tol: options.Tol = 1e-8
    time_limit: options.TimeLimit = 60
    seed: options.Seed = None


@dataclass(frozen=True, kw_only=True)
class CircuitFlags:
    """The flags that say what Bob measures, with what circuit, and where."""

    form: options.Form = "sequential"
    backend: options.Backend = None
    noise: options.Noise = None
    qubits: options.Qubits = None
    strategy: options.StrategyName = None
    projective: options.Projective = False
    tune: options.Tune = False


def with_flag_groups(command: Callable[..., None]) -> Callable[..., None]:
    """`command` as Typer needs it: a dataclass argument becomes a flag for each field."""
    groups: dict[str, type] = {}
    parameters: list[inspect.Parameter] = []
    for name, parameter in inspect.signature(command, eval_str=True).parameters.items():
        group = parameter.annotation
        if isinstance(group, type) and dataclasses.is_dataclass(group):
            groups[name] = group
            parameters += inspect.signature(group, eval_str=True).parameters.values()
        else:
            parameters.append(parameter)

    @functools.wraps(command)
    def run(**values: object) -> None:
        for name, group in groups.items():
            values[name] = group(**{f.name: values.pop(f.name) for f in dataclasses.fields(group)})
        command(**values)

    by_keyword = [parameter.replace(kind=parameter.KEYWORD_ONLY) for parameter in parameters]
    run.__signature__ = inspect.Signature(by_keyword)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run

"""From ENSEMBLE and its flags to an Ensemble."""

from __future__ import annotations

from dataclasses import fields
from typing import TYPE_CHECKING

import qguess
from qguess.cli.flags import EnsembleFlags

if TYPE_CHECKING:
    from qguess import Ensemble


def one_copy(name: str, flags: EnsembleFlags) -> Ensemble:
    """ENSEMBLE after every flag but --copies. Each repeat passes through the channel by itself."""
    ensemble = qguess.load_ensemble(name, layout=flags.layout)
    if flags.channel is not None:
        ensemble = ensemble.through(flags.channel)
    return ensemble.repeated(flags.repeat)


def flagged_ensemble(name: str, flags: EnsembleFlags) -> Ensemble:
    """ENSEMBLE after every flag, with its copies built."""
    return one_copy(name, flags).copies(flags.copies)


def used_flags(flags: EnsembleFlags) -> list[str]:
    """The ensemble's flags that were given, for a command that has no ENSEMBLE to apply them to."""
    return [
        f"--{field.name}"
        for field in fields(EnsembleFlags)
        if getattr(flags, field.name) != field.default
    ]

"""qguess key"""

from __future__ import annotations

import math
import sys
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

import qguess
from qguess.cli import options
from qguess.cli.ensembles import flagged_ensemble
from qguess.cli.flags import EnsembleFlags
from qguess.cli.output import print_json, print_tables
from qguess.cli.progress import bracket_reporter, progress_line
from qguess.errors import InputError

if TYPE_CHECKING:
    from qguess import KeyGuarantee


def command(
    name: Annotated[
        str | None,
        Argument(metavar="ENSEMBLE", help="The eavesdropper's state for each key."),
    ] = None,
    size: Annotated[
        str | None, Option(metavar="N", help="The number of possible keys, such as 2^256.")
    ] = None,
    epsilon: Annotated[
        str | None,
        Option(metavar="E", help="The trace distance from an ideal key, such as 2^-64 or 1e-10."),
    ] = None,
    *,
    flags: EnsembleFlags,
    time_limit: options.TimeLimit = 60,
    seed: options.Seed = None,
    as_json: options.Json = False,
) -> None:
    """Bound the guesswork of an imperfect key. Give ENSEMBLE, or --size and --epsilon.

    Example: qguess key --size 2^256 --epsilon 2^-64
    """
    if name is None and (size is None or epsilon is None):
        raise InputError(
            "Give an ENSEMBLE, or both --size and --epsilon, "
            "as in: qguess key --size 2^256 --epsilon 2^-64"
        )
    if name is None and flags.copies != 1:
        raise InputError("--copies needs an ENSEMBLE. With --size, give the size of the whole key.")
    with progress_line("Solving") as report:
        key = qguess.key_guarantee(
            None if name is None else flagged_ensemble(name, flags),
            size=size,
            epsilon=epsilon,
            time_limit=time_limit,
            seed=seed or 0,
            progress=bracket_reporter(report),
        )
    if as_json:
        print_json(_fields(key))
    else:
        print_tables(key)


def _fields(key: KeyGuarantee) -> dict[str, Any]:
    whole = math.floor(key.exact_guarantee)
    fields = {
        "size": key.size,
        "epsilon": key.epsilon,
        "guarantee": key.guarantee if whole < sys.float_info.max else whole,
        "whole_guarantee": whole,
    }
    if (solution := key.solution) is not None:
        fields |= {"guesswork": solution.value, "certified": solution.certified}
        fields |= {"lower": solution.lower, "upper": solution.upper}
    return fields

"""qguess key"""

from __future__ import annotations

from typing import Annotated

from typer import Argument, Option

import qguess
from qguess.cli import options
from qguess.cli.ensembles import one_copy, used_flags
from qguess.cli.flags import EnsembleFlags
from qguess.cli.output import print_json, print_tables
from qguess.cli.progress import bracket_reporter, progress_line
from qguess.errors import InputError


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
    if name is None and (used := used_flags(flags)):
        raise InputError(
            f"{used[0]} needs an ENSEMBLE. --size and --epsilon describe the whole key."
        )
    with progress_line("Solving") as report:
        key = qguess.key_guarantee(
            None if name is None else one_copy(name, flags),
            size=size,
            epsilon=epsilon,
            copies=flags.copies,
            time_limit=time_limit,
            seed=seed,
            progress=bracket_reporter(report),
        )
    if as_json:
        print_json(key.to_dict())
    else:
        print_tables(key)

"""qguess verify"""

from __future__ import annotations

import math
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

import qguess
from qguess.cli import options
from qguess.cli.output import print_json, print_tables
from qguess.cli.progress import progress_line


def command(
    solution: Annotated[
        Path, Argument(metavar="SOLUTION", help="A file written by 'qguess solve -o'.")
    ],
    exact: Annotated[
        bool, Option("--exact", help="Check in exact arithmetic, by code apart from the solver.")
    ] = False,
    time_limit: Annotated[
        float,
        Option(
            metavar="SECONDS",
            parser=options.parse_number,
            help="A claim that is not proven by then fails.",
        ),
    ] = 600,
    as_json: options.Json = False,
) -> None:
    """Prove a saved solution's bounds afresh. Exits 1 if it claims more.

    Example: qguess verify solution.json
    """
    from qguess.files.solutions import NotAMeasurement

    try:
        saved = qguess.load_solution(solution)
        with progress_line("Verifying"):
            result = qguess.verify(saved, exact=exact, time_limit=time_limit)
    except NotAMeasurement as error:
        result = qguess.Verification(0.0, math.inf, False, (str(error),))
    if as_json:
        print_json(result.to_dict())
    else:
        print_tables(result)
    if not result.valid:
        raise Exit(1)

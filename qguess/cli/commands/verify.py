"""qguess verify"""

from __future__ import annotations

import math
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

import qguess
from qguess.cli import options
from qguess.cli.output import print_json, print_tables
from qguess.cli.problem import verify_with_progress


def command(
    solution: Annotated[
        Path, Argument(metavar="SOLUTION", help="A file written by 'qguess solve -o'.")
    ],
    time_limit: Annotated[
        float, Option(metavar="SECONDS", help="A claim that is not proven by then fails.")
    ] = 600,
    as_json: options.Json = False,
) -> None:
    """Prove a saved solution's bounds afresh. Exits 1 if it claims more.

    Example: qguess verify solution.json
    """
    from qguess.files.solutions import NotAMeasurement

    try:
        result = verify_with_progress(qguess.load_solution(solution), time_limit)
    except NotAMeasurement as error:
        result = qguess.Verification(0.0, math.inf, False, (str(error),))
    if as_json:
        print_json({"valid": result.valid} | vars(result))
    else:
        print_tables(result)
    if not result.valid:
        raise Exit(1)

"""The arguments and flags that several commands share."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Annotated

from typer import Argument, BadParameter, Option

from qguess.compiler.forms import FORMS


def parse_count(text: str | float) -> float:
    """A number that may be written 1e6, or 1,000,000 as the tables write it."""
    if isinstance(text, str) and re.fullmatch(r"\d{1,3}(,\d{3})+", text):
        text = text.replace(",", "")
    try:
        return float(text)
    except ValueError:
        raise BadParameter(f"{text!r} is not a number such as 100000 or 1e5.") from None


_ENSEMBLE = Argument(metavar="ENSEMBLE", help="A file, or a name that 'qguess list' shows.")

EnsembleName = Annotated[str, _ENSEMBLE]
OptionalEnsembleName = Annotated[str | None, _ENSEMBLE]
SolutionFile = Annotated[
    Path | None,
    Option("--solution", metavar="FILE", help="Use a saved solution instead of solving."),
]
Copies = Annotated[
    int, Option("--copies", metavar="K", help="Guess K independent secrets together.")
]
CostList = Annotated[
    str | None,
    Option("--costs", metavar="1,2,4", help="The cost of each guess. Default: 1, 2, ..., n."),
]
MaxGuesses = Annotated[
    int | None, Option("--max-guesses", metavar="K", help="Allow only K guesses.")
]
FailCost = Annotated[
    str | None,
    Option("--fail-cost", metavar="C", help="The cost if every guess is wrong. Default: inf."),
]
Seed = Annotated[int | None, Option("--seed", metavar="S", help="Makes the run repeatable.")]
TimeLimit = Annotated[
    float,
    Option(
        "--time-limit", metavar="SECONDS", help="Stop solving then, with the best bracket so far."
    ),
]
Method = Annotated[
    str,
    Option(
        "--method",
        metavar="NAME",
        help="auto, or one of the paper's: sdp, sdp-dual, active-set, misdp, ellipsoid.",
    ),
]
Tol = Annotated[
    float, Option("--tol", metavar="T", help="The relative width of a certified bracket.")
]
Shots = Annotated[
    float, Option("--shots", metavar="N", parser=parse_count, help="How many games to play.")
]
Form = Annotated[str, Option("--form", metavar="FORM", help=f"The circuit: {', '.join(FORMS)}.")]
Backend = Annotated[
    str | None,
    Option(
        "--backend",
        metavar="NAME",
        help="An Aer method, a device such as fake_fez, or numpy to play without circuits.",
    ),
]
Noise = Annotated[
    str | None,
    Option(
        "--noise",
        metavar="KIND:P,...",
        help="As in depolarising:0.01,readout:0.02. Also damping and dephasing.",
    ),
]
Workers = Annotated[int, Option("--workers", metavar="N", help="Share the work among N processes.")]
Scheduler = Annotated[
    str | None,
    Option("--scheduler", metavar="ADDRESS", help="Run on a Dask cluster that you trust."),
]
Plot = Annotated[
    Path | None, Option("--plot", metavar="FILE", help="Save a picture as PNG, SVG or PDF.")
]
Json = Annotated[bool, Option("--json", help="Print one JSON object instead of tables.")]

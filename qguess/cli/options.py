"""The arguments and flags that several commands share."""

from __future__ import annotations

import math
import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, BadParameter, Option

from qguess.compiler.forms import FORMS
from qguess.errors import InputError


def parse_number(text: str | float) -> float:
    """The `parser` of a numeric flag: 0.01, 1%, 2^-20 or inf."""
    number = parse_count(text)
    if isinstance(number, int) and abs(number) > sys.float_info.max:
        raise BadParameter(f"{text!r} is too large.")
    return float(number)


def parse_count(text: str | float) -> int | float:
    """As `parse_number`, but 1e6, 1,000,000 and 2^64 are ints, with all their digits."""
    if not isinstance(text, str):
        return text
    from qguess.problem import exact_numbers

    try:
        return exact_numbers.parse_number(text)
    except InputError:
        if text.strip().lower() == "nan":
            return math.nan  # The flag's own check then says what it takes.
        raise BadParameter(f"{text!r} is not a number such as 1000, 1e-6, 2^10 or 1%.") from None


def parse_whole(text: str | int) -> int:
    """The `parser` of a flag that takes only whole numbers."""
    if not isinstance(number := parse_count(text), int):
        raise BadParameter(f"{text!r} is not a whole number such as 100, 1e3 or 2^7.")
    return number


_ENSEMBLE = Argument(metavar="ENSEMBLE", help="A file, or a name that 'qguess list' shows.")

EnsembleName = Annotated[str, _ENSEMBLE]
OptionalEnsembleName = Annotated[str | None, _ENSEMBLE]
SolutionFile = Annotated[
    Path | None,
    Option("--solution", metavar="FILE", help="Use a saved solution instead of solving."),
]
Copies = Annotated[
    int,
    Option(
        "--copies", metavar="K", parser=parse_whole, help="Guess K independent secrets together."
    ),
]
Layout = Annotated[
    str | None,
    Option("--layout", metavar="NAME", help="How a file holds its states, as in kets-in-columns."),
]
Channel = Annotated[
    str | None,
    Option(
        "--channel",
        metavar="KIND:P,...",
        help="Noise on the states, known to Bob: depolarising:0.1, damping or dephasing.",
    ),
]
Repeat = Annotated[
    int,
    Option("--repeat", metavar="K", parser=parse_whole, help="Give Bob K copies of each state."),
]
CostList = Annotated[
    str | None,
    Option(
        "--costs",
        metavar="1,2,4",
        help="The cost of each guess, or a formula in its number k, such as 'k^2'. Default: k.",
    ),
]
MaxGuesses = Annotated[
    int | None,
    Option("--max-guesses", metavar="K", parser=parse_whole, help="Allow only K guesses."),
]
FailCost = Annotated[
    str | None,
    Option("--fail-cost", metavar="C", help="The cost if every guess is wrong. Default: inf."),
]
Seed = Annotated[
    int | None, Option("--seed", metavar="S", parser=parse_whole, help="Makes the run repeatable.")
]
TimeLimit = Annotated[
    float,
    Option(
        "--time-limit",
        metavar="SECONDS",
        parser=parse_number,
        help="Stop solving then, with the best bracket so far.",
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
    float,
    Option(
        "--tol", metavar="T", parser=parse_number, help="The relative width of a certified bracket."
    ),
]
Projective = Annotated[
    bool, Option("--projective", help="Use the best projective measurement that can be found.")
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
Qubits = Annotated[
    str | None,
    Option("--qubits", metavar="3,4", help="The device's qubits to use, the system's first."),
]
StrategyName = Annotated[
    str | None,
    Option(
        "--strategy",
        metavar="NAME",
        help="A JSON file, optimal, random, or random-measured, -ordered or -sequential.",
    ),
]
Tune = Annotated[
    bool, Option("--tune", help="Search for the circuit that costs least under the noise.")
]
GameSeed = Annotated[
    int | None,
    Option(
        "--seed",
        metavar="S",
        parser=parse_whole,
        help="Repeats the games and any random strategy. The optimal one does not depend on it.",
    ),
]
Workers = Annotated[
    int,
    Option("--workers", metavar="N", parser=parse_whole, help="Share the work among N processes."),
]
Scheduler = Annotated[
    str | None,
    Option("--scheduler", metavar="ADDRESS", help="Run on a Dask cluster that you trust."),
]
Plot = Annotated[
    Path | None, Option("--plot", metavar="FILE", help="Save a picture as PNG, SVG or PDF.")
]
Json = Annotated[bool, Option("--json", help="Print one JSON object instead of tables.")]

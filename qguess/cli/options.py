"""The arguments and flags that several commands share."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

EnsembleName = Annotated[
    str, Argument(metavar="ENSEMBLE", help="A file, or a name that 'qguess list' shows.")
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
    Option("--time-limit", metavar="SECONDS", help="Then the solver returns its best bracket."),
]
Plot = Annotated[
    Path | None, Option("--plot", metavar="FILE", help="Save a picture as PNG, SVG or PDF.")
]
Json = Annotated[bool, Option("--json", help="Print one JSON object instead of tables.")]

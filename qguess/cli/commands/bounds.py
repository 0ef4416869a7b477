"""qguess bounds"""

from __future__ import annotations

import qguess
from qguess.cli import options
from qguess.cli.flags import EnsembleFlags
from qguess.cli.output import print_json, print_tables
from qguess.cli.plotting import check_plot, save_plot
from qguess.cli.problem import flagged_ensemble
from qguess.cli.progress import bracket_reporter, progress_line

FIELDS = (
    "prior_entropy",
    "classical_entropy",
    "sandwiched_entropy",
    "sandwiched_bracket",
    "sandwiched_proven",
    "measured_entropy",
    "measured_bracket",
    "measured_proven",
    "lower",
    "upper",
    "rate",
)


def command(
    name: options.EnsembleName,
    *,
    flags: EnsembleFlags,
    time_limit: options.TimeLimit = 20,
    seed: options.Seed = None,
    plot: options.Plot = None,
    as_json: options.Json = False,
) -> None:
    """Bound the guesswork by Renyi entropies of order 1/2.

    Example: qguess bounds bb84
    """
    check_plot(plot)
    ensemble = flagged_ensemble(name, flags)
    with progress_line("Bounding") as report:
        bounds = qguess.entropic_bounds(
            ensemble,
            time_limit=time_limit,
            seed=seed or 0,
            progress=bracket_reporter(report, "exp(measured entropy)"),
        )
    if as_json:
        print_json({field: getattr(bounds, field) for field in FIELDS})
    else:
        print_tables(bounds)
    save_plot(plot, bounds)

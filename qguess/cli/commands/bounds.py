"""qguess bounds"""

from __future__ import annotations

import qguess
from qguess.cli import options
from qguess.cli.ensembles import one_copy
from qguess.cli.flags import EnsembleFlags
from qguess.cli.output import print_json, print_tables
from qguess.cli.plotting import check_plot, save_plot
from qguess.cli.progress import bracket_reporter, progress_line

# Up to this size the copies are built, so that measurements of them together are searched too.
MOST_BUILT_DIMENSIONS, MOST_BUILT_STATES, MOST_BUILT_COPIES = 32, 4096, 5


def command(
    name: options.EnsembleName,
    *,
    flags: EnsembleFlags,
    time_limit: options.TimeLimit = 20,
    seed: options.Seed = None,
    plot: options.Plot = None,
    as_json: options.Json = False,
) -> None:
    """Bound the guesswork by Renyi entropies of order 1/2, and prove its rate over many copies.

    Example: qguess bounds bb84
    """
    check_plot(plot)
    ensemble, copies = one_copy(name, flags), flags.copies
    if (
        1 < copies <= MOST_BUILT_COPIES
        and ensemble.dimension**copies <= MOST_BUILT_DIMENSIONS
        and len(ensemble) ** copies <= MOST_BUILT_STATES
    ):
        ensemble, copies = ensemble.copies(copies), 1
    with progress_line("Bounding") as report:
        bounds = qguess.entropic_bounds(
            ensemble,
            copies=copies,
            time_limit=time_limit,
            seed=seed,
            progress=bracket_reporter(report, "exp(measured entropy)"),
        )
    if as_json:
        print_json(bounds.to_dict())
    else:
        print_tables(bounds)
    save_plot(plot, bounds)

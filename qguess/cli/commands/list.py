"""qguess list: the catalogue."""

from __future__ import annotations

from qguess.cli import options
from qguess.cli.output import print_json, print_tables
from qguess.tables import Table


def command(as_json: options.Json = False) -> None:
    """Show the catalogue of named ensembles."""
    from qguess.problem.catalogue import FAMILIES, usage

    entries = [
        {
            "name": name,
            "usage": usage(name),
            "parameters": family.parameters,
            "states": family.states,
            "dimension": family.dimension,
            "description": family.description,
        }
        for name, family in FAMILIES.items()
    ]
    if as_json:
        print_json({"ensembles": entries})
        return
    shown = ("usage", "states", "dimension", "description")
    rows = [[str(entry[key]) for key in shown] for entry in entries]
    print_tables(Table("Named ensembles, all with uniform priors", rows, ("name", *shown[1:])))

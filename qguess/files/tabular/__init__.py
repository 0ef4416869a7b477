"""Ensembles in CSV and plain text, one state a row."""

from qguess.files.tabular.reader import ensemble_from_table
from qguess.files.tabular.writer import ensemble_to_csv

__all__ = ["ensemble_from_table", "ensemble_to_csv"]

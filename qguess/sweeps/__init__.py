"""Grids of problems, solved or played into a results file that survives a crash."""

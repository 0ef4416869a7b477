"""Matrices, POVMs, symmetry and semidefinite programs, with no knowledge of guessing."""

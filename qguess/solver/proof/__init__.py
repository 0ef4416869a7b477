"""Proofs that a dual is feasible, and so of a lower bound."""

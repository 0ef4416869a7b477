"""A check of a solution's bounds in exact arithmetic, which shares no code with the solver.

Every double is a rational number, so stored matrices make an exact statement. This package proves
it with Python's integers and fractions alone. Read `matrices`, `game`, `upper`, and then the two
proofs of the lower bound, `orders` and `cells`. docs/explanations/exact-check.md has the argument.
"""

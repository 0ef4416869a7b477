"""The lower bound for a small dimension: a test on cells that cover all kets.

Let M_g = W^dagger (R_g - Y) W for an invertible W, and H(X) = min_g tr(M_g X), which is one sort.
Suppose that some M_g has a negative least eigenvalue -w, at the ket u. Then N = M_g + wI is
positive and Nu = 0. If u lies in a cell with the centre v = u + e, and |e><e| <= X all over the
cell, then <v|N|v> = <e|N|e> <= tr(NX). So with t = |v|^2 - tr X,

    H(|v><v| - X) <= -w t.

A cell with t > 0 and H(|v><v| - X) >= 0 therefore holds no such u. If all cells pass, none exists.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache
from itertools import combinations_with_replacement, product

from qguess.checker.game import Game, Tick
from qguess.checker.matrices import (
    Matrix,
    Stored,
    combination,
    congruence,
    dot,
    exact,
    identity,
    is_positive,
    over_one_denominator,
)

# Kets are held as integers, in units of 1 / ONE. Cells can be halved until they are 1 unit wide.
ONE = 2**40


def holds_on_every_cell(game: Game, dual: Matrix, whitening: Stored, tick: Tick) -> bool:
    """Whether Y <= R_g was proven for every order g, with Y the `dual`.

    The `whitening` W is not trusted. It only sets how many cells are needed.
    """
    change = exact(whitening, game.parts)
    if not _is_invertible(change):
        return False
    costs, scale = game.whole_costs()
    terms = [*game.weighted, combination([scale], [dual])]
    matrices, _ = over_one_denominator([congruence(term, change) for term in terms])
    pairs = list(combinations_with_replacement(range(len(change)), 2))
    forms = [[matrix[i][j] * (1 if i == j else 2) for i, j in pairs] for matrix in matrices]
    diagonals = [[matrix[i][i] for i in range(0, len(change), game.parts)] for matrix in matrices]

    def least_over_orders(traces: list[int]) -> int:
        """A positive multiple of H(X), from the trace of X with each term."""
        *weights, price = traces
        return dot(costs, sorted(weights, reverse=True)) - price

    @cache
    def hull(widths: tuple[int, ...]) -> tuple[int, list[int]]:
        """tr X, and its trace with each term, for an X >= |e><e| by Cauchy-Schwarz.

        Amplitude i moves by at most r_i = sqrt(parts) * widths[i], and X_ii = r_i * sum_j r_j.
        """
        entries = [game.parts * width * sum(widths) for width in widths]
        return sum(entries), [dot(entries, diagonal) for diagonal in diagonals]

    cells = list(_charts(game.dimension, game.parts))
    while cells:
        tick()
        centre, widths = cells.pop()
        products = [centre[i] * centre[j] for i, j in pairs]
        at_centre = [dot(form, products) for form in forms]
        hull_trace, on_hull = hull(widths)
        shrunk = [a - b for a, b in zip(at_centre, on_hull, strict=True)]
        if dot(centre, centre) > hull_trace and least_over_orders(shrunk) >= 0:
            continue
        if least_over_orders(at_centre) < 0 or max(widths) <= 1:
            return False
        cells += _pieces(centre, widths, game.parts)
    return True


def _charts(dimension: int, parts: int) -> Iterator[tuple[list[int], tuple[int, ...]]]:
    """Every ket is a multiple of one with an amplitude 1, and all the others in the unit disc.

    A cell is its centre, and for each amplitude how far its real and imaginary parts may move.
    """
    for largest in range(dimension):
        centre = [ONE * (i == parts * largest) for i in range(parts * dimension)]
        yield centre, tuple(ONE * (i != largest) for i in range(dimension))


def _pieces(
    centre: list[int], widths: tuple[int, ...], parts: int
) -> Iterator[tuple[list[int], tuple[int, ...]]]:
    """The cell, cut along its widest amplitude, without the pieces that miss the unit disc."""
    widest = widths.index(max(widths))
    half = widths[widest] // 2
    narrower = (*widths[:widest], half, *widths[widest + 1 :])
    start, stop = parts * widest, parts * (widest + 1)
    for amplitude in product(*((part - half, part + half) for part in centre[start:stop])):
        if sum(max(abs(part) - half, 0) ** 2 for part in amplitude) <= ONE**2:
            yield [*centre[:start], *amplitude, *centre[stop:]], narrower


def _is_invertible(matrix: Matrix) -> bool:
    """Whether W^dagger W stays positive when a very little is taken from its diagonal."""
    unit = identity(len(matrix))
    return is_positive(combination([ONE**32, -1], [congruence(unit, matrix), unit]))

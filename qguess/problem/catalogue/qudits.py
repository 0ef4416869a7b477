"""Mutually unbiased bases, exact at any precision, and random states."""

from __future__ import annotations

import itertools
import math

import numpy as np

from qguess.errors import InputError
from qguess.numerics.arrays import Integers
from qguess.numerics.linalg import dagger
from qguess.problem.catalogue.parameters import whole
from qguess.problem.catalogue.qubits import pauli_eigenstates
from qguess.problem.ensemble import Ensemble
from qguess.problem.limits import MAX_DIMENSION, MAX_STATES, check_size


def fourier(d: object) -> Ensemble:
    dimension = whole("D of fourier:D", d, 1, MAX_DIMENSION)
    check_size(2 * dimension, dimension)
    levels = np.arange(dimension)
    return _after_the_standard_basis(np.outer(levels, levels)[None], dimension)


def unbiased_bases(q: object) -> Ensemble:
    """Ket k of basis b has the amplitudes w^(x S_b x + k x), with w = exp(2 pi i / p).

    Here q = p^m, and x, k and b are vectors of m digits modulo p. Two bases are unbiased because
    the difference of their symmetric matrices S is invertible. For p = 2 the quadratic term
    turns by i instead of w.
    """
    dimension = whole("Q of mub:Q", q, 2, MAX_DIMENSION)
    prime = next(factor for factor in itertools.count(2) if dimension % factor == 0)
    power = round(math.log(dimension, prime))
    if prime**power != dimension:
        raise InputError(
            "Q of mub:Q must be a prime or a power of one, such as 2, 3, 4, 5, 7, 8 or 9, but is "
            f"{dimension}. fourier:{dimension} gives two unbiased bases."
        )
    check_size(dimension * (dimension + 1), dimension)
    if dimension == 2:
        return pauli_eigenstates(6)
    digits = np.array(list(itertools.product(range(prime), repeat=power)))
    quadratic = np.einsum("xi,bij,xj->bx", digits, _field_of_forms(digits, prime), digits)
    order = 4 if prime == 2 else prime
    return _after_the_standard_basis(quadratic[:, None] + order // prime * digits @ digits.T, order)


def _field_of_forms(digits: Integers, prime: int) -> Integers:
    """A symmetric matrix for each row of `digits`, linear in it, and invertible unless it is 0.

    Entry (i, j) is term i + j of a linear recurrence that starts with those digits. Every
    recurrence with an irreducible polynomial will do, so the search ends.
    """
    power = digits.shape[1]

    def forms(recurrence: Integers) -> Integers:
        terms = digits
        for _ in range(power - 1):
            terms = np.column_stack([terms, terms[:, -power:] @ recurrence % prime])
        return terms[:, np.add.outer(range(power), range(power))]

    return next(f for f in map(forms, digits) if (np.rint(np.linalg.det(f[1:])) % prime).all())


def _after_the_standard_basis(turns: Integers, order: int) -> Ensemble:
    """Ket k of basis b has the phase 2 pi turns[b, k, x] / order at the level x."""
    dimension = turns.shape[-1]
    levels = range(dimension)
    phases = [f"exp(2*pi*i*{k}/{order})/sqrt({dimension})" for k in range(order)]
    kets: dict[str, list[int] | list[str]] = {
        f"z{k}": [int(j == k) for j in levels] for k in levels
    }
    for b, k in np.ndindex(turns.shape[:2]):
        kets[f"b{b}.{k}" if b else f"x{k}"] = [phases[turn] for turn in turns[b, k] % order]
    return Ensemble(kets)


def random_states(n: object, d: object, seed: object) -> Ensemble:
    size = whole("N of random:N,D,SEED", n, 1, MAX_STATES)
    dimension = whole("D of random:N,D,SEED", d, 1, MAX_DIMENSION)
    check_size(size, dimension)
    rng = np.random.default_rng(whole("SEED of random:N,D,SEED", seed, 0))
    roots = rng.normal(size=(size, dimension, 2 * dimension)).view(complex)
    states = roots @ dagger(roots)
    return Ensemble(states / np.einsum("xii->x", states).real[:, None, None])

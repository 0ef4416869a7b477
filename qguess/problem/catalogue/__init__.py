"""The named ensembles. Their entries are expressions, and so exact at any precision."""

from __future__ import annotations

import itertools
import math
import numbers
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from qguess.errors import InputError, quoted, unknown, whole_number
from qguess.numerics.linalg import dagger
from qguess.problem.ensemble import Ensemble
from qguess.problem.entries import plain_key
from qguess.problem.expressions import parse_real
from qguess.problem.limits import MAX_DIMENSION, MAX_STATES, check_size

_HALF = "1/sqrt(2)"
_GOLDEN = "((1+sqrt(5))/2)"
_PAULI_KETS = {
    "0": ["1", "0"],
    "1": ["0", "1"],
    "+": [_HALF, _HALF],
    "-": [_HALF, f"-{_HALF}"],
    "+i": [_HALF, f"i*{_HALF}"],
    "-i": [_HALF, f"-i*{_HALF}"],
}


@dataclass(frozen=True)
class Family:
    """A named ensemble, or a family of them with parameters."""

    make: Callable[..., Ensemble]
    states: str
    dimension: str
    description: str
    parameters: tuple[str, ...] = ()


def _whole(name: str, value: Any, least: int, most: int | None = None) -> int:
    if isinstance(value, str):
        value = int(value) if value.isdecimal() and len(value) < 100 else parse_real(value)
    return whole_number(name, value, least, most)


def _pauli(count: int) -> Ensemble:
    return Ensemble(dict(itertools.islice(_PAULI_KETS.items(), count)))


def _real_kets(angles: Sequence[str], labels: Sequence[str] | None = None) -> Ensemble:
    return Ensemble([[f"cos({angle})", f"sin({angle})"] for angle in angles], labels=labels)


def _bb84_family(phi: Any) -> Ensemble:
    if not isinstance(phi, str | numbers.Real):
        raise InputError(f"PHI must be an angle in radians, but is {quoted(phi)}.")
    parse_real(angle := str(phi))
    tilted = [[f"cos(({angle})/2)", f"{sign}sin(({angle})/2)"] for sign in "+-"]
    return Ensemble([[1, 0], [0, 1], *tilted], labels=["0", "1", "+phi", "-phi"])


def _polygon(n: Any) -> Ensemble:
    size = _whole("N of polygon:N", n, 1, MAX_STATES)
    return _real_kets([f"{k}*pi/{size}" for k in range(size)])


def _orbit(*corner: str) -> list[tuple[str, ...]]:
    """A point under all changes of sign and all cyclic shifts of the axes."""
    signed = list(itertools.product(*([c] if c == "0" else [c, f"-{c}"] for c in corner)))
    return list(dict.fromkeys(point[k:] + point[:k] for k in range(3) for point in signed))


def _solid(name: str, corners: Sequence[Sequence[str]]) -> Family:
    def make() -> Ensemble:
        radius = f"sqrt({'+'.join(f'({c})^2' for c in corners[0])})"
        return Ensemble([{"bloch": [f"{c}/{radius}" for c in corner]} for corner in corners])

    return Family(make, str(len(corners)), "2", f"The corners of {name} on the Bloch sphere")


def _bases(dimension: int, chirps: int) -> Ensemble:
    """The standard basis, then the bases with amplitudes exp(2 pi i (b j^2 + k j) / d)."""
    check_size((chirps + 1) * dimension, dimension)
    levels = range(dimension)
    phases = [f"exp(2*pi*i*{k}/{dimension})/sqrt({dimension})" for k in levels]
    kets: dict[str, list[Any]] = {f"z{k}": [int(j == k) for j in levels] for k in levels}
    for b, k in itertools.product(range(chirps), levels):
        label = f"x{k}" if b == 0 else f"b{b}.{k}"
        kets[label] = [phases[(b * j * j + k * j) % dimension] for j in levels]
    return Ensemble(kets)


def _fourier(d: Any) -> Ensemble:
    return _bases(_whole("D of fourier:D", d, 1, MAX_DIMENSION), 1)


def _mub(p: Any) -> Ensemble:
    prime = _whole("P of mub:P", p, 2, MAX_DIMENSION)
    if any(prime % factor == 0 for factor in range(2, math.isqrt(prime) + 1)):
        raise InputError(f"P of mub:P must be a prime, such as 2, 3, 5 or 7, but is {prime}.")
    return _pauli(6) if prime == 2 else _bases(prime, prime)


def _random(n: Any, d: Any, seed: Any) -> Ensemble:
    size = _whole("N of random:N,D,SEED", n, 1, MAX_STATES)
    dimension = _whole("D of random:N,D,SEED", d, 1, MAX_DIMENSION)
    check_size(size, dimension)
    rng = np.random.default_rng(_whole("SEED of random:N,D,SEED", seed, 0))
    roots = rng.normal(size=(size, dimension, 2 * dimension)).view(complex)
    states = roots @ dagger(roots)
    return Ensemble(states / np.einsum("xii->x", states).real[:, None, None])


_CUBE = _orbit("1", "1", "1")

FAMILIES: dict[str, Family] = {
    "bb84": Family(lambda: _pauli(4), "4", "2", "The kets 0, 1, + and -"),
    "trine": Family(
        lambda: _real_kets([f"{2 * k}*pi/3" for k in range(3)]),
        "3",
        "2",
        "Three kets 120 degrees apart on the Bloch sphere",
    ),
    "six-state": Family(lambda: _pauli(6), "6", "2", "The eigenstates of Z, X and Y"),
    "bb84-family": Family(
        _bb84_family, "4", "2", "0, 1 and cos(PHI/2) 0 +- sin(PHI/2) 1; BB84 at pi/2", ("phi",)
    ),
    "polygon": Family(
        _polygon, "N", "2", "A regular polygon on a great circle of the Bloch sphere", ("n",)
    ),
    "tetrahedron": _solid("a tetrahedron", [c for c in _CUBE if c.count("-1") % 2 == 0]),
    "cube": _solid("a cube", _CUBE),
    "icosahedron": _solid("an icosahedron", _orbit("0", "1", _GOLDEN)),
    "dodecahedron": _solid("a dodecahedron", _CUBE + _orbit("0", f"1/{_GOLDEN}", _GOLDEN)),
    "cuboctahedron": _solid("a cuboctahedron", _orbit("0", "1", "1")),
    "icosidodecahedron": _solid(
        "an icosidodecahedron", _orbit("0", "0", "2") + _orbit("1", _GOLDEN, f"1/{_GOLDEN}")
    ),
    "fourier": Family(_fourier, "2D", "D", "The standard and Fourier bases", ("d",)),
    "mub": Family(_mub, "P(P+1)", "P", "All mutually unbiased bases in a prime dimension", ("p",)),
    "random": Family(
        _random, "N", "D", "Mixed states from the Hilbert-Schmidt measure", ("n", "d", "seed")
    ),
}


def usage(name: str) -> str:
    """How a family is written, such as ``random:N,D,SEED``."""
    return f"{name}:{','.join(FAMILIES[name].parameters).upper()}".rstrip(":")


def family_name(text: str) -> str | None:
    """The family that `text` names before any colon, in any letter case."""
    head = text.partition(":")[0]
    if any(mark in head for mark in "./\\"):
        return None
    return next((name for name in FAMILIES if plain_key(name) == plain_key(head)), None)


def build(name: str, /, **parameters: Any) -> Ensemble:
    """A member of a family. Parameters are numbers or expressions.

    >>> build("polygon", n=5)
    Ensemble(5 states in dimension 2: '0', '1', '2', '3', '4')
    """
    if name not in FAMILIES:
        raise unknown("ensemble", name, FAMILIES)
    if set(parameters) != set(FAMILIES[name].parameters):
        raise _wrong_parameters(name, list(parameters))
    return FAMILIES[name].make(**parameters)


def from_text(text: str) -> Ensemble:
    """The ensemble that text such as ``bb84-family:pi/4`` names."""
    head, _, tail = text.partition(":")
    if (name := family_name(text)) is None:
        raise unknown("ensemble", head, FAMILIES)
    values = [value.strip() for value in tail.split(",")] if tail.strip() else []
    if len(values) != len(FAMILIES[name].parameters):
        raise _wrong_parameters(name, values)
    return build(name, **dict(zip(FAMILIES[name].parameters, values, strict=True)))


def _wrong_parameters(name: str, found: list[str]) -> InputError:
    given = f"the parameters {quoted(found)}" if found else "no parameters"
    return InputError(f"This ensemble is written {usage(name)}, but was given {given}.")

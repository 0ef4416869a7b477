"""Qubit ensembles. Their entries are expressions, and so exact at any precision."""

from __future__ import annotations

import itertools
from collections.abc import Sequence

from qguess.problem.catalogue.parameters import expression, whole
from qguess.problem.ensemble import Ensemble
from qguess.problem.limits import MAX_STATES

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


def pauli_eigenstates(count: int) -> Ensemble:
    return Ensemble(dict(itertools.islice(_PAULI_KETS.items(), count)))


def _real_kets(angles: Sequence[str]) -> Ensemble:
    return Ensemble([[f"cos({angle})", f"sin({angle})"] for angle in angles])


def trine() -> Ensemble:
    return _real_kets([f"{2 * k}*pi/3" for k in range(3)])


def polygon(n: object) -> Ensemble:
    size = whole("N of polygon:N", n, 1, MAX_STATES)
    return _real_kets([f"{k}*pi/{size}" for k in range(size)])


def _tilted_pair(angle: str) -> list[list[str]]:
    return [[f"cos({angle}/2)", f"{sign}sin({angle}/2)"] for sign in "+-"]


def bb84_family(phi: object) -> Ensemble:
    tilted = _tilted_pair(expression("PHI of bb84-family:PHI", phi))
    return Ensemble([[1, 0], [0, 1], *tilted], labels=["0", "1", "+phi", "-phi"])


def b92(theta: object) -> Ensemble:
    return Ensemble(_tilted_pair(expression("THETA of b92:THETA", theta)))


def bb84_eve(q: object) -> Ensemble:
    """Eve's first qubit says whether Bob's bit is wrong. Her second leans with Alice's bit."""
    wrong = expression("The error rate Q of bb84-eve:Q", q, 0, 1)
    right = f"(1-{wrong})"

    def state(sign: str) -> list[list[str]]:
        coherence = f"({sign}sqrt({right}*{wrong}))"
        leaning = [[right, coherence], [coherence, wrong]]
        first, second = (
            [[f"{weight}*{entry}" for entry in row] for row in leaning] for weight in (right, wrong)
        )
        return [[*row, "0", "0"] for row in first] + [["0", "0", *row] for row in second]

    return Ensemble([state("+"), state("-")])


def on_the_sphere(corners: Sequence[Sequence[str]]) -> Ensemble:
    """The pure states in the directions of `corners`, which all have one length."""
    radius = f"sqrt({'+'.join(f'({c})^2' for c in corners[0])})"
    return Ensemble([{"bloch": [f"{c}/{radius}" for c in corner]} for corner in corners])


def _orbit(*corner: str) -> list[tuple[str, ...]]:
    """A point under all changes of sign and all cyclic shifts of the axes."""
    signed = list(itertools.product(*([c] if c == "0" else [c, f"-{c}"] for c in corner)))
    return list(dict.fromkeys(point[k:] + point[:k] for k in range(3) for point in signed))


CUBE = _orbit("1", "1", "1")
TETRAHEDRON = [corner for corner in CUBE if corner.count("-1") % 2 == 0]
ICOSAHEDRON = _orbit("0", "1", _GOLDEN)
DODECAHEDRON = CUBE + _orbit("0", f"1/{_GOLDEN}", _GOLDEN)
CUBOCTAHEDRON = _orbit("0", "1", "1")
ICOSIDODECAHEDRON = _orbit("0", "0", "2") + _orbit("1", _GOLDEN, f"1/{_GOLDEN}")

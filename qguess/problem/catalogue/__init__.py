"""The named ensembles."""

from __future__ import annotations

import difflib
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from functools import partial

from qguess.errors import InputError, quoted
from qguess.problem.catalogue import coherent, qubits, qudits
from qguess.problem.ensemble import Ensemble
from qguess.problem.entries import plain_key


@dataclass(frozen=True)
class Family:
    """A named ensemble, or a family of them. `make` takes the parameters in their order."""

    make: Callable[..., Ensemble]
    states: str
    dimension: str
    description: str
    parameters: tuple[str, ...] = ()
    former_parameters: tuple[str, ...] = ()
    """The names that an earlier release gave to the parameters."""

    def parameters_among(self, given: Collection[str]) -> tuple[str, ...]:
        """The parameters, under their former names if `given` uses those."""
        uses_former = any(name in given for name in self.former_parameters)
        return self.former_parameters if uses_former else self.parameters


def _solid(name: str, corners: Sequence[Sequence[str]]) -> Family:
    description = f"The corners of {name} on the Bloch sphere"
    return Family(partial(qubits.on_the_sphere, corners), str(len(corners)), "2", description)


FAMILIES: dict[str, Family] = {
    "bb84": Family(partial(qubits.pauli_eigenstates, 4), "4", "2", "The kets 0, 1, + and -"),
    "trine": Family(qubits.trine, "3", "2", "Three kets 120 degrees apart on the Bloch sphere"),
    "six-state": Family(
        partial(qubits.pauli_eigenstates, 6), "6", "2", "The eigenstates of Z, X and Y"
    ),
    "bb84-family": Family(
        qubits.bb84_family,
        "4",
        "2",
        "0, 1 and cos(PHI/2) 0 +- sin(PHI/2) 1; BB84 at pi/2",
        ("phi",),
    ),
    "bb84-eve": Family(
        qubits.bb84_eve, "2", "4", "Eve's states for a BB84 key bit at the error rate Q", ("q",)
    ),
    "b92": Family(qubits.b92, "2", "2", "Two kets with the overlap cos(THETA)", ("theta",)),
    "psk": Family(
        coherent.phase_shift_keying,
        "M",
        "up to M",
        "Coherent states of NBAR photons, evenly spaced in phase",
        ("m", "nbar"),
    ),
    "qam": Family(
        coherent.quadrature_modulation,
        "M",
        "up to M",
        "A square grid of coherent states, of NBAR photons on average",
        ("m", "nbar"),
    ),
    "polygon": Family(
        qubits.polygon, "N", "2", "A regular polygon on a great circle of the Bloch sphere", ("n",)
    ),
    "tetrahedron": _solid("a tetrahedron", qubits.TETRAHEDRON),
    "cube": _solid("a cube", qubits.CUBE),
    "icosahedron": _solid("an icosahedron", qubits.ICOSAHEDRON),
    "dodecahedron": _solid("a dodecahedron", qubits.DODECAHEDRON),
    "cuboctahedron": _solid("a cuboctahedron", qubits.CUBOCTAHEDRON),
    "icosidodecahedron": _solid("an icosidodecahedron", qubits.ICOSIDODECAHEDRON),
    "fourier": Family(qudits.fourier, "2D", "D", "The standard and Fourier bases", ("d",)),
    "mub": Family(
        qudits.unbiased_bases,
        "Q(Q+1)",
        "Q",
        "All mutually unbiased bases, for a prime power Q",
        ("q",),
        former_parameters=("p",),
    ),
    "random": Family(
        qudits.random_states,
        "N",
        "D",
        "Mixed states from the Hilbert-Schmidt measure",
        ("n", "d", "seed"),
    ),
}

# What people call an ensemble that is here under another name, as `plain_key` spells it.
_OTHER_NAMES = {
    "coherent coherentstate coherentstates laser cv cvqkd": ("psk:M,NBAR", "qam:M,NBAR"),
    "bpsk": ("psk:2,NBAR",),
    "qpsk": ("psk:4,NBAR",),
    "8psk": ("psk:8,NBAR",),
    "16qam": ("qam:16,NBAR",),
    "eve qber qkd attack eavesdropper": ("bb84-eve:Q",),
    "twostate twostates helstrom": ("b92:THETA",),
    "sic sicpovm": ("tetrahedron",),
    "octahedron 6state pauli": ("six-state",),
    "mercedes": ("trine",),
    "unbiased mubs": ("mub:Q",),
    "haar": ("random:N,D,SEED",),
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


def suggestion(text: str) -> str:
    """A sentence, after a space, that points from an unknown name to an entry; or nothing."""
    meanings = {plain_key(name): (usage(name),) for name in FAMILIES} | {
        word: entries for words, entries in _OTHER_NAMES.items() for word in words.split()
    }
    close = difflib.get_close_matches(plain_key(text.partition(":")[0][:100]), meanings, 1)
    return f" Did you mean {' or '.join(map(repr, meanings[close[0]]))}?" if close else ""


def _unknown(name: str) -> InputError:
    return InputError(
        f"Unknown ensemble {quoted(name)}.{suggestion(name)} Accepted: {', '.join(FAMILIES)}."
    )


def build(name: str, /, **parameters: object) -> Ensemble:
    """A member of a family. Parameters are numbers or expressions.

    >>> build("polygon", n=5)
    Ensemble(5 states in dimension 2: '0', '1', '2', '3', '4')
    """
    if name not in FAMILIES:
        raise _unknown(name)
    names = FAMILIES[name].parameters_among(parameters)
    if set(parameters) != set(names):
        raise _wrong_parameters(name, list(parameters))
    return FAMILIES[name].make(*(parameters[parameter] for parameter in names))


def from_text(text: str) -> Ensemble:
    """The ensemble that text such as ``bb84-family:pi/4`` names."""
    head, _, tail = text.partition(":")
    if (name := family_name(text)) is None:
        raise _unknown(head)
    values = [value.strip() for value in tail.split(",")] if tail.strip() else []
    if len(values) != len(FAMILIES[name].parameters):
        raise _wrong_parameters(name, values)
    return build(name, **dict(zip(FAMILIES[name].parameters, values, strict=True)))


def _wrong_parameters(name: str, found: list[str]) -> InputError:
    given = f"the parameters {quoted(found)}" if found else "no parameters"
    return InputError(f"This ensemble is written {usage(name)}, but was given {given}.")

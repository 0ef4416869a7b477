"""Simple noise, the same on every qubit."""

from __future__ import annotations

import re
from dataclasses import asdict, dataclass, fields
from typing import TYPE_CHECKING

from qguess.errors import InputError, real_number, unknown
from qguess.problem.expressions import parse_real

if TYPE_CHECKING:
    from qiskit_aer.noise import NoiseModel

SPELLINGS = {
    "depolarizing": "depolarising",
    "amplitude_damping": "damping",
    "phase_damping": "dephasing",
}


@dataclass(frozen=True, kw_only=True)
class Noise:
    """Noise on Bob's gates and measurements. Each strength lies from 0 to 1.

    The first three act after every gate, in this order. Preparation, resets and idle qubits are
    free of noise.

    Attributes:
        depolarising: The chance that the gate's qubits are replaced by the maximally mixed state.
        damping: The chance that each of them decays from 1 to 0.
        dephasing: The coherences of each shrink by sqrt(1 - `dephasing`).
        readout: The chance that a measured bit is misread.

    Examples:
        >>> Noise.parse("depolarising:0.01,readout:2%")
        Noise(depolarising=0.01, damping=0.0, dephasing=0.0, readout=0.02)
    """

    depolarising: float = 0.0
    damping: float = 0.0
    dephasing: float = 0.0
    readout: float = 0.0

    def __post_init__(self) -> None:
        for name, strength in asdict(self).items():
            object.__setattr__(self, name, real_number(f"The {name} noise", strength, 0, 1))

    @classmethod
    def parse(cls, text: str) -> Noise:
        """Read ``KIND:STRENGTH,KIND:STRENGTH``, or ``none``.

        Args:
            text: As ``--noise`` takes it.

        Returns:
            The noise.

        Raises:
            InputError: If a kind is unknown, or a strength is out of range.

        Examples:
            >>> Noise.parse("readout:1%").readout
            0.01
        """
        kinds = [field.name for field in fields(cls)]
        strengths: dict[str, float] = {}
        if text.strip().lower() == "none":
            return cls()
        for entry in re.split("[,;]", text.strip(",; ")):
            name, *value = re.split("[:=]", entry, maxsplit=1)
            if not value:
                raise InputError(
                    f"Noise is written KIND:STRENGTH, as in depolarising:0.01,readout:0.02, "
                    f"but {entry!r} is not. The kinds are {', '.join(kinds)}."
                )
            kind = re.sub("[- ]", "_", name.strip().lower())
            kind = SPELLINGS.get(kind, kind)
            if kind not in kinds:
                raise unknown("kind of noise", name.strip(), kinds)
            if kind in strengths:
                raise InputError(f"The {kind} noise is given twice in {text!r}. Give it once.")
            try:
                strengths[kind] = parse_real(value[0])
            except InputError as error:
                raise InputError(f"The {kind} noise needs a number from 0 to 1. {error}") from None
        return cls(**strengths)

    def __bool__(self) -> bool:
        return any(asdict(self).values())

    def __str__(self) -> str:
        """The form that `parse` reads."""
        return ",".join(f"{kind}:{size}" for kind, size in asdict(self).items() if size) or "none"


def as_noise(value: object) -> Noise | NoiseModel | None:
    """What `noise=` was given, with None for no noise at all."""
    if isinstance(value, str):
        value = Noise.parse(value)
    if value is None or isinstance(value, Noise):
        return value or None
    from qiskit_aer.noise import NoiseModel

    if not isinstance(value, NoiseModel):
        raise InputError(
            "noise must be a qguess.Noise, text such as 'depolarising:0.01', or an Aer "
            f"NoiseModel, but is of type {type(value).__name__}."
        )
    return None if value.is_ideal() else value

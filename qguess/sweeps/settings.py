"""A sweep's fixed settings, checked before a file is made for them."""

from __future__ import annotations

import math
from collections.abc import Collection
from dataclasses import dataclass, replace

from qguess.backends.noise import Noise, as_noise
from qguess.errors import InputError, quoted, whole_number
from qguess.game.options import checked_backend, checked_shots, is_numpy
from qguess.problem import Costs, CostsLike
from qguess.problem.named_channels import CHANNELS, parse_channels

STATE_NOISE = {f"state_{kind}": kind for kind in CHANNELS}
GATE_NOISE = {
    "gate_depolarising": "depolarising",
    "gate_damping": "damping",
    "gate_dephasing": "dephasing",
    "readout": "readout",
}
VARIABLE = ("copies", "repeat", "guesses", "fail_cost", "seed", "shots", *STATE_NOISE, *GATE_NOISE)
"""The settings that a sweep of any ensemble may vary."""

COSTS_BY_FUNCTION = "a function"


@dataclass(frozen=True, kw_only=True)
class Settings:
    """All that decides a row, beside the ensemble. Without `shots`, nothing is played.

    Stored sweeps hash the names and the departures from the defaults, so those must stay.
    """

    costs: tuple[float, ...] | str | None = None
    copies: int = 1
    repeat: int = 1
    channel: tuple[tuple[str, float], ...] = ()
    guesses: int | None = None
    fail_cost: float = math.inf
    method: str = "auto"
    tol: float = 1e-8
    time_limit: float = 60.0
    seed: int = 0
    shots: int | None = None
    form: str = "sequential"
    backend: str | None = None
    state_depolarising: float = 0.0
    state_damping: float = 0.0
    state_dephasing: float = 0.0
    gate_depolarising: float = 0.0
    gate_damping: float = 0.0
    gate_dephasing: float = 0.0
    readout: float = 0.0

    @property
    def has_circuit_noise(self) -> bool:
        """Whether the circuit runs with noise, or on a backend that may have some."""
        on_a_backend = self.backend is not None and not is_numpy(self.backend)
        return on_a_backend or any(getattr(self, name) for name in GATE_NOISE)


def with_costs(
    settings: Settings, costs: CostsLike, guesses: int | None, fail_cost: float | None
) -> Settings:
    if fail_cost is None:
        fail_cost = costs.fail if isinstance(costs, Costs) else math.inf
    # Checked apart, since whether the two fit depends on the guesses allowed at each point.
    return replace(
        settings,
        costs=_recorded_costs(costs),
        guesses=None if guesses is None else whole_number("guesses", guesses, 1),
        fail_cost=Costs([0], fail_cost).fail,
    )


def _recorded_costs(costs: CostsLike) -> tuple[float, ...] | str | None:
    if costs is None:
        return None
    if callable(costs):
        return COSTS_BY_FUNCTION
    if isinstance(costs, str):
        Costs.from_formula(costs, 1)
        return costs.strip()
    return tuple((costs if isinstance(costs, Costs) else Costs(costs)).values.tolist())


def with_channel(settings: Settings, channel: str | None, varied: Collection[str]) -> Settings:
    """A kind of noise that is varied takes the place of that kind in `channel`."""
    if channel is None:
        return settings
    if not isinstance(channel, str):
        raise InputError(
            f"A sweep records its settings, so the channel must be text such as 'damping:0.1', "
            f"but is {quoted(channel)}. For other channels, sweep ensemble.through(channel)."
        )
    replaced = {STATE_NOISE.get(name) for name in varied}
    return replace(
        settings, channel=tuple(c for c in parse_channels(channel) if c[0] not in replaced)
    )


def with_circuit(
    settings: Settings,
    shots: float | None,
    form: str,
    backend: object,
    noise: object,
    varied: Collection[str],
) -> Settings:
    noise = as_noise(noise) or Noise()
    if not isinstance(noise, Noise) or not isinstance(backend, str | None):
        raise InputError(
            "A sweep records its settings, so the backend must be a name, and the noise a "
            "qguess.Noise or its text. Call play() yourself for other objects."
        )
    checked_backend(backend, form, noise)
    settings = replace(
        settings,
        shots=None if shots is None else checked_shots(shots),
        form=form,
        backend=backend,
        **{name: getattr(noise, kind) for name, kind in GATE_NOISE.items()},
    )
    uses_circuit = settings.has_circuit_noise or not {"shots", *GATE_NOISE}.isdisjoint(varied)
    if shots is None and not uses_circuit and (backend or form != Settings.form):
        raise InputError(
            "Without noise, a form and a backend act only on a game. Give a number of shots."
        )
    return settings

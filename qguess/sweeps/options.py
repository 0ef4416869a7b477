"""A sweep's fixed options, checked before a file is made for them."""

from __future__ import annotations

import math
from typing import Any

from qguess.backends.noise import Noise, as_noise
from qguess.errors import InputError, checked_tol, unknown, whole_number
from qguess.game.options import checked_backend, checked_shots
from qguess.problem import Costs, CostsLike
from qguess.runtime.budget import checked_seconds
from qguess.solver.solve import METHODS
from qguess.sweeps.points import GATE_NOISE, Settings


def cost_settings(costs: CostsLike, guesses: int | None, fail_cost: float | None) -> dict[str, Any]:
    if fail_cost is None:
        fail_cost = costs.fail if isinstance(costs, Costs) else math.inf
    values = costs.values if isinstance(costs, Costs) else costs
    # Checked apart, since whether the two fit depends on the guesses allowed at each point.
    return {
        "costs": None if values is None else tuple(Costs(values).values.tolist()),
        "guesses": None if guesses is None else whole_number("guesses", guesses, 1),
        "fail_cost": Costs([0], fail_cost).fail,
    }


def solver_settings(method: str, tol: float, time_limit: float | None, seed: int) -> dict[str, Any]:
    if method not in METHODS:
        raise unknown("method", method, METHODS)
    return {
        "method": method,
        "tol": checked_tol(tol),
        "time_limit": checked_seconds(time_limit),
        "seed": whole_number("seed", seed, 0),
    }


def game_settings(
    shots: int | None, form: str, backend: object, noise: object, *, shots_vary: bool
) -> dict[str, Any]:
    noise = as_noise(noise) or Noise()
    if not isinstance(noise, Noise) or not isinstance(backend, str | None):
        raise InputError(
            "A sweep records its settings, so the backend must be a name, and the noise a "
            "qguess.Noise or its text. Call play() yourself for other objects."
        )
    checked_backend(backend, form, noise)
    if shots is None and not shots_vary and (noise or backend or form != Settings.form):
        raise InputError("A form, a backend and noise act only on a game. Give a number of shots.")
    return {
        "shots": None if shots is None else checked_shots(shots),
        "form": form,
        "backend": backend,
        **{name: getattr(noise, kind) for name, kind in GATE_NOISE.items()},
    }

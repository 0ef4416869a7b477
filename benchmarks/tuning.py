"""What noise adds to the optimum on fake devices, before and after `qguess.tune`."""

from __future__ import annotations

import argparse
import time
from collections.abc import Callable

import numpy as np
from timing import print_markdown

import qguess
from qguess.numerics.linalg import dagger

TARGET_DEVICES = ("fake_torino", "fake_fez")
TARGETS = {
    "bb84": (0.012, 0.006),
    "fourier:3": (0.085, 0.065),
    "fourier:4": (0.08, 0.05),
    "mub:3": (0.13, 0.095),
    "two-bb84": (0.11, 0.04),
}


def mixed_qutrits() -> qguess.Ensemble:
    """Six complex states of rank two with uneven priors, as a user might bring."""
    rng = np.random.default_rng(0)
    roots = rng.normal(size=(6, 3, 4)).view(complex)
    roots /= np.linalg.norm(roots, axis=(1, 2), keepdims=True)
    return qguess.Ensemble(roots @ dagger(roots), rng.dirichlet(np.full(6, 3.0)))


OWN_GAMES: dict[str, Callable[[], qguess.Ensemble]] = {
    "two-bb84": lambda: qguess.load_ensemble("bb84").copies(2),
    "mixed-qutrits": mixed_qutrits,
}


def measure(game: str, device: str) -> list[object]:
    ensemble = OWN_GAMES[game]() if game in OWN_GAMES else qguess.load_ensemble(game)
    optimum = qguess.solve(ensemble).value
    start = time.perf_counter()
    tuned = qguess.tune(ensemble, backend=device)
    seconds = time.perf_counter() - start
    report = tuned.tuning.to_dict()
    excess = qguess.play(ensemble, tuned, backend=device, shots=1).noisy_exact - optimum
    target = dict(zip(TARGET_DEVICES, TARGETS.get(game, ()), strict=False)).get(device)
    return [
        game,
        device,
        "" if report["untuned"] is None else f"{report['untuned'] - optimum:.4f}",
        f"{excess:.4f}",
        "" if target is None else f"{target}{'' if excess <= target else ', missed'}",
        report["chosen"],
        tuned.qubits,
        tuned.two_qubit_gates,
        f"{seconds:.0f}{'' if report['stop_reason'] == 'finished' else ', cut short'}",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    games = [*TARGETS, "mixed-qutrits"]
    parser.add_argument("--games", nargs="+", default=games, help="Or any of the catalogue.")
    parser.add_argument("--devices", nargs="+", default=TARGET_DEVICES)
    chosen = parser.parse_args()
    header = ["game", "device", "untuned", "tuned", "target", "circuit", "qubits"]
    header += ["two-qubit gates", "seconds"]
    print_markdown(header, (measure(g, d) for g in chosen.games for d in chosen.devices))


if __name__ == "__main__":
    main()

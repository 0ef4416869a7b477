"""Solve the standard games, and write their circuits afresh."""

from __future__ import annotations

import argparse
from pathlib import Path

import qguess

# Each folder's ensemble, and the number of copies.
GAMES = {
    "bb84": ("bb84", 1),
    "trine": ("trine", 1),
    "six-state": ("six-state", 1),
    "tetrahedron": ("tetrahedron", 1),
    "qutrit": ("fourier:3", 1),
    "bb84-two-copies": ("bb84", 2),
}


def rebuild(game: str, root: Path) -> None:
    name, copies = GAMES[game]
    ensemble = qguess.load_ensemble(name).copies(copies)
    solution = qguess.solve(ensemble)
    if not solution.certified:
        raise SystemExit(f"{game} was left as it is, since it is not certified: {solution.status}")
    compiled = qguess.compile_strategy(solution.strategy)
    (root / game).mkdir(parents=True, exist_ok=True)
    qguess.save_circuit(compiled, root / game / "bob.qasm", ensemble=ensemble, secrets=True)
    print(f"{game}: guesswork {solution.value:.7f}, {compiled}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--game", action="append", choices=GAMES, help="Default: all of them.")
    parser.add_argument("--into", type=Path, default=Path(__file__).parent, metavar="FOLDER")
    arguments = parser.parse_args()
    for game in arguments.game or GAMES:
        rebuild(game, arguments.into)


if __name__ == "__main__":
    main()

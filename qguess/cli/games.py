"""What the commands that play or score games share."""

from __future__ import annotations

from dataclasses import asdict
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from qguess import GameResult

JSON_FIELDS = (
    "exact mean stderr interval histogram shots seed distribution form backend noise "
    "idle_time_modelled noisy_preparation non_ideal weighted"
)


def game_fields(result: GameResult) -> dict[str, Any]:
    """The JSON object of a result."""
    fields = {name: getattr(result, name) for name in JSON_FIELDS.split()}
    return fields | {"labels": result.labels, "transcripts": list(map(asdict, result.transcripts))}

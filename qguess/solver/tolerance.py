"""How the tolerance is shared out. Each figure is a fraction of `Objective.accuracy`.

These numbers are tuning. Whatever a step spends is measured and shows in the bracket, so a poor
choice can leave the bracket open, but cannot make it false. The margins on which the proofs rest
are in `qguess.numerics.rounding`.
"""

from typing import Final

CLOSED: Final = 1 / 2
"""A block is done at this width, which leaves room for the margins of the whole problem."""

PROOF_SLACK: Final = 1 / 5
"""How far the dual's trace is lowered before a search, so that the tight orders pass."""

SIMPLER_POVM: Final = 1 / 50
"""What a measurement may cost more for having fewer outcomes."""

IGNORED_VIOLATION: Final = 1 / 50
"""An order that would lower the dual's trace by less is not added. It is well within the slack."""

SDP_GAP: Final = 1 / 100
"""The finest duality gap asked of the interior-point method."""

LEAST_PROGRESS: Final = 1 / 100
"""A round that gains less has stalled."""

DROPPED_TERMS: Final = 1 / 100
"""What splitting a problem into blocks may neglect."""

SYMMETRY: Final = 1 / 50
"""What a search may lose by treating nearly symmetric states as symmetric."""

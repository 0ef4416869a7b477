"""The one step that decides how an array of numbers holds states, whatever file it came from."""

from qguess.files.layouts.choice import choose_reading
from qguess.files.layouts.readings import Reading, StateArray

__all__ = ["Reading", "StateArray", "choose_reading"]

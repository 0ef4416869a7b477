"""A check of a solution's bounds in exact arithmetic, which shares no code with the solver."""

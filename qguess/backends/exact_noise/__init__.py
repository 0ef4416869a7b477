"""The exact expected cost of a simulated noisy game: every branch, with density matrices."""

from qguess.backends.exact_noise.outcomes import noisy_cost

__all__ = ["noisy_cost"]

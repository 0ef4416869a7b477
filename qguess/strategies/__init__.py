"""The three kinds of strategy of the paper's Theorem 1, and the conversions among them."""

from qguess.strategies.base import Strategy, as_strategy
from qguess.strategies.builders import best_strategy, random_strategy
from qguess.strategies.measure_then_guess import MeasuredStrategy
from qguess.strategies.ordered import OrderedStrategy
from qguess.strategies.sequential import SequentialStrategy

__all__ = [
    "MeasuredStrategy",
    "OrderedStrategy",
    "SequentialStrategy",
    "Strategy",
    "as_strategy",
    "best_strategy",
    "random_strategy",
]

"""What can be said about the guesswork besides its value: bounds, continuity, keys, comparisons."""

from qguess.bounds.comparison import Comparison
from qguess.bounds.continuity import lipschitz_bound
from qguess.bounds.entropic import EntropicBounds, entropic_bounds
from qguess.bounds.keys import KeyGuarantee, key_guarantee
from qguess.bounds.protocols import compare

__all__ = [
    "Comparison",
    "EntropicBounds",
    "KeyGuarantee",
    "compare",
    "entropic_bounds",
    "key_guarantee",
    "lipschitz_bound",
]

"""The sandwiched and the measured entropy of order 1/2, with their proofs."""

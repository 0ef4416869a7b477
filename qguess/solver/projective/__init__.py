"""The best projective measurement that a search finds. Nothing here proves that it is the best."""

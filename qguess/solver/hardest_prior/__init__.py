"""The prior that is hardest for Bob, and the strategy that is ready for every prior."""

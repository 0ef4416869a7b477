"""The default method, which finds the strategy and the dual."""

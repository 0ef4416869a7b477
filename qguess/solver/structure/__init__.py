"""Structure found in the states, which makes the problem smaller."""

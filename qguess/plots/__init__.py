"""Pictures of solutions, games and sweeps."""

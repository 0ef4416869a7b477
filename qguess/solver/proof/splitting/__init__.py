"""Lower bounds for problems that no exact search can finish, from a split of the costs."""

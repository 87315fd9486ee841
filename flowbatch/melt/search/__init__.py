"""The search: simulated annealing on the casts' casters and starts, and on the heats' machines."""

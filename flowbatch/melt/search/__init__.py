"""The search: annealing on the casts' casters and starts and on the heats' machines, beside a bound from prices."""

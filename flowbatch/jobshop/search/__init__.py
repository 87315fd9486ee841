"""The searches for a job shop's plan: dispatching, annealing, tabu search, and branch and bound."""

"""What the searches over sequences share: simulated annealing, a population for each island, and a label search."""

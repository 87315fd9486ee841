"""Lower bounds that hold for every sequence of the jobs."""

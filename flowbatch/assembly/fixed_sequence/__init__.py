"""The best batches for a given sequence of jobs."""

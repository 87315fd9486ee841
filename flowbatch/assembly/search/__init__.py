"""The search for the sequence as well as the batches."""

"""The search for the best sequence of lots."""

"""Lower bounds for the melt shop."""

"""Lower bounds for the job shop."""

"""Lower bounds for the steel line."""

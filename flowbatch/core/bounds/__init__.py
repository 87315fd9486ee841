"""Lower bounds that several models use."""

"""Combines customer orders into heats and casts, for the models that make steel."""

"""Finds a table's headers, and which of our columns each one is."""

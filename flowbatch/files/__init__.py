"""Bytes to validated problems, and plans to files."""

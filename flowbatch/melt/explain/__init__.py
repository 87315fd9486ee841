"""Warnings and what-if plants for a melt shop's plan."""

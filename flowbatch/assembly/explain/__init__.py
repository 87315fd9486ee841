"""Reasons and studies for an assembly plan."""

"""Reasons and studies for a batching plan."""

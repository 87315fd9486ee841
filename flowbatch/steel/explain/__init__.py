"""Warnings and studies about a steel plan."""

"""Builds an update's record of the past: from recorded times, today's export, corrections, and only then the plan."""

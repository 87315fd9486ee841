"""Updating a plan: the news, today's orders, what changed, what moves gain, promises, and changes by hand."""

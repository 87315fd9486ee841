"""Reads tables of routes, in which each order has a row for each of its own operations."""

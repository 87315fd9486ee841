"""Reads a book in tonnes as customer orders, and turns the casts that they form into a model's items."""

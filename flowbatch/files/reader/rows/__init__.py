"""Finds which of a table's rows are records, and names them."""

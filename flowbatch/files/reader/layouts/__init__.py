"""Brings tables that are laid out in other ways to one record for each order."""

"""Moves on a sequence, and the pins and limits that constrain them."""

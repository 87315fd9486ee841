"""Shares one grade's pieces among casts at the least cost. That is a set partition problem."""

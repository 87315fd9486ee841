"""What an update makes of the lots that have begun."""

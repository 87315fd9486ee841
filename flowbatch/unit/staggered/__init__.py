"""The searches for two machines that do not open and close together."""

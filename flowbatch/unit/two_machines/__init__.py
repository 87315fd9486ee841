"""The exact methods for two machines that open and close together."""

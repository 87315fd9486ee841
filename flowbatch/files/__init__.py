"""Reading and writing: from the bytes of a file to a validated problem, and from a plan to a file."""

"""Customer orders inside the lots and heats that were formed from them, and plans that are judged by those orders."""

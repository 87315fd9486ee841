"""What a model declares and offers, which is all that shared code knows of it."""

"""The plant's rules for casts and grades, and why a book cannot meet them."""

"""Speed and quality against a general solver. Run with `make bench`."""

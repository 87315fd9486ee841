"""Solves, sweeps and compiling, which run while the page stays usable."""

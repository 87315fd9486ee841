"""These benchmarks measure speed and plan quality. `make bench` runs them, and docs/benchmarks.md has the results."""
